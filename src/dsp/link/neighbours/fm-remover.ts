import { Fft } from "../../engine/fft.js";
import { powerOfTwoBelow } from "../../engine/fft-plan.js";
import { type Complex, complexOf } from "../../samples.js";
import { type Band, middleOf, widthOf } from "../bins.js";
import type { SpectrumSegment } from "../segments.js";
import { type BlockEnvelope, Equaliser } from "./equaliser.js";

/** A band's edge falls from 1 to 0 over this width, centred on it. */
export const TAPER_HZ = 24e3;
/**
 * What removal may leave of a signal: -35 dB on the whole, since the equaliser lags a changing echo and cannot reach a
 * distant one, and -25 dB for a moment, when the programme first swings further than the equaliser has learnt.
 */
export const LEFT_OVER = { steady: 3e-4, brief: 3e-3 };
/** Removal must at least halve the band's power. It does for FM from 7 dB over the noise, and never for 16-QAM. */
const MOST_LEFT = 0.5;
/** No mast sways by 10 dB. The signal has gone, and what is left in its band is something that lay beneath. */
const GONE = 0.1;
/** Samples of a block that the equaliser learns from: while it has much to learn, and once it has settled. */
const ROWS = { eager: 48, settled: 12 };
/** While it is eager it forgets quickly, since what it learnt rests on a phase that it has since corrected. */
const MEMORY = { eager: 0.85, settled: 0.98 };
const BLOCKS_PER_UPDATE = 8;
/** With no window, a carrier midway between two bins has 0.4 of its power in each, and a pilot takes a tenth of that. */
const PAUSE_SHARE = 0.3;

/** From 0 at x = -1 to 1 at x = 1. Smooth to the third derivative, so the filter rings for under 150 µs. */
function taper(x: number): number {
  const t = Math.min(1, Math.max(0, (x + 1) / 2));
  return t ** 4 * (35 - 84 * t + 70 * t * t - 20 * t ** 3);
}

function isPaused({ re, im }: Complex): boolean {
  let [top, total] = [0, 0];
  for (let k = 0; k < re.length; k++) {
    const power = re[k]! * re[k]! + im[k]! * im[k]!;
    top = Math.max(top, power);
    total += power;
  }
  return top > PAUSE_SHARE * total;
}

/** As far as removal from a band is felt, with room for a signal that straddles its edge. */
export const reachOf = ({ lowHz, highHz }: Band): Band => ({ lowHz: lowHz - TAPER_HZ, highHz: highHz + TAPER_HZ });

/** An FM signal beside the link, and the band from which it is removed. */
export interface Neighbour {
  /** As the start of the capture showed it. */
  segment: SpectrumSegment;
  band: Band;
  /** It is so weak that its band had to be narrower than it may swing. */
  cramped: boolean;
}

export interface BlockShape {
  rateHz: number;
  size: number;
  /** This many samples at each end of a block are spoilt by filtering twice. */
  guard: number;
}

/**
 * Takes one FM signal out of a block's spectrum and leaves what lay beneath it.
 *
 * Where the FM signal a is much the stronger, |a + w| varies only with the part of w that is in phase with a. That
 * variation, put back on a's phase and doubled, is w itself plus a mirror image of w about a's instantaneous frequency.
 * The image is scattered by twice a's deviation, so it only doubles the noise.
 */
export class FmRemover {
  /** Blocks offered, and blocks from which the signal was removed. */
  readonly blocks = { seen: 0, removed: 0 };
  /** Set while the equaliser is first being trained. */
  training = true;
  private readonly fft: Fft;
  private readonly equaliser: Equaliser;
  /** The block's bin that is the narrow transform's first. */
  private readonly firstBin: number;
  private readonly gains: Float32Array;
  private readonly valid: { from: number; to: number };
  private readonly y: Complex;
  private readonly x: Complex;
  private readonly amplitude: Float32Array;
  /** A slow mean of the blocks' unevenness. */
  private usual = 1;

  constructor(
    readonly neighbour: Neighbour,
    shape: BlockShape,
  ) {
    const { band } = neighbour;
    const stepHz = shape.rateHz / shape.size;
    const decimation = Math.min(shape.size / 128, powerOfTwoBelow(shape.rateHz / (widthOf(band) + TAPER_HZ)));
    const size = shape.size / decimation;
    this.fft = Fft.of(size);
    this.firstBin = Math.round(middleOf(band) / stepHz) + (shape.size - size) / 2;
    this.gains = new Float32Array(size).map((_, k) => {
      const hz = (this.firstBin + k - shape.size / 2) * stepHz;
      return taper((2 * (hz - band.lowHz)) / TAPER_HZ) * taper((2 * (band.highHz - hz)) / TAPER_HZ);
    });
    const guard = Math.ceil(shape.guard / decimation / 2);
    this.valid = { from: guard, to: size - guard };
    this.equaliser = new Equaliser(size * stepHz, size, widthOf(band) / (size * stepHz));
    this.x = complexOf(size);
    this.y = complexOf(size);
    this.amplitude = new Float32Array(size);
  }

  /** Reads `spectrum`, and makes the change in `cleared`. Both ascend in frequency. */
  remove(spectrum: Complex, cleared: Complex): void {
    const { x, y, gains, firstBin, fft, blocks } = this;
    const { re: wRe, im: wIm } = this.equaliser.response;
    const mask = spectrum.re.length - 1;
    for (let k = 0; k < gains.length; k++) {
      const re = spectrum.re[(firstBin + k) & mask]! * gains[k]!;
      const im = spectrum.im[(firstBin + k) & mask]! * gains[k]!;
      x.re[k] = re;
      x.im[k] = im;
      y.re[k] = re * wRe[k]! - im * wIm[k]!;
      y.im[k] = re * wIm[k]! + im * wRe[k]!;
    }
    fft.inverse(y, y);
    const { envelope, gain } = this.fitEnvelope();
    blocks.seen++;
    if (envelope.mean ** 2 < GONE * this.neighbour.segment.power) return;
    if (!(gain > 0 && envelope.unevenness < MOST_LEFT * gain * gain)) return;

    blocks.removed++;
    const eager = this.training || envelope.unevenness > 1.5 * this.usual;
    this.usual += (Math.min(envelope.unevenness, 2 * this.usual) - this.usual) / (this.training ? 4 : 32);
    const learns = eager || blocks.removed % 2 === 0;
    if (learns) {
      const paused = isPaused(x);
      this.equaliser.learn(fft.inverse(x, x), y, envelope, eager ? ROWS.eager : ROWS.settled, paused);
    }

    this.keepVariation(envelope, gain);
    fft.forward(y, y);
    for (let k = 0; k < gains.length; k++) {
      const bin = (firstBin + k) & mask;
      const pass = gains[k]!;
      // The equaliser is undone, so that what lay beneath keeps its level.
      const scale = pass / (wRe[k]! * wRe[k]! + wIm[k]! * wIm[k]! + 1e-3);
      cleared.re[bin]! += scale * (y.re[k]! * wRe[k]! + y.im[k]! * wIm[k]!) - pass * pass * spectrum.re[bin]!;
      cleared.im[bin]! += scale * (y.im[k]! * wRe[k]! - y.re[k]! * wIm[k]!) - pass * pass * spectrum.im[bin]!;
    }
    if (eager || blocks.removed % BLOCKS_PER_UPDATE === 0)
      this.equaliser.update(this.training ? MEMORY.eager : MEMORY.settled);
  }

  /** `gain` is the share of a weak signal's amplitude that the envelope's variation holds: a half, less in noise. */
  private fitEnvelope(): { envelope: BlockEnvelope; gain: number } {
    const { amplitude } = this;
    const { re, im } = this.y;
    const { from, to } = this.valid;
    const [count, middle] = [to - from, (from + to - 1) / 2];
    let [sum, squares, moment, inverses] = [0, 0, 0, 0];
    for (let n = from; n < to; n++) {
      const size = Math.sqrt(re[n]! * re[n]! + im[n]! * im[n]!) + 1e-20;
      amplitude[n] = size;
      sum += size;
      squares += size * size;
      moment += size * (n - middle);
      inverses += 1 / size;
    }
    const mean = sum / count;
    const spread = (count * (count * count - 1)) / 12;
    const slope = moment / spread;
    const unevenness = (squares - sum * mean - slope * moment) / count / (mean * mean);
    return { envelope: { from, to, mean, slope, unevenness }, gain: 1 - (mean * inverses) / count / 2 };
  }

  private keepVariation({ from, to, mean, slope }: BlockEnvelope, gain: number): void {
    const { amplitude } = this;
    const { re, im } = this.y;
    const middle = (from + to - 1) / 2;
    for (let n = from; n < to; n++) {
      const scale = (1 - (mean + slope * (n - middle)) / amplitude[n]!) / gain;
      re[n]! *= scale;
      im[n]! *= scale;
    }
    for (const plane of [re, im]) plane.fill(0, 0, from).fill(0, to);
  }
}
