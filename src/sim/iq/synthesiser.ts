import type { IqTuning } from "../../devices/iq-source.js";
import { SAMPLE_BYTES } from "../../dsp/samples.js";
import { fromDb, toDb } from "../../rf/decibels.js";
import { hash } from "../random.js";
import type { Arrival } from "../scene/scene.js";
import { BUS, CHUNK } from "../signals/oscillator.js";
import { FrontEnd } from "./front-end.js";
import { filterLossDb, type SimReceiver, samplesBeforeLoss } from "./receiver.js";
import { tunerGainDb } from "./tuner.js";
import { Voice } from "./voice.js";

/** A signal this far under the noise in 1 Hz cannot be found in any hold, and is not made. */
const INAUDIBLE_DB = -15;

/** The samples that a receiver would give. It shares no arithmetic with src/dsp, which is checked against it. */
export class IqSynthesiser {
  readonly #frontEnd: FrontEnd;
  readonly #voices = new Map<string, Voice>();
  #voicesMade = 0;
  #sample = 0;
  #tuning: IqTuning | null = null;

  constructor(
    readonly receiver: SimReceiver,
    private readonly seed: number,
  ) {
    this.#frontEnd = new FrontEnd(receiver, seed);
  }

  /** The scene's time at the next sample: gates and programme follow it. */
  get timeS(): number {
    return this.#sample / this.receiver.rateHz;
  }

  /** Lets time pass unheard. */
  skip(samples: number): void {
    this.#tuning = null;
    this.#advance(samples);
  }

  /**
   * The next samples, continuous with the last. A change of arrivals takes half a millisecond, as a step would splatter;
   * with a change of tuning, or after `skip`, it holds from the first sample.
   */
  render(arrivals: readonly Arrival[], tuning: IqTuning, samples: number): Uint8Array {
    const { rateHz, format, noise, fullScaleDbm, lostBlocks } = this.receiver;
    const gainDb = tunerGainDb(this.receiver, arrivals, tuning, this.timeS);
    const noisePower = fromDb(noise.dbmPerHz + gainDb - fullScaleDbm) * rateHz + fromDb(noise.adcDbfs);
    const atOnce = tuning.centreHz !== this.#tuning?.centreHz || tuning.gainDb !== this.#tuning.gainDb;
    this.#tuning = { ...tuning };
    this.#assignVoices(arrivals, { ...tuning, gainDb }, toDb(noisePower / rateHz) + INAUDIBLE_DB, atOnce);

    const voices = [...this.#voices.values()].sort((a, b) => (a.phaseKey < b.phaseKey ? -1 : 1));
    const size = SAMPLE_BYTES[format];
    const bytes = new Uint8Array(samples * size);
    if (atOnce) this.#settleFilter(voices, noisePower);
    for (let done = 0; done < samples; ) {
      const count = Math.min(CHUNK, samples - done, samplesBeforeLoss(this.receiver, this.#sample));
      if (count === 0) {
        this.#advance(lostBlocks!.samples);
        this.#settleFilter(voices, noisePower);
        continue;
      }
      bytes.set(this.#renderChunk(voices, count, noisePower), done * size);
      done += count;
    }
    return bytes;
  }

  #advance(samples: number): void {
    this.#sample += samples;
    for (const voice of this.#voices.values()) voice.skip(samples);
  }

  #renderChunk(voices: readonly Voice[], count: number, noisePower: number): Uint8Array {
    const startS = this.timeS;
    BUS.re.fill(0);
    BUS.im.fill(0);
    let phaseOnBus: string | null = null;
    for (const voice of voices) phaseOnBus = voice.sound(startS, count, phaseOnBus);
    this.#sample += count;
    return this.#frontEnd.convert(startS, count, noisePower);
  }

  /** A real receiver's filter runs on through samples that nobody gets, so it holds nothing from before a break. */
  #settleFilter(voices: readonly Voice[], noisePower: number): void {
    const count = this.#frontEnd.memorySamples;
    if (count === 0) return;
    this.#advance(-count);
    this.#renderChunk(voices, count, noisePower);
  }

  /** Gives each audible arrival a voice, and fades the voices of those that have gone. `tuning` has the true gain. */
  #assignVoices(arrivals: readonly Arrival[], tuning: IqTuning, floorDbfs: number, atOnce: boolean): void {
    const { receiver, timeS } = this;
    const { rateHz, loStepHz } = receiver;
    const scaleDb = tuning.gainDb - receiver.fullScaleDbm;
    const centreHz = loStepHz ? loStepHz * Math.round(tuning.centreHz / loStepHz) : tuning.centreHz;
    const heard = new Set<string>();

    const hear = (arrival: Arrival, offsetHz: number) => {
      const levelDbfs = arrival.levelDbm + scaleDb - filterLossDb(receiver, offsetHz);
      if (!(levelDbfs > floorDbfs)) return;
      let key = `${arrival.frequencyHz} ${arrival.order} ${arrival.noiseWidthHz}`;
      while (heard.has(key)) key += "'";
      heard.add(key);
      const voice = this.#voices.get(key) ?? new Voice(arrival, rateHz, hash(this.seed, ++this.#voicesMade));
      this.#voices.set(key, voice);
      voice.follow(arrival, offsetHz, timeS);
      voice.setAmplitude(10 ** (levelDbfs / 20), timeS, atOnce);
    };
    for (const arrival of arrivals) hear(arrival, arrival.frequencyHz * (1 + receiver.ppm * 1e-6) - centreHz);
    // These come from the receiver's own crystal, so its error does not move them.
    for (const line of receiver.clockLines ?? []) {
      if ("offsetHz" in line) hear(plainLine(line.offsetHz, line.levelDbfs - scaleDb), line.offsetHz);
      else hear(plainLine(line.frequencyHz, line.levelDbm), line.frequencyHz - centreHz);
    }

    for (const [key, voice] of this.#voices) {
      if (heard.has(key)) continue;
      voice.setAmplitude(0, timeS, atOnce);
      if (voice.hasFaded(timeS)) this.#voices.delete(key);
    }
  }
}

/** An unmodulated signal, such as a generator's. */
export function plainLine(frequencyHz: number, levelDbm: number): Arrival {
  return { frequencyHz, levelDbm, modulation: { kind: "silence" }, order: 0, gates: [] };
}
