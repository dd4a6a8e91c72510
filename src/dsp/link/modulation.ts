import { PILOT_HZ } from "./multiplex.js";

/** What the demodulated carrier did over a whole capture. */
export interface ModulationReadings {
  /** The mean instantaneous frequency, as an offset from the tuned centre. */
  meanHz: number;
  /** How far the programme could have pulled that mean, at 95 %. */
  meanHalfWidthHz: number;
  /** The carrier in programme breaks, if there were any. */
  breaksHz: number | null;
  peakDeviationHz: number;
  /** The share of the time with audio on the carrier. */
  programmeShare: number;
  /** Variance of the envelope's power beyond what noise explains, over its mean squared. */
  envelopeExcess: number;
  /** The same in the worst block. */
  worstEnvelopeExcess: number;
  /** Change of amplitude against change of phase. Noise, interference and echoes keep it near or under 1. */
  amplitudeToPhase: number;
  /** The weakest and the strongest block, against the mean. */
  lowestLevel: number;
  highestLevel: number;
}

interface ModulationSetup {
  /** Of the phase steps and powers that are pushed. */
  rateHz: number;
  /** A first estimate of the carrier, which keeps the sums small. */
  carrierHz: number;
  noisePower: number;
  /** Audio with less RMS deviation than this is silence. */
  quietHz: number;
}

const BLOCK_S = 0.02;
/** Standard deviations for 95 %, with a margin for programme that is not Gaussian. */
const COVERAGE = 2.5;

/** Running statistics of the discriminator and the envelope, in constant memory. */
export class ModulationMeter {
  private readonly audioLength: number;
  private readonly blockLength: number;
  private readonly bias: number;
  private block = { count: 0, power: 0, square: 0, audio: 0, audioSum: 0, audioSquare: 0 };
  private previousAmplitude = -1;
  private runs = 1;
  private readonly total = { count: 0, phase: 0, amplitudeChange: 0, phaseChange: 0, lowStep: 0, highStep: 0 };
  private readonly blocks = { count: 0, power: 0, low: Infinity, high: 0, excess: 0, signal: 0, worst: 0 };
  private readonly quiet = { count: 0, phase: 0 };
  /** Sums for a straight line through the accumulated phase. */
  private readonly fit = { t: 0, tt: 0, p: 0, pp: 0, tp: 0 };

  constructor(private readonly setup: ModulationSetup) {
    // A mean over one period of the stereo pilot removes it and keeps the audio.
    this.audioLength = Math.max(1, Math.round(setup.rateHz / PILOT_HZ));
    this.blockLength = this.audioLength * Math.round((BLOCK_S * setup.rateHz) / this.audioLength);
    this.bias = (2 * Math.PI * setup.carrierHz) / setup.rateHz;
  }

  push(phaseSteps: Float32Array, power: Float32Array): void {
    for (let start = 0; start < phaseSteps.length; ) {
      const end = Math.min(phaseSteps.length, start + this.audioLength - (this.block.count % this.audioLength));
      this.accumulate(phaseSteps, power, start, end);
      start = end;
      const { block } = this;
      if (block.count % this.audioLength !== 0) continue;
      block.audioSum += block.audio;
      block.audioSquare += block.audio ** 2;
      block.audio = 0;
      if (block.count === this.blockLength) this.closeBlock();
    }
  }

  gap(): void {
    this.previousAmplitude = -1;
    this.runs++;
  }

  private accumulate(phaseSteps: Float32Array, power: Float32Array, start: number, end: number): void {
    const { block, total, bias } = this;
    let previous = this.previousAmplitude < 0 ? Math.sqrt(power[start]!) : this.previousAmplitude;
    let { lowStep, highStep } = total;
    let phase = 0;
    let powers = 0;
    let squares = 0;
    let amplitudeChange = 0;
    let phaseChange = 0;
    for (let n = start; n < end; n++) {
      const step = phaseSteps[n]! - bias;
      const now = power[n]!;
      const amplitude = Math.sqrt(now);
      phase += step;
      powers += now;
      squares += now * now;
      amplitudeChange += (amplitude - previous) * (amplitude - previous);
      phaseChange += now * step * step;
      previous = amplitude;
      if (step < lowStep) lowStep = step;
      if (step > highStep) highStep = step;
    }
    this.previousAmplitude = previous;
    block.count += end - start;
    block.audio += phase;
    block.power += powers;
    block.square += squares;
    total.count += end - start;
    total.phase += phase;
    total.amplitudeChange += amplitudeChange;
    total.phaseChange += phaseChange;
    total.lowStep = lowStep;
    total.highStep = highStep;
  }

  private closeBlock(): void {
    const { block, blocks, fit, total, setup } = this;
    const power = block.power / block.count;
    const signal = Math.max(power - setup.noisePower, 1e-20);
    // A constant envelope S in Gaussian noise has E|y|⁴ = 2(E|y|²)² - S².
    const excess = block.square / block.count - 2 * power ** 2 + signal ** 2;
    blocks.count++;
    blocks.power += power;
    blocks.low = Math.min(blocks.low, power);
    blocks.high = Math.max(blocks.high, power);
    blocks.excess += excess;
    blocks.signal += signal ** 2;
    blocks.worst = Math.max(blocks.worst, excess / signal ** 2);

    const audioCount = block.count / this.audioLength;
    const variance = block.audioSquare / audioCount - (block.audioSum / audioCount) ** 2;
    const quietStep = (2 * Math.PI * setup.quietHz * this.audioLength) / setup.rateHz;
    // Noise alone gives a phase difference a variance of N/S.
    if (variance < quietStep ** 2 + (2 * setup.noisePower) / signal) {
      this.quiet.count++;
      this.quiet.phase += block.audioSum;
    }

    fit.t += blocks.count;
    fit.tt += blocks.count ** 2;
    fit.p += total.phase;
    fit.pp += total.phase ** 2;
    fit.tp += blocks.count * total.phase;
    this.block = { count: 0, power: 0, square: 0, audio: 0, audioSum: 0, audioSquare: 0 };
  }

  /**
   * The mean is wrong by the programme's phase at the two ends of each unbroken run, over the whole time. The scatter
   * about a line through the phase says how large that usually is. A bass note at either end can be many times larger,
   * and shows as a gap between the mean and that line's slope.
   */
  private meanStepHalfWidth(meanStep: number): number {
    const { total, blocks, fit, blockLength } = this;
    const covariance = fit.tp - (fit.t * fit.p) / blocks.count;
    const spread = fit.tt - fit.t ** 2 / blocks.count;
    const residual = fit.pp - fit.p ** 2 / blocks.count - covariance ** 2 / spread;
    const wander = COVERAGE * Math.sqrt(Math.max(0, residual) / (blocks.count - 2));
    const usual = (wander * Math.sqrt(2 * this.runs)) / total.count;
    const seen = Math.abs(meanStep - covariance / spread / blockLength) + wander / Math.sqrt(spread) / blockLength;
    return Math.max(usual, seen);
  }

  /** Null if there was too little to say anything. */
  read(): ModulationReadings | null {
    const { total, blocks, quiet, setup } = this;
    if (blocks.count < 3) return null;
    const toHz = setup.rateHz / (2 * Math.PI);
    const meanStep = total.phase / total.count;
    const meanPower = blocks.power / blocks.count;
    return {
      meanHz: setup.carrierHz + meanStep * toHz,
      meanHalfWidthHz: this.meanStepHalfWidth(meanStep) * toHz,
      breaksHz: quiet.count >= 5 ? setup.carrierHz + (quiet.phase / (quiet.count * this.blockLength)) * toHz : null,
      peakDeviationHz: Math.max(total.highStep - meanStep, meanStep - total.lowStep) * toHz,
      programmeShare: 1 - quiet.count / blocks.count,
      envelopeExcess: blocks.excess / blocks.signal,
      worstEnvelopeExcess: blocks.worst,
      amplitudeToPhase:
        total.amplitudeChange / Math.max(total.phaseChange - meanPower * total.count * meanStep ** 2, 1e-30),
      lowestLevel: blocks.low / meanPower,
      highestLevel: blocks.high / meanPower,
    };
  }
}
