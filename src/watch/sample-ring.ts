import { releasableBytes } from "../base/releasable-bytes.js";
import type { IqBlock } from "../dsp/samples.js";

/** Blocks are kept in pieces no larger than this. It is whole samples in every format. */
const PIECE_BYTES = 1 << 16;

interface Piece {
  /** Counted from the stream's start, gaps included. */
  sample: number;
  at: number;
  length: number;
}

/** The latest samples of one stream, in memory that is allocated once. */
export class SampleRing {
  readonly #bytes: Uint8Array;
  readonly dispose: () => void;
  #pieces: Piece[] = [];
  #head = 0;
  #sampleBytes = 1;
  /** Samples since the stream's start, gaps included. */
  end = 0;

  constructor(capacityBytes: number) {
    ({ bytes: this.#bytes, release: this.dispose } = releasableBytes(capacityBytes));
  }

  /** Forgets everything, for a new stream. */
  restart(sampleBytes: number): void {
    this.#pieces = [];
    this.#head = this.end = 0;
    this.#sampleBytes = sampleBytes;
  }

  add({ bytes, droppedSamples }: IqBlock): void {
    this.end += droppedSamples;
    for (let from = 0; from < bytes.length; from += PIECE_BYTES) {
      const piece = bytes.subarray(from, from + PIECE_BYTES);
      if (this.#head + piece.length > this.#bytes.length) {
        this.#evict(this.#bytes.length);
        this.#head = 0;
      }
      this.#evict(this.#head + piece.length);
      this.#bytes.set(piece, this.#head);
      this.#pieces.push({ sample: this.end, at: this.#head, length: piece.length });
      this.#head += piece.length;
      this.end += piece.length / this.#sampleBytes;
    }
  }

  /** The first samples still held at or after `sample`. They are valid until the next `add`. */
  read(sample: number): { sample: number; bytes: Uint8Array } | null {
    const piece = this.#pieces.find((one) => one.sample + one.length / this.#sampleBytes > sample);
    if (!piece) return null;
    const skipped = Math.max(0, sample - piece.sample);
    const bytes = this.#bytes.subarray(piece.at + skipped * this.#sampleBytes, piece.at + piece.length);
    return { sample: piece.sample + skipped, bytes };
  }

  /** Drops the oldest pieces, which lie between the head and `upTo`. */
  #evict(upTo: number): void {
    const inTheWay = (piece?: Piece) => piece && piece.at >= this.#head && piece.at < upTo;
    while (inTheWay(this.#pieces[0])) this.#pieces.shift();
  }
}
