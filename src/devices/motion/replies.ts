import type { Clock } from "../../base/clock.js";
import { DeviceError } from "../../base/errors.js";
import type { MotorChannel } from "../../config/motion-axes.js";
import type { Wait, Wire } from "../wire/wire.js";
import type { ChannelValues } from "./controller.js";

/** Reads lines, whichever of CR and LF ends them, until `take` returns something. One deadline covers them all. */
export async function readLines<T>(
  wire: Wire,
  clock: Clock,
  { timeoutMs, signal }: Wait,
  take: (line: string) => T | undefined,
): Promise<T> {
  const dueMs = clock.monotonicMs() + timeoutMs;
  for (;;) {
    const leftMs = Math.max(0, Math.round(dueMs - clock.monotonicMs()));
    const line = (await wire.readUntil(/[\r\n]/, { timeoutMs: leftMs, signal })).toString("latin1").trim();
    const taken = line === "" ? undefined : take(line);
    if (taken !== undefined) return taken;
  }
}

export const isTimeout = (error: unknown) => error instanceof DeviceError && error.code === "timeout";

export const missingFrom = (values: ChannelValues, channels: readonly MotorChannel[]): MotorChannel[] =>
  channels.filter((channel) => values[channel] === undefined);

/** A device's words, short and safe to print. */
export function quoted(reply: string): string {
  const start = reply.trim().slice(0, 60);
  return `"${start.replace(/[^ -~]/g, "?")}"`;
}
