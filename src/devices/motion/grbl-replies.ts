/*
 * GRBL 1.1. Each line sent gets ok or error:N; for a move, ok means queued. Unasked, it may send:
 *   Grbl 1.1h ['$' for help]    after any reset
 *   ALARM:N
 * The single byte ? gets <Idle|MPos:0.000,0.000,0.000|FS:0,0>, or WPos, which is MPos less an occasional WCO.
 */

export type Xyz = [number, number, number];

export type GrblReply =
  | { kind: "ok" }
  | { kind: "banner"; version: string }
  | { kind: "error" | "alarm"; code: number }
  | { kind: "setting"; key: number; value: number }
  | { kind: "build"; options: string }
  | { kind: "status"; state: string; machine?: Xyz; work?: Xyz; offset?: Xyz }
  | { kind: "other" };

function xyzIn(line: string, name: string): Xyz | undefined {
  const number = String.raw`(-?\d{1,9}\.\d{1,6})`;
  const [, x, y, z] = new RegExp(`\\|${name}:${number},${number},${number}[,|>]`).exec(line) ?? [];
  return z === undefined ? undefined : [Number(x), Number(y), Number(z)];
}

export function parseGrbl(line: string): GrblReply {
  if (line === "ok") return { kind: "ok" };
  const version = /Grbl\w{0,8} (\d\.\d)/.exec(line)?.[1];
  if (version) return { kind: "banner", version };
  const [, word, code] = /^(error|ALARM):(\d{1,3})$/.exec(line) ?? [];
  if (word) return { kind: word === "error" ? "error" : "alarm", code: Number(code) };
  const [, key, value] = /^\$(\d{1,3})=(-?\d{1,9}(?:\.\d{1,6})?)$/.exec(line) ?? [];
  if (key) return { kind: "setting", key: Number(key), value: Number(value) };
  const options = /^\[OPT:([^,\]]*)/.exec(line)?.[1];
  if (options !== undefined) return { kind: "build", options };
  const state = /^<([A-Z][a-z]{1,8})(?::\d)?\|.*>$/.exec(line)?.[1];
  if (!state) return { kind: "other" };
  return {
    kind: "status",
    state,
    machine: xyzIn(line, "MPos"),
    work: xyzIn(line, "WPos"),
    offset: xyzIn(line, "WCO"),
  };
}

const ALARMS: Record<number, string> = {
  1: "a hard limit switch was hit",
  2: "a move went past its soft limits",
  3: "it was reset while moving",
  6: "it was reset while homing",
  7: "its door input opened while homing",
  8: "a home switch did not release; check its wiring and the pull-off, $27",
  9: "a home switch was not found; check its wiring and the travel, $130 to $132",
};

const ERRORS: Record<number, string> = {
  5: "homing is off; set $22=1",
  8: "it is not idle",
  9: "it is locked by an alarm",
  15: "the target is past its own soft limits; check channel_range against $130 to $132",
};

export function explainGrbl({ kind, code }: { kind: "error" | "alarm"; code: number }): string {
  const cause = (kind === "alarm" ? ALARMS : ERRORS)[code];
  return `GRBL ${kind} ${code}${cause ? `: ${cause}` : ""}`;
}
