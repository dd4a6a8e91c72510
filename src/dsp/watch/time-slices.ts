import { Spectrum } from "../engine/spectrum.js";
import { blackmanHarris, noiseBandwidthBins } from "../engine/windows.js";
import { type Complex, partOf } from "../samples.js";

export const BINS = 1024;
const WINDOW = blackmanHarris(BINS);
/** A signal's power is the sum of its bins over this. */
export const NOISE_BINS = noiseBandwidthBins(WINDOW);
/**
 * Short enough to show the gaps between packets, and long enough for a whole swing of a 40 Hz note. It averages 29
 * frames at 1.2 MS/s, so a bin of noise scatters by a fifth.
 */
const SLICE_S = 0.025;

/** The mean power in each bin over one slice of time. */
export type TimeSlice = Float32Array;

/** Cuts a stream into spectra short enough to tell a signal that stays from a run of packets. */
export class TimeSlicer extends Spectrum {
  readonly #sliceFrames: number;
  readonly #slices: TimeSlice[] = [];
  #startFrame = 0;

  constructor(rateHz: number) {
    super({ window: WINDOW, hop: BINS });
    this.#sliceFrames = Math.max(1, Math.floor((SLICE_S * rateHz) / BINS));
  }

  override push(x: Complex): void {
    for (let at = 0; at < x.re.length; ) {
      const end = at + BINS * (this.#startFrame + this.#sliceFrames - this.frames);
      super.push(partOf(x, at, end));
      at = end;
      if (this.frames - this.#startFrame < this.#sliceFrames) continue;
      this.#slices.push(this.takeMean());
      this.#startFrame = this.frames;
    }
  }

  /** The slices since the last call. What is left of an unfinished one is dropped. */
  take(): TimeSlice[] {
    this.takeMean();
    this.#startFrame = this.frames;
    return this.#slices.splice(0);
  }
}

export function meanOf(slices: TimeSlice[]): Float32Array {
  const mean = new Float32Array(BINS);
  for (const slice of slices) for (let bin = 0; bin < BINS; bin++) mean[bin]! += slice[bin]! / slices.length;
  return mean;
}

/** Each bin's median: the spectrum without whatever is there for less than half the time. */
export function medianOf(slices: TimeSlice[]): Float32Array {
  const powers = new Float32Array(slices.length);
  return new Float32Array(BINS).map((_, bin) => {
    for (let at = 0; at < slices.length; at++) powers[at] = slices[at]![bin]!;
    return powers.sort()[slices.length >> 1]!;
  });
}

/**
 * FM has the same whole power in every slice, and a packet only adds to it. So the slices between these ranks show the
 * signal alone, even if packets cover it for more than half the time. The lowest tenth may be from before it began.
 */
const QUIET_RANKS = { from: 0.1, to: 0.4 };

/** The quieter slices, by their power in these bins, and the ratio of the most of that power to the least. */
export function quietSlices(slices: TimeSlice[], bins: number[]): { slices: TimeSlice[]; range: number } {
  const quiet = slices
    .map((slice) => ({ slice, power: bins.reduce((sum, bin) => sum + slice[bin]!, 0) }))
    .sort((a, b) => a.power - b.power)
    .slice(Math.floor(QUIET_RANKS.from * slices.length), Math.ceil(QUIET_RANKS.to * slices.length));
  return { slices: quiet.map(({ slice }) => slice), range: quiet.at(-1)!.power / quiet[0]!.power };
}
