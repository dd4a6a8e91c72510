import { readFileSync, renameSync, rmSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { z } from "zod";
import { attempt } from "../../base/attempt.js";
import type { Clock } from "../../base/clock.js";
import { messageOf } from "../../base/errors.js";
import type { Log } from "../../base/log.js";
import { handToFolderOwner } from "../hardware-lock.js";
import { AXES, type AxisName } from "../positioner.js";
import type { MotorRun, RunLog } from "./duty.js";

/** Times are in milliseconds from the moment of writing. */
const fileSchema = z.object({
  schema: z.literal("stlmon.motion/1"),
  wall_ms: z.number(),
  uptime: z.object({ boot: z.string(), ms: z.number() }).optional(),
  gust_ms: z.number().nullable(),
  runs_ms: z.record(z.string(), z.array(z.tuple([z.number(), z.number()]))),
});
type MotionFile = z.output<typeof fileSchema>;

/** A gust is written as lasting this much longer, so that a gale costs few writes and a crash shortens no hold. */
const GUST_AHEAD_MS = 10_000;

/** No duty window is longer. */
const DAY_MS = 86_400_000;

/** The most that a file which cannot be read could have said: a gale, and every motor running, until it was written. */
function worstOf(path: string, nowMs: number): MotionFile {
  // With no date, it may have been written a moment ago.
  const wall_ms = attempt(() => statSync(path).mtimeMs) ?? nowMs;
  const runs_ms = Object.fromEntries(AXES.map((name): [string, [number, number][]] => [name, [[-DAY_MS, 0]]]));
  return { schema: "stlmon.motion/1", wall_ms, gust_ms: GUST_AHEAD_MS, runs_ms };
}

/** What the disk would not take, by path: a reload still finds it. */
const unwritten = new Map<string, string>();

/** The last gust and the motors' recent runs, which must outlast a reload, a restart and a crash. */
export class MotionMemory {
  /** When high wind was last seen. */
  gustMs = -Infinity;
  #writtenGustMs = -Infinity;
  readonly #runs = new Map<string, readonly MotorRun[]>();
  readonly #path: string | undefined;
  #changed = false;

  /** The caller holds the hardware lock. With no `dataDir`, nothing is read or written. */
  constructor(
    private readonly dataDir: string | undefined,
    private readonly clock: Clock,
    private readonly log: Log,
  ) {
    this.#path = dataDir && join(dataDir, "motion.json");
    if (this.#path) this.#read(this.#path);
  }

  noteGust(): void {
    this.gustMs = this.clock.monotonicMs();
    if (this.gustMs <= this.#writtenGustMs) return;
    this.#writtenGustMs = this.gustMs + GUST_AHEAD_MS;
    this.#write();
  }

  runLog(name: AxisName): RunLog {
    const memory = this;
    return {
      get runs() {
        return memory.#runs.get(name) ?? [];
      },
      set runs(runs) {
        memory.#runs.set(name, runs);
        memory.#write();
      },
    };
  }

  close(): void {
    this.#writtenGustMs = this.gustMs;
    if (this.#changed) this.#write();
  }

  /** Within one boot the kernel's count is exact, however the wall clock jumps. A clock set back shortens nothing. */
  #ageMs({ wall_ms, uptime: then }: MotionFile): number {
    const now = this.clock.uptime?.();
    if (now && then?.boot === now.boot) return Math.max(0, now.ms - then.ms);
    return Math.max(this.clock.now().getTime() - wall_ms, now && then ? now.ms : 0);
  }

  #read(path: string): void {
    try {
      this.#recall(fileSchema.parse(JSON.parse(unwritten.get(path) ?? readFileSync(path, "utf8"))));
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code === "ENOENT") return;
      this.log.warn(
        `${path} cannot be read, so it is taken to have told of high wind and of motors at their duty limit`,
      );
      this.#recall(worstOf(path, this.clock.now().getTime()));
      this.#write();
    }
  }

  #recall(file: MotionFile): void {
    const nowMs = this.clock.monotonicMs();
    const writtenMs = nowMs - this.#ageMs(file);
    this.gustMs = Math.min(nowMs, writtenMs + (file.gust_ms ?? -Infinity));
    this.#writtenGustMs = this.gustMs;
    for (const [name, runs] of Object.entries(file.runs_ms)) {
      this.#runs.set(
        name,
        runs.map(([from, to]) => ({ fromMs: writtenMs + from, toMs: writtenMs + to })),
      );
    }
  }

  /** It is not synced: that could hold up the loop that watches a running winch's limit switches. */
  #write(): void {
    const [path, dataDir] = [this.#path, this.dataDir];
    if (!path || !dataDir) return;
    this.#changed = true;
    const nowMs = this.clock.monotonicMs();
    const spans = (runs: readonly MotorRun[]) =>
      runs.map(({ fromMs, toMs }): [number, number] => [Math.floor(fromMs - nowMs), Math.ceil(toMs - nowMs)]);
    const text = JSON.stringify({
      schema: "stlmon.motion/1",
      wall_ms: this.clock.now().getTime(),
      uptime: this.clock.uptime?.(),
      gust_ms: Number.isFinite(this.#writtenGustMs) ? Math.ceil(this.#writtenGustMs - nowMs) : null,
      runs_ms: Object.fromEntries([...this.#runs].map(([name, runs]) => [name, spans(runs)])),
    } satisfies MotionFile);
    try {
      rmSync(`${path}.part`, { force: true });
      writeFileSync(`${path}.part`, text, { flag: "wx" });
      handToFolderOwner(`${path}.part`, dataDir);
      renameSync(`${path}.part`, path);
      unwritten.delete(path);
    } catch (error) {
      const risk = "so a restart would forget the wind hold and the motors' duty";
      if (!unwritten.has(path)) this.log.warn(`cannot write ${path} (${messageOf(error)}), ${risk}`);
      unwritten.set(path, text);
    }
  }
}
