import { fromDb, toDb } from "../../rf/decibels.js";
import { gaussian, seededRandom } from "../random.js";
import { echoPowerGain, swayGain } from "../scene/echo-and-sway.js";
import { gateLevel } from "../scene/gates.js";
import type { Arrival, Feed } from "../scene/scene.js";
import { filterOutput, passedShare } from "./filter.js";

/** The analogue side of an emulated swept analyser. Levels of distortion are those at its mixer. */
export interface SweptModel {
  /** At 0 dB attenuation. */
  noiseDbmPerHz: number;
  /** Offsets in Hz, ascending, each with its dBc/Hz. */
  phaseNoise: readonly (readonly [number, number])[];
  secondHarmonicInterceptDbm: number;
  thirdHarmonicInterceptDbm: number;
  /** The total input that costs 1 dB of gain. */
  compressionDbm: number;
  /** Positive: it reads high. */
  ppm: number;
  levelErrorDb: number;
}

export interface EmulatorOptions {
  feed: Feed;
  seed?: number;
  /** Sweeps take this many times less real time, and see the same length of signal. Default 1; may be Infinity. */
  speedUp?: number;
  model?: Partial<SweptModel>;
}

/** Gives the level at the input, in dBm, that one reading shows. `imageHz` adds a second frequency that it hears. */
type Detector = (indicatedHz: number, timeS: number, imageHz?: number) => number;

/** 1 dB is a power ratio of 1.259. */
const ONE_DB_EXCESS = 0.259;
/** A Gaussian filter's noise bandwidth is √(π / (4 ln 2)) times its 3 dB width. */
const NOISE_WIDTH_PER_RBW = 1.064;
/** Signals further from the tuning, and weaker harmonics, are left out to save time. */
const HEARD_WITHIN_HZ = 20e6;
const WEAKEST_HARMONIC_DBM = -160;

function phaseNoiseDbc(table: SweptModel["phaseNoise"], offsetHz: number): number {
  const above = table.findIndex(([hz]) => hz >= offsetHz);
  if (above <= 0) return table.at(above)![1];
  const [[lowHz, lowDb], [highHz, highDb]] = [table[above - 1]!, table[above]!];
  return lowDb + ((highDb - lowDb) * Math.log(offsetHz / lowHz)) / Math.log(highHz / lowHz);
}

/** In a filter much narrower than itself, QAM is noise as wide as its symbol rate. */
function noiseWidthHz({ modulation, order, noiseWidthHz }: Arrival): number | undefined {
  return noiseWidthHz ?? (modulation.kind === "qam" && order !== 0 ? modulation.symbolRateHz : undefined);
}

function noiseShare(offsetHz: number, widthHz: number, rbwHz: number): number {
  const step = Math.min(widthHz, rbwHz) / 4;
  let share = 0;
  const last = Math.min(widthHz / 2, offsetHz + 2 * rbwHz);
  for (let hz = Math.max(-widthHz / 2, offsetHz - 2 * rbwHz) + step / 2; hz < last; hz += step) {
    share += (passedShare(hz - offsetHz, rbwHz) * step) / widthHz;
  }
  return share;
}

export class SweptReceiver {
  readonly speedUp: number;
  readonly model: SweptModel;
  readonly #feed: Feed;
  readonly #random: () => number;
  #timeS = 0;
  #dueMs = performance.now();

  constructor(defaults: SweptModel, { feed, seed = 1, speedUp = 1, model }: EmulatorOptions) {
    this.model = { ...defaults, ...model };
    this.speedUp = speedUp;
    this.#feed = feed;
    this.#random = seededRandom(seed);
  }

  /** Reserves the signal time of a sweep, and returns its start. The programme runs on between sweeps. */
  reserveSweep(durationS: number): number {
    const idleS = Number.isFinite(this.speedUp) ? Math.max(0, performance.now() - this.#dueMs) / 1e3 : 0;
    const startS = this.#timeS + idleS + 0.001 + 0.002 * this.#random();
    this.#timeS = startS + durationS;
    this.#dueMs = performance.now() + (1e3 * durationS) / this.speedUp;
    return startS;
  }

  /** What is connected now, with the harmonics that the mixer makes of it, referred to the input. */
  signals(attenuationDb: number): Arrival[] {
    const intercepts = [this.model.secondHarmonicInterceptDbm, this.model.thirdHarmonicInterceptDbm];
    return this.#feed().flatMap((arrival) => [
      arrival,
      ...intercepts.flatMap((interceptDbm, index) => {
        const levelDbm = arrival.levelDbm + (index + 1) * (arrival.levelDbm - attenuationDb - interceptDbm);
        const times = index + 2;
        const harmonic = {
          ...arrival,
          levelDbm,
          frequencyHz: times * arrival.frequencyHz,
          order: times * arrival.order,
          mixedWith: arrival.mixedWith && { ...arrival.mixedWith, order: times * arrival.mixedWith.order },
        };
        return levelDbm > WEAKEST_HARMONIC_DBM ? [harmonic] : [];
      }),
    ]);
  }

  detector(rbwHz: number, attenuationDb: number): Detector {
    const { model } = this;
    const signals = this.signals(attenuationDb).map((arrival) => ({ arrival, mw: fromDb(arrival.levelDbm) }));
    const atMixerMw = signals.reduce((sum, { mw }) => sum + mw, 0) / fromDb(attenuationDb);
    const gain = fromDb(model.levelErrorDb) / (1 + (ONE_DB_EXCESS * atMixerMw) / fromDb(model.compressionDbm));
    const noiseHz = NOISE_WIDTH_PER_RBW * rbwHz;
    const floorMw = fromDb(model.noiseDbmPerHz + attenuationDb) * noiseHz;
    return (indicatedHz, timeS, imageHz) => {
      let [re, im, noiseMw] = [0, 0, floorMw];
      for (const tunedHz of imageHz === undefined ? [indicatedHz] : [indicatedHz, imageHz]) {
        for (const { arrival, mw } of signals) {
          const offsetHz = arrival.frequencyHz - tunedHz / (1 + model.ppm / 1e6);
          if (Math.abs(offsetHz) > HEARD_WITHIN_HZ) continue;
          const path = swayGain(arrival.sway, timeS) ** 2 * echoPowerGain(arrival.echoes, -offsetHz);
          const powerMw = gain * mw * path * gateLevel(arrival.gates, timeS) ** 2;
          const widthHz = noiseWidthHz(arrival);
          if (widthHz) {
            noiseMw += powerMw * noiseShare(offsetHz, widthHz, rbwHz);
            continue;
          }
          // Phase noise inside the filter leaves the amplitude alone.
          const outside = 1 - passedShare(offsetHz, rbwHz);
          noiseMw += powerMw * outside * noiseHz * fromDb(phaseNoiseDbc(model.phaseNoise, Math.abs(offsetHz)));
          if (powerMw < floorMw / 1e3) continue;
          const size = Math.sqrt(powerMw) * filterOutput(arrival, offsetHz, rbwHz, timeS);
          const radians = 2 * Math.PI * this.#random();
          re += size * Math.cos(radians);
          im += size * Math.sin(radians);
        }
      }
      const noise = Math.sqrt(noiseMw / 2);
      return toDb((re + noise * gaussian(this.#random)) ** 2 + (im + noise * gaussian(this.#random)) ** 2);
    };
  }
}

/** Calls back after this much of the instrument's time. The result cancels it. */
export function after(seconds: number, speedUp: number, then: () => void): () => void {
  const ms = (1e3 * seconds) / speedUp;
  if (ms < 1) {
    const turn = setImmediate(then);
    return () => clearImmediate(turn);
  }
  const timer = setTimeout(then, ms);
  return () => clearTimeout(timer);
}
