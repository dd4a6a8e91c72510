import { mkdirSync, readdirSync, rmSync, statfsSync, statSync } from "node:fs";
import { dirname, join } from "node:path";
import { attempt } from "../base/attempt.js";
import type { Clock } from "../base/clock.js";
import { removeFile } from "../base/remove-file.js";
import type { StorageConfig } from "../config/storage.js";
import { EvidenceRation } from "./evidence-ration.js";
import { ID_PATTERN } from "./ids.js";
import type { Losses } from "./losses.js";
import { handToOwnerOf } from "./ownership.js";

/** A 30 s hold at 2.4 MS/s is 144 MB in 8 bits; this leaves room for the retuned captures. */
const MAX_RECORDING_BYTES = 500e6;
const MIN_RECORDING_BYTES = 1e6;
/** About a second of 8-bit samples at 2.4 MS/s. */
const BRIEF_RECORDING_BYTES = 5e6;

interface StoredRecording {
  id: string;
  files: string[];
  bytes: number;
}

const sizeOf = (path: string) => statSync(path, { throwIfNoEntry: false })?.size ?? 0;
const totalBytes = (recordings: StoredRecording[]) => recordings.reduce((sum, { bytes }) => sum + bytes, 0);
const isFinished = ({ files }: StoredRecording) => files.some((file) => file.endsWith(".sigmf-meta"));

export function freeBytes(folder: string): number | null {
  const disk = attempt(() => statfsSync(folder));
  return disk ? disk.bavail * disk.bsize : null;
}

/** The folder of IQ recordings. Only files whose names start with an id are ever counted or removed. */
export class Evidence {
  readonly folder: string;
  readonly #ration: EvidenceRation;
  /** By file name. A finished recording never changes, and asking the size of hundreds would hold the event loop. */
  #finishedBytes = new Map<string, number>();
  /** Removed, but not yet counted as free by the file system. */
  #releasingBytes = 0;

  constructor(
    dataDir: string,
    private readonly losses: Losses,
    readonly freeBytes: () => number | null,
    clock: Clock,
  ) {
    this.#ration = new EvidenceRation(clock);
    this.folder = join(dataDir, "evidence");
  }

  get bytes(): number {
    return totalBytes(this.#recordings());
  }

  /** Makes room for one more recording by `source`, a link or the watch. Null if there can be none. */
  offer(id: string, source: string, config: StorageConfig): { base: string; maxBytes: number; brief: boolean } | null {
    const wantedBytes = Math.min(config.evidenceQuotaBytes / 2, MAX_RECORDING_BYTES);
    // Old evidence gives way to the quota for a recording that may never be made, but not to a tight disk.
    this.trim({ ...config, evidenceQuotaBytes: config.evidenceQuotaBytes - wantedBytes });
    const maxBytes = Math.floor(Math.min(wantedBytes, this.#roomBytes() - config.minFreeBytes));
    if (maxBytes < MIN_RECORDING_BYTES) return null;
    try {
      mkdirSync(this.folder, { recursive: true });
      handToOwnerOf(dirname(this.folder), this.folder);
    } catch {
      return null;
    }
    const brief = !this.#ration.grant(id, source, config.evidencePerDayBytes);
    const base = join(this.folder, `${id}-${source}`);
    return { base, maxBytes: brief ? Math.min(maxBytes, BRIEF_RECORDING_BYTES) : maxBytes, brief };
  }

  /** Removes, oldest first, what is over the quota, in the way of free space, or no newer than `agedUpToId`. */
  trim(config: StorageConfig, agedUpToId = ""): void {
    const recordings = this.#recordings();
    if (recordings.length === 0) return;
    const shortBytes = config.minFreeBytes - this.#roomBytes();
    let excessBytes = Math.max(totalBytes(recordings) - config.evidenceQuotaBytes, shortBytes);
    for (const recording of recordings) {
      if (excessBytes <= 0 && recording.id > agedUpToId) break;
      if (this.#remove(recording)) excessBytes -= recording.bytes;
    }
  }

  /** For a write that found the disk full, so it waits for the space. False if there was nothing left to remove. */
  removeOldest(): boolean {
    return this.#recordings().some((recording) => this.#remove(recording, (path) => rmSync(path, { force: true })));
  }

  /** Samples with no description beside them are what a power cut leaves. Call before any run. */
  removeUnfinished(): void {
    for (const recording of this.#recordings()) {
      if (!isFinished(recording)) this.#remove(recording);
    }
  }

  #roomBytes(): number {
    return (this.freeBytes() ?? Number.POSITIVE_INFINITY) + this.#releasingBytes;
  }

  #remove({ files, bytes }: StoredRecording, remove: (path: string) => Promise<void> | void = removeFile): boolean {
    try {
      const releases = files.map((file) => remove(join(this.folder, file)));
      this.#releasingBytes += bytes;
      void Promise.all(releases).then(() => {
        this.#releasingBytes -= bytes;
      });
    } catch {
      return false;
    }
    this.losses.count("evidence", 1);
    return true;
  }

  /** Oldest first. */
  #recordings(): StoredRecording[] {
    const found = new Map<string, StoredRecording>();
    const finishedBytes = new Map<string, number>();
    try {
      for (const file of readdirSync(this.folder).sort()) {
        const id = ID_PATTERN.exec(file)?.[0];
        if (!id) continue;
        const recording = found.get(id) ?? { id, files: [], bytes: 0 };
        recording.files.push(file);
        found.set(id, recording);
      }
      for (const recording of found.values()) {
        for (const file of recording.files) {
          const bytes = this.#finishedBytes.get(file) ?? sizeOf(join(this.folder, file));
          if (isFinished(recording)) finishedBytes.set(file, bytes);
          recording.bytes += bytes;
        }
        this.#ration.weigh(recording.id, recording.bytes);
      }
    } catch {
      // No folder, or one that cannot be read, holds nothing that can be removed.
    }
    this.#finishedBytes = finishedBytes;
    return [...found.values()];
  }
}
