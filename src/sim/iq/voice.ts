import { hash } from "../random.js";
import { swayGain } from "../scene/echo-and-sway.js";
import { EDGE_S, gateLevel, smoothStep, steadyGateLevel } from "../scene/gates.js";
import type { Arrival } from "../scene/scene.js";
import { envelopeAt } from "../signals/modulation.js";
import { BandNoise } from "../signals/noise.js";
import { addCarrier, addShapedCarrier, BUS } from "../signals/oscillator.js";
import { drawQam } from "../signals/qam.js";
import { fillSignalPhase, type PhaseSource } from "../signals/signal-phase.js";

const { envelopeRe, envelopeIm } = BUS;
const SILENCE: PhaseSource = { modulation: { kind: "silence" }, order: 1 };

function cyclesAt(source: PhaseSource, timeS: number): number {
  const cycles = new Float64Array(1);
  fillSignalPhase(source, timeS, 1, cycles);
  return cycles[0]!;
}

/** By a gain that moves in a straight line, as a step at each chunk would make sidebands. */
function scaleEnvelope(from: number, to: number, count: number): void {
  const slope = (to - from) / count;
  for (let n = 0, gain = +from; n < count; n++, gain += slope) {
    envelopeRe[n]! *= gain;
    envelopeIm[n]! *= gain;
  }
}

/** Equal where `fillSignalPhase` gives the same. */
function keyOf({ modulation, order, synthesiserNoise, mixedWith }: PhaseSource): string {
  return JSON.stringify([modulation, synthesiserNoise, mixedWith && [mixedWith, order]]);
}

/** One arrival as a receiver hears it. Its phase and amplitude never jump, whatever happens to the scene. */
export class Voice {
  #arrival: Arrival;
  #source = SILENCE;
  /** Equal for voices that carry the same programme from the same synthesiser. */
  phaseKey = keyOf(SILENCE);
  #cycles: number;
  #stepCycles = 0;
  #ramp = { from: 0, to: 0, startS: -Infinity };
  readonly #noise: BandNoise | null;

  constructor(
    arrival: Arrival,
    private readonly rateHz: number,
    seed: number,
  ) {
    this.#arrival = arrival;
    this.#cycles = hash(seed, -1) / 2 ** 32;
    this.#noise = arrival.noiseWidthHz ? new BandNoise(arrival.noiseWidthHz, rateHz, seed) : null;
  }

  follow(arrival: Arrival, offsetHz: number, timeS: number): void {
    this.#arrival = arrival;
    this.#stepCycles = offsetHz / this.rateHz;
    const source = arrival.order === 0 || this.#noise ? SILENCE : arrival;
    if (keyOf(source) === this.phaseKey) return;
    this.phaseKey = keyOf(source);
    this.#cycles += (arrival.order * (cyclesAt(this.#source, timeS) - cyclesAt(source, timeS))) % 1;
    this.#source = structuredClone(source);
  }

  setAmplitude(amplitude: number, timeS: number, atOnce: boolean): void {
    if (atOnce) this.#ramp = { from: amplitude, to: amplitude, startS: -Infinity };
    else if (amplitude !== this.#ramp.to) this.#ramp = { from: this.#amplitudeAt(timeS), to: amplitude, startS: timeS };
  }

  hasFaded(timeS: number): boolean {
    return this.#ramp.to === 0 && this.#amplitudeAt(timeS) === 0;
  }

  skip(samples: number): void {
    this.#cycles = (this.#cycles + samples * this.#stepCycles) % 1;
  }

  /** Adds itself to the bus. It takes and returns the `phaseKey` of the phase there, which the next voice may share. */
  sound(startS: number, count: number, phaseOnBus: string | null): string | null {
    const { gates, order, echoes = [], sway } = this.#arrival;
    const { kind } = this.#source.modulation;
    const gate = steadyGateLevel(gates, startS, count / this.rateHz);
    const carrier = { startCycles: this.#cycles, stepCycles: this.#stepCycles, order };
    this.skip(count);
    if (gate === 0 || this.hasFaded(startS)) return phaseOnBus;

    const steady = gate === 1 && startS >= this.#ramp.startS + EDGE_S && kind !== "am";
    const addRay = (fromS: number, gain: number, cycles: number) => {
      const ray = { ...carrier, startCycles: carrier.startCycles + cycles };
      if (steady && !this.#noise && !sway && kind !== "qam") return addCarrier(ray, gain * this.#ramp.to, count);
      this.#drawEnvelope(fromS, count);
      if (!steady) this.#shapeAmplitude(fromS, count, gate);
      const size = steady ? gain * this.#ramp.to : gain;
      scaleEnvelope(size * swayGain(sway, startS), size * swayGain(sway, startS + count / this.rateHz), count);
      addShapedCarrier(ray, count);
    };
    const phase = BUS.cycles.subarray(0, count);
    if (phaseOnBus !== this.phaseKey) fillSignalPhase(this.#source, startS, this.rateHz, phase);
    // A band of noise has no past to replay, so it goes without echoes.
    const replayed = this.#noise ? [] : echoes;
    addRay(startS, 1, 0);
    for (const { delayS, levelDb, phaseDeg } of replayed) {
      fillSignalPhase(this.#source, startS - delayS, this.rateHz, phase);
      addRay(startS - delayS, 10 ** (levelDb / 20), (phaseDeg / 360) % 1);
    }
    return replayed.length > 0 ? null : this.phaseKey;
  }

  #drawEnvelope(startS: number, count: number): void {
    const { modulation } = this.#source;
    if (this.#noise) {
      this.#noise.draw(count);
    } else if (modulation.kind === "qam") {
      drawQam(modulation, startS, this.rateHz, count);
    } else {
      envelopeRe.fill(1);
      envelopeIm.fill(0);
    }
  }

  /** Applies all that must be followed sample by sample: a change of level, the gates' edges, and AM. */
  #shapeAmplitude(startS: number, count: number, steadyGate: number | null): void {
    for (let n = 0; n < count; n++) {
      const timeS = startS + n / this.rateHz;
      const gate = steadyGate ?? gateLevel(this.#arrival.gates, timeS);
      const amplitude = this.#amplitudeAt(timeS) * gate * envelopeAt(this.#source.modulation, timeS);
      envelopeRe[n]! *= amplitude;
      envelopeIm[n]! *= amplitude;
    }
  }

  #amplitudeAt(timeS: number): number {
    const { from, to, startS } = this.#ramp;
    return from + (to - from) * smoothStep((timeS - startS) / EDGE_S);
  }
}
