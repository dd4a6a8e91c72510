import type { Clock } from "../base/clock.js";
import { InputError, messageOf } from "../base/errors.js";
import type { Log } from "../base/log.js";
import { type Database, errorCode, isCorruption, openDatabase, setDatabaseAside } from "./database.js";
import type { Losses } from "./losses.js";
import { salvage } from "./salvage.js";
import type { State } from "./state.js";

/** Faults that waiting will not cure: at start they are the installer's to fix. */
const MISPLACED = /^(EACCES|EPERM|ENOTDIR|EEXIST|EISDIR|ENOENT|SQLITE_READONLY)/;

/** The database, which may be absent, full or damaged at any moment. After construction nothing here throws. */
export class Disk {
  #db: Database | null = null;
  /** The last failure to open or write, until a write succeeds. */
  failure: unknown = null;

  constructor(
    private readonly dataDir: string,
    private readonly parts: { clock: Clock; log: Log; state: State; losses: Losses },
  ) {
    this.reopen();
    if (this.failure instanceof InputError) throw this.failure;
    if (MISPLACED.test(errorCode(this.failure))) {
      throw new InputError(`cannot use data_dir ${dataDir}: ${messageOf(this.failure)}`);
    }
  }

  get open(): boolean {
    return this.#db !== null;
  }

  /** Does nothing while the database is open. */
  reopen(): void {
    if (this.#db) return;
    try {
      this.#db = openDatabase(this.dataDir);
      this.parts.state.load(this.#db);
    } catch (error) {
      this.#failed(error);
    }
  }

  /** Undefined if the database could not answer. */
  read<T>(work: (db: Database) => T): T | undefined {
    try {
      return this.#db ? work(this.#db) : undefined;
    } catch (error) {
      this.#failed(error);
      return undefined;
    }
  }

  /** One transaction. Without `durable` there is no wait for the card, and a power cut may undo it, whole. */
  write(work: (db: Database) => void, durable: boolean): boolean {
    const written = this.read((db) => {
      db.exec(`PRAGMA synchronous = ${durable ? "FULL" : "NORMAL"}`);
      db.transaction(work)(db);
      return true;
    });
    return written === true;
  }

  close(): void {
    this.#db?.close();
    this.#db = null;
  }

  #failed(error: unknown): void {
    if (isCorruption(error)) {
      try {
        this.#replace(error);
      } catch (second) {
        this.failure = second;
      }
      return;
    }
    const known = this.failure !== null || error instanceof InputError || MISPLACED.test(errorCode(error));
    if (!known) this.parts.log.error({ code: errorCode(error) }, `storage failed: ${messageOf(error)}`);
    this.failure = error;
  }

  #replace(cause: unknown): void {
    const { clock, state, losses } = this.parts;
    this.close();
    const aside = setDatabaseAside(this.dataDir, clock.now());
    const story = `The database was damaged (${messageOf(cause)}) and is set aside as ${aside}`;
    let outcome = "; its unsent results remain in it";
    try {
      this.#db = openDatabase(this.dataDir);
      const { recovered, lost, counted } = salvage(aside, this.#db, state);
      losses.count("unsent_results", lost.result);
      losses.count("events", lost.event);
      const missing = counted ? lost.result + lost.event : "an unknown number";
      outcome = `; of its unsent results and events, ${recovered} recovered and ${missing} lost`;
    } finally {
      state.markAllChanged();
      losses.report(story + outcome);
    }
  }
}
