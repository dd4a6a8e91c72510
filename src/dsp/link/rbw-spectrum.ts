import { RBW_HZ } from "../../spec/rfs37.js";
import { Spectrum } from "../engine/spectrum.js";
import { gaussianWindow, noiseBandwidthBins } from "../engine/windows.js";
import type { Complex } from "../samples.js";
import { Bins } from "./bins.js";

export interface OverviewTraces {
  mean: Bins;
  peak: Bins;
  frames: number;
}

/** The whole tuning in 3 kHz. Frames four deviations apart are independent, and still catch a millisecond's burst. */
export class Overview {
  private readonly spectrum: Spectrum;
  private readonly noiseBins: number;

  constructor(private readonly rateHz: number) {
    const { window, sigmaSamples } = gaussianWindow(RBW_HZ, rateHz);
    this.spectrum = new Spectrum({ window, hop: Math.round(4 * sigmaSamples) });
    this.noiseBins = noiseBandwidthBins(window);
  }

  push(x: Complex): void {
    this.spectrum.push(x);
  }

  gap(): void {
    this.spectrum.gap();
  }

  read(): OverviewTraces {
    const bins = (power: ArrayLike<number>) => Bins.of(power, this.rateHz, this.noiseBins);
    const { spectrum } = this;
    return { mean: bins(spectrum.mean()), peak: bins(spectrum.peak()), frames: spectrum.frames };
  }

  dispose(): void {
    this.spectrum.dispose();
  }
}
