import type { Coherence } from "../../../spec/readings.js";
import { largest, sum } from "../../engine/arrays.js";
import { HANN_BINS } from "../../engine/fft.js";
import { addOuterProduct, solve } from "../../engine/solve.js";
import { type Complex, complexOf } from "../../samples.js";
import { type Character, snrOf } from "../fine/character.js";
import { type Cutting, type Match, matched, type PhaseMatcher, productOf } from "./phase-match.js";

/** Samples are summed in fours, which still passes the stereo subcarrier. */
const GROUP = 4;
/** Time, the link's phase, and its rate of change: their weights are an offset in frequency, in ratio, and a delay. */
const TERMS = 3;
const [RATIO, DELAY] = [1, 2];
const MOST_STEPS = 4;
/** Ratios and delays are tried this far apart, in RMS phase, so the nearest loses 0.3 dB at most. */
const START_STEP_RAD = 0.5;
/** At 30 kHz of deviation this reaches a ratio 7 % off. Further off, a signal is broad or stands on a pedestal. */
const START_STEPS = 32;
/** An echo can move what a start gathers by 3 %. */
const START_GAIN = 1.05;
/** A synthesiser's wander is taken over parts of a frame this small, about 1 ms. */
const PARTS = 16;
/** Noise and echoes move amplitude as much as phase. Only an oscillator moves the phase this much more, in variance. */
const PHASE_OVER_AMPLITUDE = 4;
/** A filter's edge, or an echo, changes the treble that a discriminator gives by this share of the whole programme. */
const AUDIO_GAIN_ERROR = 0.002;

/** One frame: the signal with the link's phase and its own line's frequency taken out, and the terms, each less its mean. */
interface FitFrame extends Complex {
  terms: Float32Array[];
  weight: number;
}

function framesOf(
  matcher: PhaseMatcher,
  cutting: Cutting,
  order: number,
  lineHz: number,
  window: Float32Array,
): FitFrame[] {
  const { link, slicer } = matcher;
  const scratch = complexOf(slicer.size);
  const stepS = GROUP / slicer.rateHz;
  const time = window.map((_, m) => (m - window.length / 2) * stepS);
  const ramp = new Float32Array(slicer.size).map((_, n) => (2 * Math.PI * lineHz * n) / slicer.rateHz);
  const line = { ...link, phases: cutting.slices.map(() => ramp) };
  const recipe = [...productOf(link, order), ...productOf(line)];
  return cutting.slices.map((z, i) => {
    const { re, im } = matched(z, recipe, i, scratch);
    const grouped = (plane: Float32Array) => {
      const out = new Float32Array(window.length);
      for (let n = 0; n < plane.length; n++) out[Math.floor(n / GROUP)]! += plane[n]! / GROUP;
      return out;
    };
    const phase = grouped(link.phases[i]!);
    const slope = phase.map((_, m) => ((phase[m + 1] ?? phase[m]!) - (phase[m - 1] ?? phase[m]!)) / (2 * stepS));
    for (const term of [phase, slope]) {
      const mean = term.reduce((total, value, m) => total + value * window[m]!, 0) / window.length;
      for (let m = 0; m < term.length; m++) term[m]! -= mean;
    }
    return { re: grouped(re), im: grouped(im), terms: [time, phase, slope], weight: cutting.weights[i]! };
  });
}

/** Takes a change of the fit out of a frame, and turns the frame so that its mean is real. Returns that mean. */
function turn({ re, im, terms }: FitFrame, change: ArrayLike<number>): number {
  const rotate = (angleAt: (m: number) => number) => {
    for (let m = 0; m < re.length; m++) {
      const angle = angleAt(m);
      const [cos, sin, real] = [Math.cos(angle), Math.sin(angle), re[m]!];
      re[m] = real * cos + im[m]! * sin;
      im[m] = im[m]! * cos - real * sin;
    }
  };
  const [time, phase, slope] = terms as [Float32Array, Float32Array, Float32Array];
  rotate((m) => change[0]! * time[m]! + change[1]! * phase[m]! + change[2]! * slope[m]!);
  const [real, imaginary] = [re, im].map((plane) => plane.reduce((a, b) => a + b, 0) / plane.length);
  const angle = Math.atan2(imaginary!, real!);
  rotate(() => angle);
  return Math.hypot(real!, imaginary!);
}

/** The weight of one term, among a few far apart, that gathers the signal best. Zero unless one is clearly better. */
function bestWeight(frames: FitFrame[], term: number, floor: number): number {
  const squares = frames.map(({ terms }) => sum(terms[term]!.map((value) => value * value)) / terms[term]!.length);
  const stride = START_STEP_RAD / Math.sqrt(sum(squares) / frames.length);
  const weights = sum(frames.map(({ weight }) => weight));
  const gathered = new Float64Array(2 * START_STEPS + 1);
  for (const { re, im, terms, weight } of frames) {
    const [real, imaginary] = [new Float64Array(gathered.length), new Float64Array(gathered.length)];
    terms[term]!.forEach((value, m) => {
      const [angle, first] = [stride * value, START_STEPS * stride * value];
      const [cos, sin] = [Math.cos(angle), Math.sin(angle)];
      let x = re[m]! * Math.cos(first) - im[m]! * Math.sin(first);
      let y = im[m]! * Math.cos(first) + re[m]! * Math.sin(first);
      for (let k = 0; k < real.length; k++) {
        real[k]! += x;
        imaginary[k]! += y;
        const turned = x * cos + y * sin;
        y = y * cos - x * sin;
        x = turned;
      }
    });
    for (let k = 0; k < real.length; k++)
      gathered[k]! += (weight * (real[k]! ** 2 + imaginary[k]! ** 2)) / re.length ** 2 / weights;
  }
  const most = largest(gathered);
  // Noise moves the difference of two such means by √(2 / frames) of the floor. This is four times that.
  const least = START_GAIN * gathered[START_STEPS]! + 4 * floor * Math.sqrt(2 / weights);
  return most > least ? (gathered.indexOf(most) - START_STEPS) * stride : 0;
}

/**
 * Turns the frames to where the fit should start, and returns that fit. Gauss and Newton alone would stay near a product's
 * figures: loud programme leaves a twin some radians out of step, and only the quiet frames then count.
 */
function started(frames: FitFrame[], floor: number): Float64Array {
  const fit = new Float64Array(TERMS);
  for (const term of [RATIO, DELAY]) {
    const change = fit.map((_, k) => (k === term ? bestWeight(frames, term, floor) : 0));
    fit[term] = change[term]!;
    if (change[term] !== 0) for (const frame of frames) turn(frame, change);
  }
  return fit;
}

/** One step of Gauss and Newton, with the standard deviation of each weight. Null where the link has no programme. */
function stepOf(frames: FitFrame[], last: ArrayLike<number>, window: Float32Array, noise: number) {
  const square = () => new Float64Array(TERMS * TERMS);
  const [normal, fromNoise, fromScatter, total] = [square(), square(), square(), new Float64Array(TERMS)];
  const parts = frames.map((frame) => {
    const size = turn(frame, last) * frame.weight;
    const [own, score] = [square(), new Float64Array(TERMS)];
    frame.terms.forEach((a, j) => {
      for (let m = 0; m < a.length; m++) score[j]! += size * frame.im[m]! * a[m]!;
      total[j]! += score[j]!;
      frame.terms.forEach((b, k) => {
        let [once, twice] = [0, 0];
        for (let m = 0; m < a.length; m++) {
          const product = window[m]! * a[m]! * b[m]!;
          once += product;
          twice += product * window[m]!;
        }
        own[j * TERMS + k] = (size * size * once) / frame.weight;
        normal[j * TERMS + k]! += own[j * TERMS + k]!;
        fromNoise[j * TERMS + k]! += (size * size * twice * noise) / 2;
      });
    });
    return { own, score };
  });
  const change = solve(normal, total);
  if (!change) return null;
  for (const { own, score } of parts) {
    const left = score.map((value, j) => value - change.reduce((sum, by, k) => sum + own[j * TERMS + k]! * by, 0));
    addOuterProduct(fromScatter, left, frames.length / Math.max(1, frames.length - TERMS));
  }
  // The larger of what the noise must cause and what the frames show, since echoes add a scatter of their own.
  const doubts = change.map((_, j) => {
    const column = solve(
      normal,
      change.map((_, k) => Number(k === j)),
    )!;
    const through = (matrix: Float64Array) =>
      column.reduce(
        (sum, a, r) =>
          sum + a * column.reduce((row, b, c) => row + b * matrix[Math.max(r, c) * TERMS + Math.min(r, c)]!, 0),
        0,
      );
    return Math.sqrt(Math.max(through(fromNoise), through(fromScatter)));
  });
  return { change, doubts };
}

/** RMS radians by which the signal's phase wanders against the link's, or null if no more than noise would show. */
function ownNoiseOf(frames: FitFrame[], last: ArrayLike<number>, window: Float32Array): number | null {
  let [amplitude, phase, power] = [0, 0, 0];
  const length = window.length / PARTS;
  for (const frame of frames) {
    const size = turn(frame, last);
    for (let from = 0; from < window.length; from += length) {
      const over = (plane: Float32Array) => plane.subarray(from, from + length).reduce((a, b) => a + b, 0);
      const expected = size * over(window);
      amplitude += frame.weight * (over(frame.re) - expected) ** 2;
      phase += frame.weight * over(frame.im) ** 2;
      power += frame.weight * expected ** 2;
    }
  }
  return phase > PHASE_OVER_AMPLITUDE * amplitude ? Math.sqrt((phase - amplitude) / power) : null;
}

/**
 * Fits a signal's phase to the link's, where matching has gathered it into a line. A bass note turns the phase through
 * hundreds of radians, so the ratio comes out to a few parts in 10,000 even for a product near the limit.
 */
export function coherenceByPhase(
  matcher: PhaseMatcher,
  cutting: Cutting,
  order: number,
  line: Match,
): Coherence | null {
  const window = matcher.slicer.fft.window.filter((_, n) => n % GROUP === GROUP / 2);
  const frames = framesOf(matcher, cutting, order, line.lineHz, window);
  const noise = (line.floor * window.length) / HANN_BINS;
  const fit = started(frames, line.floor);
  let step = stepOf(frames, new Float64Array(TERMS), window, noise);
  for (let count = 1; step; count++) {
    const { change, doubts } = step;
    for (let k = 0; k < TERMS; k++) fit[k]! += change[k]!;
    // A step that noise could have made is not followed: in noise, further ones drift while their doubts do not grow.
    if (count === MOST_STEPS || change.every((by, k) => Math.abs(by) < 4 * doubts[k]!)) {
      return {
        deviationRatio: order + fit[RATIO]!,
        ratioUncertainty: 2 * doubts[RATIO]!,
        delayS: -fit[DELAY]! / order,
        delayUncertaintyS: (2 * doubts[DELAY]!) / Math.abs(order),
        ownNoiseRad: ownNoiseOf(frames, change, window),
      };
    }
    step = stepOf(frames, change, window, noise);
  }
  return null;
}

/** The same from the two programmes as a discriminator gives them, where the phases are too far apart to be fitted. */
export function coherenceByAudio(character: Character): Coherence | null {
  const { count, own, link, slope, ownLink, ownSlope, linkSlope } = character.audio;
  const fit = solve(Float64Array.of(link, 0, linkSlope, slope), [ownLink, ownSlope]);
  if (!fit) return null;
  const [inStep = 0, lead = 0] = fit;
  const explained = inStep * ownLink + lead * ownSlope;
  // A delay turns part of each tone into its slope, and the two parts together are the whole of it.
  const ratio = Math.sign(inStep) * Math.sqrt(explained / link);
  // What is left over is mostly programme, and only one sample in twenty of that is independent.
  const variance = (20 * Math.max(0, own - explained)) / count;
  // Noise makes a discriminator lose a share e^-SNR of its signal.
  const lost = 2 * Math.abs(ratio) * Math.exp(-snrOf(character));
  return {
    deviationRatio: ratio,
    ratioUncertainty: 2 * Math.sqrt(variance / link) + lost + AUDIO_GAIN_ERROR * Math.abs(ratio),
    delayS: -lead / ratio,
    delayUncertaintyS: (2 * Math.sqrt(variance / slope)) / Math.abs(ratio),
    ownNoiseRad: null,
  };
}
