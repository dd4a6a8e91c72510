import {
  closeSync,
  constants,
  fsyncSync,
  ftruncateSync,
  openSync,
  readFileSync,
  rmSync,
  statSync,
  writeSync,
} from "node:fs";
import { join } from "node:path";
import { z } from "zod";
import { attempt } from "../base/attempt.js";
import type { Clock } from "../base/clock.js";
import { messageOf } from "../base/errors.js";
import type { Log } from "../base/log.js";
import { databasePath } from "./database.js";
import type { Disk } from "./disk.js";
import { handToOwnerOf } from "./ownership.js";
import { type RunningTime, resumedS } from "./running-time.js";
import type { State } from "./state.js";

/** Always this long and written in place, in one sector: neither a full disk nor a power cut can spoil it. */
const FILE_BYTES = 256;
/** The running time in the file is no older than this. */
const REFRESH_MS = 3_600_000;
/** In the database: the text of a file that could be neither brought up to date nor removed. */
const OUTDATED = "pause_file_outdated";

/** `untilS` is a running time, or null for a pause until further notice. */
const pauseSchema = z.object({ untilS: z.number().nullable() });
const fileSchema = z.object({
  pause: pauseSchema.optional(),
  runningTime: z.object({ runningS: z.number(), wallMs: z.number() }),
});

interface PauseParts {
  clock: Clock;
  log: Log;
  state: State;
  disk: Disk;
  runningTime: RunningTime;
}

/**
 * Whether the post is paused. Someone may be on the mast, so this must not rest on the database alone: it is kept in
 * a file of its own too, with the running time in which it ends. The file outranks the database.
 */
export class Pause {
  /** If not, the pause rests on the database's next save. */
  inFile = true;
  readonly #path: string;
  /** Monotonic. Null while the stored pause is yet to be read. */
  #endMs: number | null = null;
  #written = { endMs: Number.NaN, atMs: 0 };
  /** The text of a file that cannot be changed, while the database that would say if it is outdated is shut. */
  #doubted: string | undefined;

  constructor(
    private readonly dataDir: string,
    private readonly parts: PauseParts,
  ) {
    this.#path = join(dataDir, "pause.json");
    const text = this.#read();
    const kept = attempt(() => fileSchema.parse(JSON.parse(text ?? "")));
    if (text !== undefined && !kept)
      parts.log.warn(`${this.#path} is damaged, so the database says if there is a pause`);
    if (kept && text !== parts.state.get(OUTDATED)) {
      parts.runningTime.recall(kept.runningTime);
      this.#take(kept.pause, resumedS(kept.runningTime, parts.clock));
      if (!parts.disk.open && !this.#isWritable()) this.#doubted = text;
    } else if (!attempt(() => statSync(databasePath(dataDir)).size)) this.#take(undefined);
    this.keep();
  }

  /** A post that cannot tell counts as paused. */
  get active(): boolean {
    const endMs = this.#knownEndMs();
    return endMs === null || this.#doubted !== undefined || this.parts.clock.monotonicMs() < endMs;
  }

  /** Infinite seconds pause the post until further notice, and zero ends a pause. */
  endIn(seconds: number): void {
    this.#endMs = seconds > 0 ? this.parts.clock.monotonicMs() + seconds * 1000 : Number.NEGATIVE_INFINITY;
    this.#doubted = undefined;
    this.keep();
  }

  /** Whether a restart would find the pause as it is now. */
  get kept(): boolean {
    return this.inFile || this.parts.disk.failure === null;
  }

  /** Brings the file, and the state that the database is to get, up to date. */
  keep(): void {
    const { clock, state, runningTime } = this.parts;
    const [endMs, atMs] = [this.#knownEndMs(), clock.monotonicMs()];
    if (endMs === null || this.#doubted !== undefined) return;
    const untilS = Number.isFinite(endMs) ? Math.round(runningTime.seconds + (endMs - atMs) / 1000) : null;
    const pause = atMs < endMs ? { untilS } : undefined;
    // The running time leaps when a database that was shut first opens.
    const same = endMs === this.#written.endMs && state.get<typeof pause>("pause")?.untilS === pause?.untilS;
    state.set("pause", pause);
    if (same && this.inFile && atMs - this.#written.atMs < REFRESH_MS) return;
    if (this.#write({ pause, runningTime: runningTime.reading })) this.#written = { endMs, atMs };
  }

  #knownEndMs(): number | null {
    const { disk, state } = this.parts;
    if (!disk.open) return this.#endMs;
    const outdated = this.#doubted !== undefined && this.#doubted === state.get(OUTDATED);
    if (this.#endMs === null || outdated) this.#take(state.get("pause"));
    this.#doubted = undefined;
    return this.#endMs;
  }

  #take(pause: z.infer<typeof pauseSchema> | undefined, nowS = this.parts.runningTime.seconds): void {
    const untilS = pause ? (pause.untilS ?? Number.POSITIVE_INFINITY) : Number.NEGATIVE_INFINITY;
    this.#endMs = this.parts.clock.monotonicMs() + (untilS - nowS) * 1000;
  }

  #read(): string | undefined {
    return attempt(() => readFileSync(this.#path, "utf8"));
  }

  #isWritable(): boolean {
    const file = attempt(() => openSync(this.#path, constants.O_WRONLY | constants.O_NOFOLLOW));
    if (file !== undefined) closeSync(file);
    return file !== undefined;
  }

  #write(contents: z.infer<typeof fileSchema>): boolean {
    try {
      const file = openSync(this.#path, constants.O_WRONLY | constants.O_CREAT | constants.O_NOFOLLOW);
      try {
        writeSync(file, `${JSON.stringify(contents).padEnd(FILE_BYTES - 1)}\n`, 0);
        ftruncateSync(file, FILE_BYTES);
        fsyncSync(file);
      } finally {
        closeSync(file);
      }
      handToOwnerOf(this.dataDir, this.#path);
      this.inFile = true;
    } catch (error) {
      // An outdated file would overrule the database.
      attempt(() => rmSync(this.#path));
      if (this.inFile) this.parts.log.warn(`cannot write ${this.#path}: ${messageOf(error)}`);
      this.inFile = false;
    }
    this.parts.state.set(OUTDATED, this.inFile ? undefined : this.#read());
    return this.inFile;
  }
}
