import { execFile } from "node:child_process";
import { existsSync } from "node:fs";
import type { Clock } from "../base/clock.js";
import type { State } from "../store/state.js";

/** Whether the system calls its clock synchronised; null if it cannot say. */
export type SyncProbe = () => Promise<boolean | null>;

const JUMP_MS = 5000;
const BEHIND_MS = 10 * 60_000;
const PROBE_EVERY_MS = { synchronised: 3_600_000, otherwise: 60_000 };

/** timedatectl reports the kernel's own flag, which timesyncd, chrony and ntpd all keep. */
export const systemSyncProbe: SyncProbe = async () => {
  if (!existsSync("/run/systemd/system")) return null;
  const answer = await new Promise<string>((resolve) => {
    const query = ["show", "--property=NTPSynchronized", "--value"];
    execFile("timedatectl", query, { timeout: 2000, killSignal: "SIGKILL" }, (_, stdout) => resolve(stdout.trim()));
  });
  if (answer === "yes" || answer === "no") return answer === "yes";
  // With no D-Bus, timesyncd's own mark remains.
  return existsSync("/run/systemd/timesync") ? existsSync("/run/systemd/timesync/synchronized") : null;
};

/** Whether the wall clock may be believed. */
export class ClockTrust {
  #systemSays: boolean | null = null;
  #probed: { atMs: number; offsetMs: number } | null = null;

  constructor(
    private readonly clock: Clock,
    private readonly state: State,
    private readonly probe: SyncProbe,
  ) {}

  /** Where the system cannot say, a time earlier than one that the post has already seen is still known to be wrong. */
  get synchronised(): boolean | null {
    const behindMs = (this.state.get<number>("latest_time") ?? 0) - this.clock.now().getTime();
    return this.#systemSays ?? (behindMs > BEHIND_MS ? false : null);
  }

  /** Asks the system again if the last answer is old, or the clock has jumped since. */
  async refresh(): Promise<void> {
    const atMs = this.clock.monotonicMs();
    const offsetMs = this.clock.now().getTime() - atMs;
    const last = this.#probed;
    const everyMs = PROBE_EVERY_MS[this.#systemSays ? "synchronised" : "otherwise"];
    if (!last || atMs - last.atMs >= everyMs || Math.abs(offsetMs - last.offsetMs) > JUMP_MS) {
      this.#systemSays = await this.probe().catch(() => null);
      this.#probed = { atMs, offsetMs };
    }
    const nowMs = this.clock.now().getTime();
    if (this.#systemSays || nowMs > (this.state.get<number>("latest_time") ?? 0)) this.state.set("latest_time", nowMs);
  }
}
