import { largest, quantile, sum } from "../../engine/arrays.js";
import { HANN_BINS } from "../../engine/fft.js";
import { type Complex, complexOf } from "../../samples.js";
import { around, type Band, Bins, widthOf } from "../bins.js";
import { type BandSlice, type BandSlicer, phaseOf } from "../fine/band-slices.js";
import { addCharacter, type Character, characterOf, hasConstantEnvelope, noCharacter } from "../fine/character.js";
import type { KeptFrames, Stage } from "../fine/kept-frames.js";
import { lineThreshold } from "../fine/lines.js";

/** A carrier whose phase is known in every kept frame. */
export interface PhaseReference {
  /** As nearly as it is known. */
  hz: number;
  /** The frequency at which the phases stand still. */
  centreHz: number;
  band: Band;
  phases: Float32Array[];
}

/** A guess at what a signal is made of: it has the sum of these carriers' phases, each so many times over. */
export type Recipe = { reference: PhaseReference; times: number }[];

/** The recipe of one carrier's own product. */
export const productOf = (reference: PhaseReference, times = 1): Recipe => [{ reference, times }];

/** One band in every kept frame. */
export interface Cutting {
  slices: BandSlice[];
  /** A frame that a burst has crossed counts for less. */
  weights: number[];
  /** In each frame, and in the median one. From every fourth sample, which is good to a few per cent. */
  powers: Float64Array;
  power: number;
  band: Band;
}

/** What a recipe gathers into one line. Powers are on the scale of the samples. */
export interface Match {
  hz: number;
  /** Where the line lies in the slices once the recipe's phase is taken out. */
  lineHz: number;
  power: number;
  /** In one bin. */
  floor: number;
  averages: number;
  /** It stands over noise at this floor. */
  seen: boolean;
  /** Nor is it a chance of some stronger signal, whose spectrum is far spikier than noise and so throws up lines in odd frames. */
  sure: boolean;
}

/** Of its power, as a share of it, at 95 %. */
export const scatterOf = ({ power, floor, averages }: Match): number =>
  (4 * Math.sqrt((floor * (floor + power)) / averages)) / power;

/** With the error of this table, at -55 dB, a line loses nothing that could be measured. */
const STEPS = 1024;
const COS = Float32Array.from({ length: STEPS }, (_, n) => Math.cos((2 * Math.PI * n) / STEPS));
/** The floor under a line is the median over this far either side. */
const FLOOR_HZ = 4e3;

/** Outside its pauses no bin has 15 % of an FM signal, and it has that in a few frames at most. */
const MOST_BY_CHANCE = 0.05;

/** Takes a recipe's phase out of one frame's slice. */
export function matched(z: Complex, recipe: Recipe, frame: number, out: Complex): Complex {
  const turn = out.re.fill(STEPS * 1024 + 0.5);
  for (const { reference, times } of recipe) {
    const phase = reference.phases[frame]!;
    const scale = (times * STEPS) / (2 * Math.PI);
    for (let n = 0; n < turn.length; n++) turn[n]! += scale * phase[n]!;
  }
  const { re, im } = z;
  const outIm = out.im;
  for (let n = 0; n < turn.length; n++) {
    const step = Math.floor(turn[n]!) | 0;
    const cos = COS[step & (STEPS - 1)]!;
    const sin = COS[(step - STEPS / 4) & (STEPS - 1)]!;
    turn[n] = re[n]! * cos + im[n]! * sin;
    outIm[n] = im[n]! * cos - re[n]! * sin;
  }
  return out;
}

/** Hundreds of matches may follow one another before any garbage is collected, so they all work in these. */
function workspaceFor(frames: number, { size, rateHz }: BandSlicer) {
  return {
    slices: Array.from({ length: frames }, () => complexOf(size)),
    scratch: complexOf(size),
    mean: Bins.of(new Float64Array(size), rateHz, HANN_BINS),
    /** The searched bins of each frame in turn. */
    history: new Float32Array(frames * size),
  };
}

/** Tests guesses at whose phase a signal has, on the frames that the capture kept. */
export class PhaseMatcher {
  readonly link: PhaseReference;

  constructor(
    private readonly kept: Pick<KeptFrames, "count" | "spectrum">,
    readonly slicer: BandSlicer,
    linkHz: number,
    linkBand: Band,
    private readonly workspace = workspaceFor(kept.count, slicer),
  ) {
    this.link = this.referenceOf(this.cut("cleared", linkBand, linkHz), linkHz);
  }

  /** The same tests on these frames alone. A cut by either matcher ends the other's. */
  only(frames: number[]): PhaseMatcher {
    const { kept, link } = this;
    const spectrum: KeptFrames["spectrum"] = (i, stage) => kept.spectrum(frames[i]!, stage);
    return new PhaseMatcher({ count: frames.length, spectrum }, this.slicer, link.hz, link.band, this.workspace);
  }

  /** Valid until the next cut. */
  cut(stage: Stage, band: Band, aboutHz: number): Cutting {
    const slices = this.workspace.slices
      .slice(0, this.kept.count)
      .map((out, i) => this.slicer.slice(this.kept.spectrum(i, stage), band, aboutHz, out));
    const powers = Float64Array.from(slices, ({ re, im }) => {
      let power = 1e-30;
      for (let n = 0; n < re.length; n += 4) power += re[n]! * re[n]! + im[n]! * im[n]!;
      return (4 * power) / re.length / HANN_BINS;
    });
    const usual = quantile(powers, 0.5);
    return {
      slices,
      weights: Array.from(powers, (power) => Math.min(1, (2 * usual) / power) ** 2),
      powers,
      power: usual,
      band,
    };
  }

  referenceOf({ slices, band }: Cutting, hz: number): PhaseReference {
    return { hz, centreHz: slices[0]?.centreHz ?? hz, band, phases: slices.map((z) => phaseOf(z)) };
  }

  /** The strongest line that a recipe makes of a signal within `withinHz` of `hz`, in up to `mostFrames` of the frames. */
  match(cutting: Cutting, recipe: Recipe, hz: number, withinHz: number, mostFrames = cutting.slices.length): Match {
    const { slices, weights } = cutting;
    const { scratch, mean: bins, history } = this.workspace;
    const { fft } = this.slicer;
    const shiftHz =
      slices[0]!.centreHz + sum(recipe.map(({ reference, times }) => times * (reference.hz - reference.centreHz)));
    bins.power.fill(0);
    const reach = around(hz - shiftHz, withinHz + FLOOR_HZ);
    const [from, to] = [bins.index(reach.lowHz), bins.index(reach.highHz)];
    const width = to - from + 1;
    let [frames, first, second] = [0, 0, 0];
    for (let i = 0; i < slices.length; i += Math.ceil(slices.length / mostFrames)) {
      const { re, im } = fft.forward(matched(slices[i]!, recipe, i, scratch), scratch);
      const weight = weights[i]!;
      for (let k = from, at = frames * width; k <= to; k++, at++) {
        history[at] = re[k]! * re[k]! + im[k]! * im[k]!;
        bins.power[k]! += weight * history[at]!;
      }
      frames++;
      first += weight;
      second += weight * weight;
    }
    for (let k = from; k <= to; k++) bins.power[k]! /= first;

    const searched = around(hz - shiftHz, withinHz);
    const top = bins.max(searched);
    const topBin = bins.power.indexOf(top, bins.index(searched.lowHz));
    const line = around(bins.hz(topBin), 2 * bins.stepHz);
    const floor = quantile(bins.within(around(line.lowHz, FLOOR_HZ)), 0.5);
    const averages = first ** 2 / second;
    const lineHz = bins.centroidHz(line);
    const power = bins.total(line) - (bins.within(line).length * floor) / HANN_BINS;
    // Some tens of recipes may be tried in one capture.
    const seen = top > floor * lineThreshold(averages, 100 * bins.within(searched).length);
    const usual = quantile(
      new Float64Array(frames).map((_, i) => history[i * width + topBin - from]!),
      0.5,
    );
    const sure = seen && (usual > top / 2 || power > MOST_BY_CHANCE * cutting.power);
    return { hz: lineHz + shiftHz, lineHz, power, floor, averages, seen, sure };
  }

  /** How a signal is modulated in the frames in which it is on, and their share of all. `noise` is the cutting's. */
  character({ slices, band }: Cutting, noise: number): { character: Character; duty: number } {
    const widthHz = Math.min(widthOf(band), this.slicer.rateHz);
    const frames = slices.map((z, i) => characterOf(z, this.link.phases[i]!, this.slicer, noise, widthHz));
    const levels = Float64Array.from(frames, (one) => (one ? one.power / one.seconds : 0));
    const over = (least: number) => {
      const on = frames.filter((one, i): one is Character => one !== null && levels[i]! > least);
      const character = noCharacter();
      for (const one of on) addCharacter(character, one);
      return { character, duty: on.length / frames.length };
    };
    // The few strongest frames may be a burst that crossed it, or all the time that it was on.
    const usual = over(quantile(levels, 0.8) / 4);
    return hasConstantEnvelope(usual.character) ? usual : over(largest(levels) / 4);
  }

  /** The mean spectrum of a signal's power, in which keying at a steady rate is a line. */
  envelopeSpectrum({ slices, weights }: Cutting): Bins {
    const { scratch } = this.workspace;
    const { fft, rateHz } = this.slicer;
    const total = new Float64Array(fft.size);
    slices.forEach(({ re, im }, i) => {
      for (let n = 0; n < re.length; n++) scratch.re[n] = re[n]! * re[n]! + im[n]! * im[n]!;
      scratch.im.fill(0);
      fft.forward(scratch, scratch);
      for (let k = 0; k < total.length; k++)
        total[k]! += weights[i]! ** 2 * (scratch.re[k]! ** 2 + scratch.im[k]! ** 2);
    });
    return Bins.of(total, rateHz, HANN_BINS);
  }
}
