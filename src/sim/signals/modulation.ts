import type { Modulation } from "../scene/scene.js";
import { createCache } from "./cache.js";
import {
  composePhrase,
  integratePhrases,
  KNOT_RATE_HZ,
  newPhrase,
  PHRASE_KNOTS,
  type ProgrammeStyle,
} from "./multiplex.js";
import { addSine } from "./oscillator.js";
import { chirpHz, fillChirpPhase, fillFskPhase, fskHz } from "./packets.js";
import { sampleEndlessSpline, splineSlope } from "./spline.js";

type Audio = Extract<Modulation, { kind: "mono" | "composite" | "speech" | "am" }>;

/** Broadcast audio is 20 dB down by 15 kHz. */
const TOP_HZ = { mono: 12_500, composite: 12_500, am: 12_500, speech: 3000 };

const phrases = createCache(24, newPhrase);
const tables = createCache(24, () => new Float64Array(PHRASE_KNOTS + 4));
/** A swept emulator asks for one moment at a time, too often to build a key each time. */
let latest = new WeakMap<Audio, ProgrammeStyle & { index: number; knots: Float64Array }>();

function knotsOf(audio: Audio, index: number): Float64Array {
  const { seed } = audio;
  const stereo = audio.kind === "composite";
  const topHz = TOP_HZ[audio.kind];
  const breaks = audio.kind === "am" ? undefined : audio.breaks;
  const last = latest.get(audio);
  const sameKind = last?.stereo === stereo && last.topHz === topHz;
  if (sameKind && last.index === index && last.seed === seed && last.breaks === breaks) return last.knots;
  const programme = { stereo, topHz, seed, breaks };
  const name = `${stereo} ${topHz} ${seed} ${breaks?.everyS} ${breaks?.forS}`;
  const phrase = (at: number) => phrases(`${name} ${at}`, (out) => composePhrase(programme, at, out));
  const knots = tables(`${name} ${index}`, (out) => {
    // `out` may be what another programme had last.
    latest = new WeakMap();
    integratePhrases(programme, phrase(index - 1), phrase(index), out);
  });
  latest.set(audio, { ...programme, index, knots });
  return knots;
}

/** The audio or stereo multiplex, between -1 and 1. */
function basebandAt(audio: Audio, timeS: number): number {
  const position = timeS * KNOT_RATE_HZ;
  const index = Math.floor(position / PHRASE_KNOTS);
  return splineSlope(knotsOf(audio, index), position - index * PHRASE_KNOTS);
}

/** How far the modulation has the carrier from its rest frequency at this moment. Its mean is zero. */
export function instantaneousHz(modulation: Modulation, timeS: number): number {
  if (modulation.kind === "silence" || modulation.kind === "am" || modulation.kind === "qam") return 0;
  if (modulation.kind === "lora") return chirpHz(modulation, timeS);
  if (modulation.kind === "fsk") return fskHz(modulation, timeS);
  const fedS = timeS - (modulation.delayS ?? 0);
  if (modulation.kind === "tone") return modulation.deviationHz * Math.cos(2 * Math.PI * modulation.toneHz * fedS);
  return modulation.deviationHz * basebandAt(modulation, fedS);
}

/** The amplitude at this moment, as a share of the unmodulated carrier's. */
export function envelopeAt(modulation: Modulation, timeS: number): number {
  return modulation.kind === "am" ? 1 + modulation.depth * basebandAt(modulation, timeS) : 1;
}

/** Fills `cycles` with the integral of `instantaneousHz`, sampled at `rateHz` from `startS`. */
export function fillPhase(modulation: Modulation, startS: number, rateHz: number, cycles: Float64Array): void {
  if (modulation.kind === "silence" || modulation.kind === "am" || modulation.kind === "qam") {
    cycles.fill(0);
  } else if (modulation.kind === "lora") {
    fillChirpPhase(modulation, startS, rateHz, cycles);
  } else if (modulation.kind === "fsk") {
    fillFskPhase(modulation, startS, rateHz, cycles);
  } else if (modulation.kind === "tone") {
    const { deviationHz, toneHz, delayS = 0 } = modulation;
    addSine(cycles.fill(0), deviationHz / (2 * Math.PI * toneHz), toneHz, startS - delayS, rateHz);
  } else {
    const block = (index: number) => knotsOf(modulation, index);
    const spline = { rateHz: KNOT_RATE_HZ, blockKnots: PHRASE_KNOTS, block };
    const fedS = startS - (modulation.delayS ?? 0);
    sampleEndlessSpline(spline, fedS, rateHz, cycles, modulation.deviationHz / KNOT_RATE_HZ);
  }
}
