import { HANN_BINS } from "../../engine/fft.js";
import { type Band, Bins } from "../bins.js";

/** A run of long, Hann-windowed FFTs. */
export interface FineSpectrum {
  mean: Bins;
  /** The mean with each frame weighted by how quiet it was there: the spectrum as it is between bursts. */
  steady: Bins;
  /** The same with every frame's peaks cut off, so that only what lasts stands out. */
  lasting: Bins;
  /** How many frames of equal weight `steady` is worth, in each bin. */
  looks: Bins;
  /** The strongest line that any one frame held, or 0. */
  brief: Bins;
  /** In how many frames it held one. */
  hits: Bins;
  frames: number;
}

/** The level is judged over this many bins, about 9 kHz: to a tenth, and hardly moved by a line among them. */
export const BAND_BINS = 128;
/** A frame's peaks are cut off this far over the level, which noise reaches in one bin of 20,000. */
const CEILING = 10;
/** e^-29 is one false alarm in 10,000 captures of 10,000 frames. The rest allows for error in the level. */
const BRIEF = 36;
/** A line stands 9 dB over the bins just outside its window's main lobe; the turn of an FM sweep does not. */
const SHARPNESS = 8;
/** The geometric mean of noise powers is e^-γ of their mean, and a float's bits read its logarithm 0.057 low. */
const LEVEL_SCALE = Math.exp(0.5772) * 2 ** 0.057;
/** Hann frames that overlap by half correlate by a sixth, so each is worth 1 / (1 + 2 / 6²) of one that does not. */
const OVERLAP_WORTH = 18 / 19;

type Admits = (hz: number, power: number) => boolean;

export function isSharp(power: ArrayLike<number>, bin: number, ratio: number): boolean {
  let beside = 0;
  for (let away = 3; away <= 6; away++) beside += (power[bin - away] ?? 0) + (power[bin + away] ?? 0);
  return power[bin]! > (ratio * beside) / 8;
}

/**
 * Averages frames with the weight that is best for finding a line: one over the square of the level around it. A burst,
 * or a loud passage of a neighbour, raises that level and so counts for nothing. A line does not, however strong.
 */
export class FineAverage {
  frames = 0;
  private overlapped = false;
  private readonly sums: Record<"mean" | "steady" | "lasting", Float64Array>;
  private readonly brief: Float32Array;
  private readonly hits: Uint32Array;
  private readonly bands: Record<"level" | "weight" | "first" | "second", Float64Array>;

  constructor(
    private readonly size: number,
    private readonly rateHz: number,
    /** No brief lines are looked for here. */
    private readonly own: Band,
  ) {
    const [bins, bands] = [() => new Float64Array(size), () => new Float64Array(size / BAND_BINS)];
    this.sums = { mean: bins(), steady: bins(), lasting: bins() };
    this.bands = { level: bands(), weight: bands(), first: bands(), second: bands() };
    this.brief = new Float32Array(size);
    this.hits = new Uint32Array(size);
  }

  /** `worth` scales the frame's weight. A brief line is recorded only if `admits` it. */
  add(power: Float32Array, worth = 1, admits?: Admits): void {
    const { mean } = this.sums;
    for (let bin = 0; bin < mean.length; bin++) mean[bin]! += power[bin]!;
    this.weigh(power, worth, (bin) => this.noteBrief(power, bin, admits));
    this.frames++;
  }

  /** A frame that lies half in the last and half in the next. It holds what their windows shut out, for `steady`. */
  addBetween(power: Float32Array, worth = 1): void {
    this.overlapped = true;
    this.weigh(power, worth);
  }

  private weigh(power: Float32Array, worth: number, onBrief?: (bin: number) => void): void {
    const { level, weight, first, second } = this.bands;
    const { steady, lasting } = this.sums;
    const bits = new Int32Array(power.buffer, power.byteOffset, power.length);
    for (let band = 0; band < level.length; band++) {
      let logs = 0;
      for (let bin = band * BAND_BINS; bin < (band + 1) * BAND_BINS; bin++) logs += bits[bin]! >> 8;
      level[band] = LEVEL_SCALE * 2 ** (logs / BAND_BINS / 2 ** 15 - 127);
    }
    for (let band = 0; band < level.length; band++) {
      const here = level[band]!;
      const [below, above] = [level[band - 1] ?? here, level[band + 1] ?? here];
      const around = (below + 2 * here + above) / 4;
      const share = worth / (around * around);
      const ceiling = CEILING * around;
      weight[band]! += share;
      first[band]! += share * around;
      second[band]! += (share * around) ** 2;
      for (let bin = band * BAND_BINS; bin < (band + 1) * BAND_BINS; bin++) {
        const value = power[bin]!;
        steady[bin]! += share * value;
        if (value <= ceiling) lasting[bin]! += share * value;
        else {
          lasting[bin]! += share * ceiling;
          if (value > BRIEF * Math.max(around, here)) onBrief?.(bin);
        }
      }
    }
  }

  private noteBrief(power: Float32Array, bin: number, admits?: Admits): void {
    const hz = (bin / this.size - 0.5) * this.rateHz;
    const [below, value, above] = [power[bin - 1] ?? 0, power[bin]!, power[bin + 1] ?? 0];
    const whole = (below + value + above) / HANN_BINS;
    if ((hz > this.own.lowHz && hz < this.own.highHz) || value < below || value < above) return;
    if (!isSharp(power, bin, SHARPNESS) || admits?.(hz, value) === false) return;
    this.brief[bin] = Math.max(whole, this.brief[bin]!);
    this.hits[bin]!++;
  }

  read(): FineSpectrum {
    const { sums, bands, frames } = this;
    const bins = (power: ArrayLike<number>) => Bins.of(power, this.rateHz, HANN_BINS);
    const bandOf = (bin: number) => Math.floor(bin / BAND_BINS);
    const weighted = (sum: Float64Array) => bins(sum.map((value, bin) => value / bands.weight[bandOf(bin)]!));
    return {
      mean: bins(sums.mean.map((value) => value / frames)),
      steady: weighted(sums.steady),
      lasting: weighted(sums.lasting),
      looks: bins(
        sums.mean.map(
          (_, bin) =>
            ((this.overlapped ? OVERLAP_WORTH : 1) * bands.first[bandOf(bin)]! ** 2) / bands.second[bandOf(bin)]!,
        ),
      ),
      brief: bins(this.brief),
      hits: bins(this.hits),
      frames,
    };
  }
}
