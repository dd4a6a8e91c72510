import { type Complex, complexOf } from "../../samples.js";

/** Half a second at 2.4 MS/s, in 5 MB, or twice that where neighbours are removed. */
const MOST_SAMPLES = 40 * 32_768;
const LEAST_FRAMES = 8;

const bitsOf = (plane: Float32Array) => new Int32Array(plane.buffer, plane.byteOffset, plane.length);

/** The upper half of each float: good to -54 dB of each bin's own level, whatever that is. */
function pack({ re, im }: Complex, out: Int32Array): void {
  const [real, imaginary] = [bitsOf(re), bitsOf(im)];
  for (let n = 0; n < out.length; n++) out[n] = ((real[n]! + 0x8000) & ~0xffff) | ((imaginary[n]! + 0x8000) >>> 16);
}

/** Before the FM neighbours were removed, or after. */
export type Stage = "heard" | "cleared";

interface Kept {
  /** The frame's place among those that were offered. */
  number: number;
  heard: Int32Array;
  cleared: Int32Array;
}

/** The spectra of some frames, spread over the whole capture, for working out afterwards what each signal is. */
export class KeptFrames {
  private readonly frames: Kept[] = [];
  private readonly room: number;
  private readonly unpacked: Complex;
  private offered = 0;
  /** Every frame whose number is a multiple of this is kept, and whichever others there is still room for. */
  private stride = 1;

  /** Without `differs`, a frame as it was heard and as it was cleared are the same. */
  constructor(
    private readonly size: number,
    private readonly differs: boolean,
  ) {
    this.room = Math.max(LEAST_FRAMES, Math.floor(MOST_SAMPLES / size));
    this.unpacked = complexOf(size);
  }

  get count(): number {
    return this.frames.length;
  }

  /** The spectra are asked for only if the frame is kept. */
  offer(cleared: () => Complex, heard: () => Complex): void {
    const number = this.offered++;
    const spare = () => this.frames.find((frame) => frame.number % this.stride !== 0);
    if (this.frames.length === this.room && !spare()) this.stride *= 2;
    if (number % this.stride !== 0) return;
    const kept = (this.frames.length === this.room && spare()) || this.added();
    kept.number = number;
    pack(cleared(), kept.cleared);
    if (this.differs) pack(heard(), kept.heard);
  }

  private added(): Kept {
    const cleared = new Int32Array(this.size);
    const kept = { number: 0, cleared, heard: this.differs ? new Int32Array(this.size) : cleared };
    this.frames.push(kept);
    return kept;
  }

  clear(): void {
    this.frames.length = 0;
    this.offered = 0;
    this.stride = 1;
  }

  /** Valid until the next call. */
  spectrum(index: number, stage: Stage): Complex {
    const packed = this.frames[index]![stage];
    const [real, imaginary] = [bitsOf(this.unpacked.re), bitsOf(this.unpacked.im)];
    for (let n = 0; n < packed.length; n++) {
      real[n] = packed[n]! & ~0xffff;
      imaginary[n] = packed[n]! << 16;
    }
    return this.unpacked;
  }
}
