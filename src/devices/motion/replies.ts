import { DeviceError } from "../../base/errors.js";
import type { MotorChannel } from "../../config/motion-axes.js";
import type { ChannelValues } from "./controller.js";

export const isTimeout = (error: unknown) => error instanceof DeviceError && error.code === "timeout";

export const missingFrom = (values: ChannelValues, channels: readonly MotorChannel[]): MotorChannel[] =>
  channels.filter((channel) => values[channel] === undefined);

/** A device's words, short and safe to print. */
export function quoted(reply: string): string {
  const start = reply.trim().slice(0, 60);
  return `"${start.replace(/[^ -~]/g, "?")}"`;
}

/** The fault of a serial controller that gave no answer in time. It is a `protocol` fault if it said something else. */
export function noAnswer({ id, path }: { id: string; path: string }, heard: string, asked: string, advice: string) {
  const what = heard ? `${quoted(heard)} is no answer` : "no answer";
  return new DeviceError(id, heard ? "protocol" : "timeout", `${path}: ${what} to ${asked}; ${advice}`);
}
