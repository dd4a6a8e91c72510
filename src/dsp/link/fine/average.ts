import { Arena } from "../../engine/arena.js";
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
  averages: Bins;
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
  private readonly arena = new Arena();
  private readonly at: Record<"power" | "gains" | "survey" | "mean" | "steady" | "lasting", number>;
  private readonly brief: Float32Array;
  private readonly hits: Uint32Array;
  private readonly bands: Record<"level" | "weight" | "first" | "second", Float64Array>;

  constructor(
    private readonly size: number,
    private readonly rateHz: number,
    /** No brief lines are looked for here. */
    private readonly own: Band,
    /** Each frame is multiplied by these. */
    gains?: Float32Array,
  ) {
    const { arena } = this;
    const [doubles, bands] = [() => arena.allocate(2 * size), () => new Float64Array(size / BAND_BINS)];
    this.at = {
      power: arena.allocate(size),
      gains: gains ? arena.store(gains) : 0,
      survey: arena.allocate((2 * size) / BAND_BINS),
      mean: doubles(),
      steady: doubles(),
      lasting: doubles(),
    };
    this.bands = { level: bands(), weight: bands(), first: bands(), second: bands() };
    this.brief = new Float32Array(size);
    this.hits = new Uint32Array(size);
  }

  /** `worth` scales the frame's weight. A brief line is recorded only if `admits` it. */
  add(power: Float32Array, worth = 1, admits?: Admits): void {
    this.weigh(power, worth, (scaled, bin) => this.noteBrief(scaled, bin, admits));
    this.arena.kernels.addWeighted(this.at.power, this.at.mean, this.size, 1, Infinity);
    this.frames++;
  }

  /** A frame that lies half in the last and half in the next. It holds what their windows shut out, for `steady`. */
  addBetween(power: Float32Array, worth = 1): void {
    this.overlapped = true;
    this.weigh(power, worth);
  }

  private weigh(frame: Float32Array, worth: number, onBrief?: (power: Float32Array, bin: number) => void): void {
    const { level, weight, first, second } = this.bands;
    const { arena, at } = this;
    const { kernels } = arena;
    arena.write(at.power, frame);
    kernels.surveyBands(at.power, at.gains, BAND_BINS, level.length, at.survey);
    const [power, survey] = [arena.floats(at.power, this.size), arena.floats(at.survey, 2 * level.length)];
    const logs = new Int32Array(survey.buffer, survey.byteOffset, survey.length);
    for (let band = 0; band < level.length; band++)
      level[band] = LEVEL_SCALE * 2 ** (logs[2 * band]! / BAND_BINS / 2 ** 15 - 127);
    for (let band = 0; band < level.length; band++) {
      const here = level[band]!;
      const [below, above] = [level[band - 1] ?? here, level[band + 1] ?? here];
      const around = (below + 2 * here + above) / 4;
      const share = worth / (around * around);
      weight[band]! += share;
      first[band]! += share * around;
      second[band]! += (share * around) ** 2;
      const from = band * BAND_BINS;
      kernels.addWeighted(at.power + 4 * from, at.steady + 8 * from, BAND_BINS, share, Infinity);
      kernels.addWeighted(at.power + 4 * from, at.lasting + 8 * from, BAND_BINS, share, CEILING * around);
      const least = BRIEF * Math.max(around, here);
      if (!onBrief || survey[2 * band + 1]! <= least) continue;
      for (let bin = from; bin < from + BAND_BINS; bin++) if (power[bin]! > least) onBrief(power, bin);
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
    const { bands, frames } = this;
    const doubles = (at: number) => new Float64Array(this.arena.kernels.memory.buffer, at, this.size);
    const mean = doubles(this.at.mean);
    const worth = this.overlapped ? OVERLAP_WORTH : 1;
    const bins = (power: ArrayLike<number>) => Bins.of(power, this.rateHz, HANN_BINS);
    const bandOf = (bin: number) => Math.floor(bin / BAND_BINS);
    const weighted = (sum: Float64Array) => bins(sum.map((value, bin) => value / bands.weight[bandOf(bin)]!));
    return {
      mean: bins(mean.map((value) => value / frames)),
      steady: weighted(doubles(this.at.steady)),
      lasting: weighted(doubles(this.at.lasting)),
      averages: bins(mean.map((_, bin) => (worth * bands.first[bandOf(bin)]! ** 2) / bands.second[bandOf(bin)]!)),
      brief: bins(this.brief),
      hits: bins(this.hits),
      frames,
    };
  }
}
