import { Fft } from "../../engine/fft.js";
import { powerOfTwoBelow } from "../../engine/fft-plan.js";
import type { Complex } from "../../samples.js";
import type { Band } from "../bins.js";

/** Holds the widest link, and keeps the phase of one that deviates 200 kHz from turning half a cycle in a sample. */
const LEAST_RATE_HZ = 480e3;

/** Part of a frame's band as samples at a lower rate. They keep the frame's window, whose mean is 1. */
export interface BandSlice extends Complex {
  /** The frequency that is now 0 Hz. */
  centreHz: number;
}

/** Cuts bands out of the spectra of windowed frames. Every slice of a frame is on the same grid of times. */
export class BandSlicer {
  readonly size: number;
  readonly rateHz: number;
  readonly stepHz: number;
  readonly fft: Fft;
  /** Room for a phase that is needed only for a moment. */
  readonly passingPhase: Float32Array<ArrayBuffer>;

  constructor(
    rateHz: number,
    private readonly frameSize: number,
  ) {
    const decimation = powerOfTwoBelow(rateHz / LEAST_RATE_HZ);
    this.size = frameSize / decimation;
    this.rateHz = rateHz / decimation;
    this.stepHz = rateHz / frameSize;
    this.fft = Fft.of(this.size);
    this.passingPhase = new Float32Array(this.size);
  }

  /** As much of `band` as lies within half the lower rate of `aboutHz`. */
  slice(spectrum: Complex, band: Band, aboutHz: number, out: Complex): BandSlice {
    const { size, stepHz, frameSize } = this;
    const centre = Math.round(aboutHz / stepHz);
    const from = Math.max(-size / 2, Math.round(band.lowHz / stepHz) - centre);
    const to = Math.min(size / 2 - 1, Math.round(band.highHz / stepHz) - centre);
    out.re.fill(0);
    out.im.fill(0);
    for (let k = from; k <= to; k++) {
      const bin = (centre + k + frameSize / 2) & (frameSize - 1);
      out.re[k + size / 2] = spectrum.re[bin]!;
      out.im[k + size / 2] = spectrum.im[bin]!;
    }
    return { ...this.fft.inverse(out, out), centreHz: centre * stepHz };
  }
}

/** In radians, unwrapped. */
export function phaseOf({ re, im }: Complex, phase = new Float32Array(re.length)): Float32Array {
  let turns = 0;
  let last = 0;
  for (let n = 0; n < re.length; n++) {
    const angle = Math.atan2(im[n]!, re[n]!);
    if (angle - last > Math.PI) turns--;
    else if (last - angle > Math.PI) turns++;
    last = angle;
    phase[n] = angle + 2 * Math.PI * turns;
  }
  return phase;
}
