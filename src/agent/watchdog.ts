import { execFile } from "node:child_process";
import type { Clock } from "../base/clock.js";
import type { Log } from "../base/log.js";

/** Several reports may be late or lost before systemd restarts the agent. */
const REPORTS_PER_LIMIT = 6;

export type Notify = (message: string) => void;

/** Node cannot send to a datagram socket, so systemd's own program does; the unit needs NotifyAccess=all. */
export function systemdNotify(env: NodeJS.ProcessEnv, log: Log): Notify {
  let complained = false;
  return (message) => {
    if (!env.NOTIFY_SOCKET) return;
    execFile("systemd-notify", [message], { env, timeout: 10_000 }, (error) => {
      if (error && !complained) log.warn({ code: error.code }, "systemd-notify failed: systemd will restart the agent");
      complained = error !== null;
    }).unref();
  };
}

/** Has no timer of its own: systemd hears from it only when the agent reports that work has advanced. */
export class Watchdog {
  /** The longest that an idle loop may sleep between reports. Infinite if systemd keeps no watch. */
  readonly intervalMs: number;
  #sentAtMs = Number.NEGATIVE_INFINITY;

  constructor(
    private readonly clock: Clock,
    private readonly notify: Notify,
    env: NodeJS.ProcessEnv,
  ) {
    const limitMs = Number(env.WATCHDOG_USEC) / 1000;
    this.intervalMs = limitMs > 0 ? limitMs / REPORTS_PER_LIMIT : Number.POSITIVE_INFINITY;
  }

  ready(): void {
    this.notify("READY=1");
  }

  progress(): void {
    const nowMs = this.clock.monotonicMs();
    if (!Number.isFinite(this.intervalMs) || nowMs - this.#sentAtMs < this.intervalMs) return;
    this.#sentAtMs = nowMs;
    this.notify("WATCHDOG=1");
  }
}
