import { setImmediate } from "node:timers/promises";
import { messageOf } from "../base/errors.js";
import type { WatchEvent } from "../contract/watch-event.js";
import type { IqTuning } from "../devices/iq-source.js";
import type { StreamInfo } from "../dsp/jobs.js";
import { type IqBlock, SAMPLE_BYTES } from "../dsp/samples.js";
import type { Post } from "../post/post.js";
import { createSigmfWriter, type SigmfWriter } from "../recordings/sigmf-writer.js";
import { SampleRing } from "./sample-ring.js";

/** 5 s of 8-bit samples at 2.4 MS/s, which reaches back past the start of dead air. */
const RING_BYTES = 24e6;
const BEFORE_S = 1;
const AFTER_S = 2;
/** The past is written out in steps of this size, so that the event loop is never held. */
const STEP_BYTES = 1 << 18;

export type EvidenceOffer = () => { base: string; maxBytes: number } | null;

type TunedStream = StreamInfo & IqTuning & { tuningErrorHz: number };

interface EventRecording {
  writer: SigmfWriter;
  path: string;
  /** The next sample to write, the one to stop at, and the furthest that the offer allows. */
  next: number;
  until: number;
  limit: number;
  events: Omit<WatchEvent, "evidence">[];
}

/** Keeps the last seconds of the stream, and saves those around each event. Events that overlap share a recording. */
export class Recorder {
  readonly #ring = new SampleRing(RING_BYTES);
  #stream: TunedStream | null = null;
  #recording: EventRecording | null = null;
  #saving: Promise<unknown> = Promise.resolve();

  constructor(
    private readonly post: Pick<Post, "clock" | "log">,
    private readonly offer: EvidenceOffer,
  ) {}

  start(stream: TunedStream): void {
    this.#stream = stream;
    this.#ring.restart(SAMPLE_BYTES[stream.format]);
  }

  add(block: IqBlock): void {
    this.#write(Math.max(STEP_BYTES, 4 * block.bytes.length));
    this.#ring.add(block);
  }

  /** Saves the stream around `fromS` to `toS`. Returns the path that its metadata will have, or null for no room. */
  keep(event: Omit<WatchEvent, "evidence">, fromS: number, toS: number): string | null {
    const stream = this.#stream;
    if (!stream) return null;
    this.#recording ??= this.#begin(stream, fromS, toS);
    const recording = this.#recording;
    if (!recording) return null;
    recording.until = Math.min(recording.limit, Math.round((toS + AFTER_S) * stream.rateHz));
    recording.events.push(event);
    return recording.path;
  }

  /** Ends the stream: what has been heard of an unfinished recording is written. */
  async stop(): Promise<void> {
    if (this.#recording) this.#recording.until = Math.min(this.#recording.until, this.#ring.end);
    for (; this.#recording; await setImmediate()) this.#write(STEP_BYTES, true);
    this.#stream = null;
  }

  /** Resolves when every recording is on disk, or has failed. */
  async close(): Promise<void> {
    this.#ring.dispose();
    await this.#saving;
  }

  #begin(stream: TunedStream, fromS: number, toS: number): EventRecording | null {
    const room = this.offer();
    if (!room) return null;
    const { format, rateHz, centreHz, tuningErrorHz, gainDb } = stream;
    const samples = Math.floor(room.maxBytes / SAMPLE_BYTES[format]);
    // Where room is short, the moment that the event was noticed matters more than what led up to it.
    const first = this.#ring.read(Math.round(Math.max((fromS - BEFORE_S) * rateHz, toS * rateHz - samples, 0)))?.sample;
    if (first === undefined) return null;
    const writer = createSigmfWriter(room.base, { format, rateHz, description: "The seconds around a watch event" });
    const datetime = new Date(this.post.clock.now().getTime() - (1000 * (this.#ring.end - first)) / rateHz);
    writer.startCapture({ centreHz, tuningErrorHz, gainDb, datetime });
    return { writer, path: `${room.base}.sigmf-meta`, next: first, until: first, limit: first + samples, events: [] };
  }

  #write(budgetBytes: number, ended = false): void {
    const recording = this.#recording;
    if (!recording || !this.#stream) return;
    const sampleBytes = SAMPLE_BYTES[this.#stream.format];
    for (let left = budgetBytes; left > 0 && recording.next < recording.until; ) {
      const piece = this.#ring.read(recording.next);
      if (!piece && !ended) return;
      if (!piece || piece.sample >= recording.until) {
        recording.next = recording.until;
        break;
      }
      const bytes = piece.bytes.subarray(0, (recording.until - piece.sample) * sampleBytes);
      recording.writer.write({ bytes, droppedSamples: piece.sample - recording.next });
      recording.next = piece.sample + bytes.length / sampleBytes;
      left -= bytes.length;
    }
    if (recording.next < recording.until) return;
    this.#recording = null;
    const finished = recording.writer.finish({ watch_events: recording.events }).catch((error) => {
      this.post.log.warn(`could not save ${recording.path}: ${messageOf(error)}`);
    });
    this.#saving = this.#saving.then(() => finished);
  }
}
