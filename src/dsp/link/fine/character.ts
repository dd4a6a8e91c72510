import { sum } from "../../engine/arrays.js";
import type { Complex } from "../../samples.js";
import { type BandSlicer, phaseOf } from "./band-slices.js";

/** Sums that say how a signal is modulated, over the time that it is on. Those of several frames add. */
export interface Character {
  seconds: number;
  /** Each of these three is a mean times `seconds`. The signal's power, and the noise's. */
  power: number;
  noise: number;
  /** The variance of its envelope's power beyond what noise explains: 0 for FM, about 0.5 for QAM, 1 for noise. */
  unevenness: number;
  /** Sums of products of its instantaneous frequency (own; quick is without hum), the link's (link) and that one's rate of change (slope). */
  audio: Record<"count" | "noise" | "quick" | "own" | "link" | "slope" | "ownLink" | "ownSlope" | "linkSlope", number>;
}

/** The instantaneous frequency is taken over this long, which passes audio and shuts out most of the noise. */
const AUDIO_S = 50e-6;
/** Less its mean over this many of those either side, 2 ms in all, it keeps speech and loses nine tenths of hum. */
const HUM_STEPS = 20;
/** Whether a signal is on is judged over this many of those. */
const STEPS_PER_RUN = 8;
/** Nearer a frame's ends than this share of it, the window has taken off too much to be undone. */
const END_SHARE = 0.12;
/** FM through an echo 10 dB down reaches 0.2. */
const MOST_UNEVENNESS = 0.25;
/** Three times the hum and drift of a poor oscillator, and half of quiet speech on a land-mobile channel. RMS. */
const LEAST_DEVIATION_HZ = 250;

export const noCharacter = (): Character => ({
  seconds: 0,
  power: 0,
  noise: 0,
  unevenness: 0,
  audio: { count: 0, noise: 0, quick: 0, own: 0, link: 0, slope: 0, ownLink: 0, ownSlope: 0, linkSlope: 0 },
});

export function addCharacter(total: Character, more: Character): void {
  for (const key of ["seconds", "power", "noise", "unevenness"] as const) total[key] += more[key];
  for (const key of Object.keys(total.audio) as (keyof Character["audio"])[]) total.audio[key] += more.audio[key];
}

/** In Hz, less its mean. */
function frequencies(phase: Float32Array, from: number, to: number, step: number, rateHz: number): Float64Array {
  const means = new Float64Array(Math.floor((to - from) / step)).map(
    (_, m) => sum(phase.subarray(from + m * step, from + (m + 1) * step)) / step,
  );
  const drift = (means.at(-1)! - means[0]!) / (means.length - 1);
  return means.subarray(1).map((mean, m) => ((mean - means[m]! - drift) * rateHz) / step / (2 * Math.PI));
}

/** One frame's share. `noise` is the power in the slice, which is `widthHz` wide. Null if it was on too briefly. */
export function characterOf(
  z: Complex,
  linkPhase: Float32Array,
  { size, rateHz, passingPhase, fft: { window } }: BandSlicer,
  noise: number,
  widthHz: number,
): Character | null {
  const step = Math.max(1, Math.round(AUDIO_S * rateHz));
  const run = STEPS_PER_RUN * step;
  const start = Math.ceil(END_SHARE * size);
  const runs = Array.from({ length: Math.floor((size - 2 * start) / run) }, (_, r) => {
    let [power, square] = [0, 0];
    for (let n = start + r * run; n < start + (r + 1) * run; n++) {
      const now = (z.re[n]! * z.re[n]! + z.im[n]! * z.im[n]!) / (window[n]! * window[n]!);
      power += now;
      square += now * now;
    }
    return { power: power / run, square: square / run };
  });
  const top = Math.max(...runs.map(({ power }) => power));
  const isOn = ({ power }: { power: number }) => power - noise > (top - noise) / 4;
  // The runs at each end may hold the keying.
  const first = runs.findIndex(isOn) + 1;
  const on = runs.slice(first, runs.findLastIndex(isOn));
  if (on.length < 3) return null;

  const all = on.reduce((total, { power }) => total + power, 0) / on.length;
  const square = on.reduce((total, one) => total + one.square, 0) / on.length;
  const power = all - noise;
  if (!(power > 0)) return null;
  const [from, to] = [start + first * run, start + (first + on.length) * run];
  const own = frequencies(phaseOf(z, passingPhase), from, to, step, rateHz);
  const link = frequencies(linkPhase, from, to, step, rateHz);
  const [earlier, later] = [-1, 1].map((by) => frequencies(linkPhase, from + by, to + by, step, rateHz));
  const { audio } = noCharacter();
  const stepS = step / rateHz;
  for (let m = 0; m < own.length; m++) {
    const slope = ((later![m]! - earlier![m]!) * rateHz) / 2;
    audio.count++;
    const slow = own.subarray(Math.max(0, m - HUM_STEPS), m + HUM_STEPS + 1);
    audio.quick += (own[m]! - sum(slow) / slow.length) ** 2;
    audio.own += own[m]! ** 2;
    audio.link += link[m]! ** 2;
    audio.slope += slope ** 2;
    audio.ownLink += own[m]! * link[m]!;
    audio.ownSlope += own[m]! * slope;
    audio.linkSlope += link[m]! * slope;
  }
  // The phase of a mean over T has a variance of N₀ / 2ST, and a difference of two has twice that.
  audio.noise = (audio.count * noise) / widthHz / power / stepS / (2 * Math.PI * stepS) ** 2;
  const seconds = (to - from) / rateHz;
  // A constant envelope S in Gaussian noise has E|z|⁴ = 2(E|z|²)² - S².
  const unevenness = (square - 2 * all ** 2 + power ** 2) / power ** 2;
  return { seconds, power: power * seconds, noise: noise * seconds, unevenness: unevenness * seconds, audio };
}

export const snrOf = ({ power, noise }: Character): number => (noise > 0 ? power / noise : 0);

/** Under 3 dB, noise swamps the envelope. */
export const hasConstantEnvelope = (one: Character): boolean =>
  snrOf(one) > 2 && one.unevenness / one.seconds < MOST_UNEVENNESS;

/** An error of a third in the noise moves the unevenness by up to 1 / SNR, which is allowed for. */
export const isClearlyUneven = (one: Character): boolean =>
  one.unevenness / one.seconds > MOST_UNEVENNESS + 1 / snrOf(one) && snrOf(one) > 1;

/** Noise that makes the phase slip a cycle adds to the deviation, so twice its smooth part is allowed for. */
export const isModulated = ({ audio }: Character): boolean =>
  audio.quick - 2 * audio.noise > audio.count * LEAST_DEVIATION_HZ ** 2;

/** From 0 to 1: the share of its instantaneous frequency, RMS, that follows the link's. */
export function likenessOf({ audio }: Character): number {
  const { own, link, slope, ownLink, ownSlope } = audio;
  return Math.sqrt((ownLink ** 2 / (link + 1e-9) + ownSlope ** 2 / (slope + 1e-9)) / (own + 1e-9));
}
