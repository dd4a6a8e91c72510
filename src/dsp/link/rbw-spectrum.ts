import { RBW_HZ } from "../../spec/rfs37.js";
import { Spectrum } from "../engine/spectrum.js";
import { gaussianWindow, noiseBandwidthBins } from "../engine/windows.js";
import { Bins } from "./bins.js";

export interface RbwTraces {
  mean: Bins;
  peak: Bins;
  frames: number;
}

/** Frames this many of the filter's deviations apart are independent, and still catch a millisecond's burst. */
const INDEPENDENT_HOP_SIGMAS = 4;

/** Mean and peak hold behind the specification's 3 kHz Gaussian filter. */
export class RbwSpectrum extends Spectrum {
  private readonly noiseBins: number;

  constructor(
    private readonly rateHz: number,
    hopSigmas = INDEPENDENT_HOP_SIGMAS,
  ) {
    const { window, sigmaSamples } = gaussianWindow(RBW_HZ, rateHz);
    super({ window, hop: Math.round(hopSigmas * sigmaSamples) });
    this.noiseBins = noiseBandwidthBins(window);
  }

  /** `centreHz` is the frequency that the samples have at 0 Hz. */
  read(centreHz = 0): RbwTraces {
    const bins = (power: ArrayLike<number>) => Bins.of(power, this.rateHz, this.noiseBins, centreHz);
    return { mean: bins(this.mean()), peak: bins(this.peak()), frames: this.frames };
  }
}
