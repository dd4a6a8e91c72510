import { emitKeypressEvents } from "node:readline";
import type { AxisName, Positioner } from "../devices/positioner.js";
import type { Jog } from "../measure/align/jog.js";

const KEYS: Record<string, [AxisName, number]> = {
  left: ["azimuth", -1],
  right: ["azimuth", 1],
  "[": ["polarisation", -1],
  "]": ["polarisation", 1],
  down: ["height", -1],
  up: ["height", 1],
};

const KEY_HELP: Record<AxisName, string> = {
  azimuth: "left/right azimuth",
  polarisation: "[ ] polarisation",
  height: "up/down height",
};

export function keyHelp(positioner: Positioner | null): string[] {
  const axes = Object.keys(positioner?.axes ?? {}) as AxisName[];
  const always = "r reset peak, q quit";
  if (axes.length === 0) return ["This post has no positioner: aim the antenna by hand.", `Keys: ${always}`];
  return [`Keys: ${axes.map((name) => KEY_HELP[name]).join(", ")}`, `      1 2 3 step size, space stop, ${always}`];
}

export function pressKey(jog: Jog, key: string): void {
  const nudge = Object.hasOwn(KEYS, key) && KEYS[key];
  if (nudge) jog.nudge(...nudge);
  else if (/^[123]$/.test(key)) jog.chooseStep(Number(key) - 1);
  else if (key === "space") void jog.stop();
}

/** Hands over each key's name until `signal` aborts. Raw mode takes Ctrl-C from the kernel, so it is passed on too. */
export function readKeys(input: NodeJS.ReadStream, signal: AbortSignal, onKey: (key: string) => void): void {
  if (signal.aborted) return;
  const listener = (text: string | undefined, key: { name?: string; ctrl?: boolean }) =>
    onKey(`${key.ctrl ? "ctrl-" : ""}${key.name ?? text ?? ""}`);
  const ended = () => onKey("ctrl-d");
  emitKeypressEvents(input);
  input.setRawMode(true).on("keypress", listener).on("end", ended).resume();
  signal.addEventListener("abort", () => input.off("keypress", listener).off("end", ended).setRawMode(false).pause());
}
