import type { IqBlock } from "../../dsp/samples.js";

const BLOCK_BYTES = 1 << 16;
/** Nearly 2 s at 2.4 MS/s. */
const MAX_SAMPLES = 1 << 22;

/** Cuts a stream of I and Q into blocks. It never refuses input: a slow reader loses the oldest, counted. */
export class BlockQueue {
  readonly #blocks: Uint8Array[] = [];
  #block = new Uint8Array(BLOCK_BYTES);
  #filled = 0;
  #droppedSamples = 0;

  /** The first `skipBytes` are discarded. */
  constructor(
    private skipBytes: number,
    private readonly sampleBytes = 2,
  ) {}

  push(bytes: Uint8Array): void {
    let at = Math.min(this.skipBytes, bytes.length);
    this.skipBytes -= at;
    while (at < bytes.length) {
      const piece = bytes.subarray(at, at + BLOCK_BYTES - this.#filled);
      this.#block.set(piece, this.#filled);
      this.#filled += piece.length;
      at += piece.length;
      if (this.#filled < BLOCK_BYTES) return;
      this.#blocks.push(this.#block);
      const blockSamples = BLOCK_BYTES / this.sampleBytes;
      const oldest = this.#blocks.length * blockSamples > MAX_SAMPLES ? this.#blocks.shift() : undefined;
      if (oldest) this.#droppedSamples += blockSamples;
      this.#block = new Uint8Array(BLOCK_BYTES);
      this.#filled = 0;
    }
  }

  take(): IqBlock | undefined {
    const bytes = this.#blocks.shift();
    const droppedSamples = this.#droppedSamples;
    this.#droppedSamples = 0;
    return bytes && { bytes, droppedSamples };
  }
}
