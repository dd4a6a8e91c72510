import { hash, seededRandom } from "../random.js";
import { smoothStep } from "../scene/gates.js";
import { createLowPass } from "./low-pass.js";
import { sampleSpline } from "./spline.js";

/*
 * Programme is a chain of short phrases that fade into one another. Each comes from its own seed and sums to zero,
 * so any moment of an endless programme can be had without the ones before it, and the carrier never drifts.
 */

const PILOT_HZ = 19_000;
const PILOT_SHARE = 0.09;
/** Whole cycles of pilot fit a phrase, and the spline's images of the 38 kHz subcarrier stay under -100 dBc. */
export const KNOT_RATE_HZ = 32 * PILOT_HZ;
export const PHRASE_KNOTS = 1 << 15;

const FADE_KNOTS = 1 << 11;
const LENGTH = PHRASE_KNOTS + FADE_KNOTS;
const KNOTS_PER_AUDIO_SAMPLE = 8;
const AUDIO_RATE_HZ = KNOT_RATE_HZ / KNOTS_PER_AUDIO_SAMPLE;
const WARM_UP = 256;
const BREAK_FADE_S = 0.002;

export const newPhrase = () => new Float32Array(LENGTH);

export interface ProgrammeStyle {
  stereo: boolean;
  /** Where the audio is cut off. */
  topHz: number;
  seed: number;
  breaks?: { everyS: number; forS: number } | undefined;
}

const cycle = (turns: number) => Float64Array.from({ length: 32 }, (_, n) => Math.sin((Math.PI * turns * n) / 16));
// The spline softens the pilot by sinc³; it is raised by as much beforehand.
const PILOT = cycle(1).map((value) => value * PILOT_SHARE * (Math.PI / 32 / Math.sin(Math.PI / 32)) ** 3);
const SUBCARRIER = cycle(2);
const FADE = Float64Array.from({ length: LENGTH }, (_, n) => smoothStep(Math.min(n, LENGTH - n) / FADE_KNOTS));

const left = new Float64Array(WARM_UP + LENGTH / KNOTS_PER_AUDIO_SAMPLE + 3);
const right = new Float64Array(left.length);
const signal = new Float64Array(LENGTH);
const other = new Float64Array(LENGTH);
const weights = new Float64Array(LENGTH);

/** Bass-heavy noise, driven into a limiter and filtered, as a broadcast processor leaves it. */
function composeAudio(seed: number, { stereo, topHz }: ProgrammeStyle): void {
  const random = seededRandom(seed);
  const pole = (hz: number) => (2 * Math.PI * hz) / AUDIO_RATE_HZ;
  const rumble = pole(60);
  const bass = pole(120 + 300 * random());
  const voice = pole(1000 + 2000 * random());
  const drive = 0.8 + 1.2 * random();
  const bassGain = drive * Math.sqrt(24 / bass);
  const voiceGain = drive * random() * Math.sqrt(6 / voice);
  const trebleGain = 0.6 * random() ** 2;
  const width = stereo ? random() ** 2 : 0;
  const limit = (x: number) => x / Math.sqrt(Math.sqrt(1 + x * x * x * x));
  let slow = 0;
  let low = 0;
  let middle = 0;
  let side = 0;
  for (let n = 0; n < left.length; n++) {
    const bits = hash(seed, n + 16);
    const white = (bits & 0xffff) / 0xffff - 0.5;
    low += bass * (white - low);
    middle += voice * (white - middle);
    side += voice * ((bits >>> 16) / 0xffff - 0.5 - side);
    const mix = bassGain * low + voiceGain * middle + trebleGain * white;
    slow += rumble * (mix - slow);
    left[n] = limit(mix - slow + 6 * width * side);
    if (stereo) right[n] = limit(mix - slow - 6 * width * side);
  }
  for (const channel of stereo ? [left, right] : [left]) createLowPass(topHz, AUDIO_RATE_HZ)(channel);
}

/** Each break takes the end of its period. */
function setWeights({ breaks }: ProgrammeStyle, index: number): void {
  weights.set(FADE);
  if (!breaks) return;
  const soundS = breaks.everyS - breaks.forS;
  const startS = (index * PHRASE_KNOTS) / KNOT_RATE_HZ;
  for (let n = 0; n < LENGTH; n++) {
    const timeS = startS + n / KNOT_RATE_HZ;
    const sinceS = timeS - breaks.everyS * Math.floor(timeS / breaks.everyS);
    weights[n]! *= smoothStep(Math.min(sinceS, soundS - sinceS) / BREAK_FADE_S);
  }
}

/* Each pass over a phrase is a function of its own: V8 throws away, at every call, code that holds several long loops. */

function addStereo(): void {
  for (let n = 0; n < LENGTH; n++) signal[n]! += other[n]! + (signal[n]! - other[n]!) * SUBCARRIER[n & 31]!;
}

/** Not a number if the whole phrase lies in a break. */
function weightedMean(): number {
  let sum = 0;
  let weight = 0;
  for (let n = 0; n < LENGTH; n++) {
    sum += weights[n]! * signal[n]!;
    weight += weights[n]!;
  }
  return sum / weight;
}

/** The gain that brings the peak, with this much of the pilot added, to 1. */
function fullGain(mean: number, pilot: number): number {
  let gain = 1e3;
  for (let n = 0; n < LENGTH; n++) {
    const value = signal[n]! - mean;
    if (Math.abs(gain * value + pilot * PILOT[n & 31]!) > 1) gain = (Math.sign(value) - pilot * PILOT[n & 31]!) / value;
  }
  return gain;
}

function weigh(phrase: Float32Array, mean: number, gain: number): void {
  for (let n = 0; n < LENGTH; n++) phrase[n] = gain * weights[n]! * (signal[n]! - mean);
}

/** One phrase without the pilot. With the pilot added, its peak is at most 1, and every other phrase reaches 1. */
export function composePhrase(programme: ProgrammeStyle, index: number, phrase: Float32Array): void {
  const seed = hash(programme.seed, index);
  composeAudio(seed, programme);
  sampleSpline(left, WARM_UP, 1 / KNOTS_PER_AUDIO_SAMPLE, signal, 0, LENGTH);
  if (programme.stereo) {
    sampleSpline(right, WARM_UP, 1 / KNOTS_PER_AUDIO_SAMPLE, other, 0, LENGTH);
    addStereo();
  }
  setWeights(programme, index);
  const mean = weightedMean();
  const loudness = index % 2 === 0 ? 1 : 0.5 + hash(seed, -1) / 2 ** 33;
  if (Number.isNaN(mean)) phrase.fill(0);
  else weigh(phrase, mean, fullGain(mean, programme.stereo ? 1 : 0) * loudness);
}

/** Each phrase sums to zero, so its tail tells where it had got to when the next began. */
function sumBeforeTail(phrase: Float32Array): number {
  let sum = 0;
  for (let n = PHRASE_KNOTS; n < LENGTH; n++) sum -= phrase[n]!;
  return sum;
}

/** Spline knots of the multiplex's running sum, over the time from the start of `phrase` to that of the next. */
export function integratePhrases(
  programme: ProgrammeStyle,
  before: Float32Array,
  phrase: Float32Array,
  knots: Float64Array,
): void {
  const pilot = programme.stereo ? 1 : 0;
  let sum = +sumBeforeTail(before);
  for (let n = 0; n < knots.length; n++) {
    knots[n] = sum;
    sum += phrase[n]! + pilot * PILOT[n & 31]! + (n < FADE_KNOTS ? before[PHRASE_KNOTS + n]! : 0);
  }
}
