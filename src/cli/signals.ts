import { messageOf } from "../base/errors.js";
import { EXIT } from "./exit.js";

/** Whatever hangs, the process is gone this long after it was told to stop. */
const EXIT_WITHIN_MS = 4500;

/**
 * Calls `stop` at the first of these signals, or at an error that nothing caught: the motors must be stopped before
 * the process ends, however it ends.
 */
export function onStopRequest(signals: NodeJS.Signals[], stop: (cause: string, error?: unknown) => void): void {
  let asked = false;
  const ask = (cause: string, error?: unknown) => {
    if (asked) return;
    asked = true;
    setTimeout(() => process.exit(process.exitCode ?? EXIT.noVerdict), EXIT_WITHIN_MS).unref();
    stop(cause, error);
  };
  for (const signal of signals) process.on(signal, () => ask(signal));
  process.on("uncaughtException", (error) => ask(`an internal error (${messageOf(error)})`, error));
}

/** Aborts with `reason` at Ctrl-C, a kill, a lost terminal or an error that nothing caught. */
export function stopSignal(reason: (cause: string, error?: unknown) => Error): AbortSignal {
  const stop = new AbortController();
  onStopRequest(["SIGINT", "SIGTERM", "SIGHUP"], (cause, error) => stop.abort(reason(cause, error)));
  return stop.signal;
}

/** A driver's stray handle must not keep a finished command alive. Output is flushed first. */
export function exitSoon(): void {
  process.stdout.write("", () => setTimeout(() => process.exit(), 200).unref());
}
