import type { Demodulated } from "../engine/demodulator.js";

/** Samples in a slot: few enough that a neighbour's passing intrusion shows in the slots that it spoils. */
const SLOT_SAMPLES = 16;
/** The median ripple is about 3.5 times the phase noise, so twice that covers 5 sigma of a phase step. */
const NOISE_ALLOWANCE = 2;
/** Another signal 11 dB down ripples the envelope this much. Beyond it, the ripple no longer bounds the error. */
export const MOST_RIPPLE = 0.5;
/** 2 dB: more than the passband's slope takes from a swinging carrier. */
const SAME_LEVEL = 1.6;
/**
 * Samples lost on USB are not reported, and leave a step in phase that reads as a swing with hardly any ripple. One
 * step touches two adjacent slots at most, and the next is at least a transfer away: 3.4 ms for 16 kB at 2.4 MS/s. So a
 * swing must pass the limit in two slots that lie between those distances apart.
 */
const SUSTAINED = { apartSlots: 2, withinS: 0.003 };

/**
 * The power is sampled, so a beat near the sampling rate hides its ripple for a moment. A signal strong enough to take
 * over the phase still lifts the peaks nearby to 4 times the level, which a swing never does.
 */
const CAPTURED = { times: 3, withinS: 0.002 };

export interface CarrierEstimate {
  /** Estimates of its rest frequency, the latest first. */
  centresHz: number[];
  level: number;
}

export interface Excursion {
  peakHz: number;
  /** From its start to the window's end. */
  agoS: number;
}

/**
 * Follows a demodulated carrier through one window. Whatever else gets through the filter ripples the envelope as much
 * as the phase, so the ripple bounds the error of each frequency reading.
 */
export class Swing {
  /**
   * The range of the carrier's frequency over each slot, and how steady its envelope was. The ripple is
   * (most - least) / (most + least) of the power: 0 for a clean carrier, and nearly 1 for noise.
   */
  readonly #slots: Record<"lowHz" | "highHz" | "meanHz" | "power" | "ripple", Float32Array>;
  #count = 0;
  readonly #open = { filled: 0, low: 0, high: 0, sum: 0, least: 0, most: 0 };
  readonly #hzPerRadian: number;

  constructor(
    private readonly rateHz: number,
    longestS: number,
  ) {
    const plane = () => new Float32Array(Math.ceil((rateHz * longestS) / SLOT_SAMPLES));
    this.#slots = { lowHz: plane(), highHz: plane(), meanHz: plane(), power: plane(), ripple: plane() };
    this.#hzPerRadian = rateHz / (2 * Math.PI);
  }

  get seconds(): number {
    return (this.#count * SLOT_SAMPLES) / this.rateHz;
  }

  push({ phaseSteps, power }: Demodulated): void {
    const slots = this.#slots;
    let { filled, low, high, sum, least, most } = this.#open;
    for (let n = 0; n < phaseSteps.length; n++) {
      const step = phaseSteps[n]!;
      const level = power[n]!;
      if (filled === 0) {
        low = high = step;
        least = most = level;
        sum = 0;
      }
      low = Math.min(low, step);
      high = Math.max(high, step);
      least = Math.min(least, level);
      most = Math.max(most, level);
      sum += step;
      if (++filled < SLOT_SAMPLES) continue;
      filled = 0;
      if (this.#count === slots.power.length) continue;
      const slot = this.#count++;
      slots.lowHz[slot] = low * this.#hzPerRadian;
      slots.highHz[slot] = high * this.#hzPerRadian;
      slots.meanHz[slot] = (sum / SLOT_SAMPLES) * this.#hzPerRadian;
      slots.power[slot] = (most + least) / 2;
      slots.ripple[slot] = (most - least) / (most + least);
    }
    Object.assign(this.#open, { filled, low, high, sum, least, most });
  }

  gap(): void {
    this.#open.filled = 0;
  }

  clear(): void {
    this.#count = 0;
  }

  /** Taken from a few hundred slots, which is plenty. */
  median(of: "power" | "ripple"): number {
    const stride = Math.ceil(this.#count / 256);
    const some = new Float32Array(Math.ceil(this.#count / stride)).map((_, i) => this.#slots[of][i * stride]!);
    return some.sort()[some.length >> 1] ?? 0;
  }

  /**
   * The mean frequency of the carrier at this `level`, under a taper that keeps bass notes out of it. Null if it was
   * never heard alone.
   */
  centreHz(level: number): number | null {
    let [sum, weights] = [0, 0];
    for (let slot = 0; slot < this.#count; slot++) {
      if (!this.#holds(slot, level)) continue;
      const weight = ((slot + 0.5) * (this.#count - slot - 0.5)) ** 2;
      sum += weight * this.#slots.meanHz[slot]!;
      weights += weight;
    }
    return weights > 0 ? sum / weights : null;
  }

  /** The swing past `limitHz`, if there surely was one. */
  beyond({ centresHz, level }: CarrierEstimate, limitHz: number): Excursion | null {
    const { lowHz, highHz, ripple } = this.#slots;
    const noise = NOISE_ALLOWANCE * this.median("ripple");
    const [lowerHz, upperHz] = [Math.min(...centresHz), Math.max(...centresHz)];
    const slotS = SLOT_SAMPLES / this.rateHz;
    const past: { slot: number; peakHz: number }[] = [];
    let found: Excursion | null = null;
    for (let slot = 0; slot < this.#count; slot++) {
      const swingHz = Math.max(highHz[slot]! - upperHz, lowerHz - lowHz[slot]!);
      const doubtHz = (ripple[slot]! + noise) * this.#hzPerRadian;
      if (swingHz - doubtHz <= limitHz || !this.#holds(slot, level) || this.#isCaptured(slot, level)) continue;
      past.push({ slot, peakHz: swingHz - ripple[slot]! * this.#hzPerRadian });
      while ((slot - past[0]!.slot) * slotS > SUSTAINED.withinS) past.shift();
      const first = past[0]!;
      if (slot - first.slot < SUSTAINED.apartSlots) continue;
      found ??= { peakHz: 0, agoS: (this.#count - first.slot) * slotS };
      for (const { peakHz } of past) found.peakHz = Math.max(found.peakHz, peakHz);
    }
    return found;
  }

  #isCaptured(slot: number, level: number): boolean {
    const { power, ripple } = this.#slots;
    const reach = Math.ceil((CAPTURED.withinS * this.rateHz) / SLOT_SAMPLES);
    for (let near = Math.max(0, slot - reach); near < Math.min(this.#count, slot + reach); near++) {
      if (power[near]! * (1 + ripple[near]!) > CAPTURED.times * level) return true;
    }
    return false;
  }

  /** Whether the slot holds the carrier at this `level`, and not some other signal or noise. */
  #holds(slot: number, level: number): boolean {
    const power = this.#slots.power[slot]!;
    return this.#slots.ripple[slot]! <= MOST_RIPPLE && power >= level / SAME_LEVEL && power <= level * SAME_LEVEL;
  }
}
