import { Converter } from "./engine/converter.js";
import { Spectrum } from "./engine/spectrum.js";
import { gaussianWindow } from "./engine/windows.js";
import type { Job, StreamInfo } from "./jobs.js";

/** Frames this far apart are all but independent. */
const HOP_SIGMAS = 3;
/** Fewer samples on a rail than this share are stray peaks of the noise. */
const CLIPPED_SHARE = 1e-5;

export interface MeanSpectrum {
  /** Of the first bin. */
  startHz: number;
  stepHz: number;
  /** A full-scale tone reads 1. */
  power: Float64Array;
  frames: number;
  clipped: boolean;
}

/** The mean power behind a Gaussian filter, across the whole passband. */
export function meanSpectrum({ stream, rbwHz }: { stream: StreamInfo; rbwHz: number }): Job<MeanSpectrum> {
  const { window, sigmaSamples } = gaussianWindow(rbwHz, stream.rateHz);
  const converter = new Converter(stream.format);
  const spectrum = new Spectrum({ window, hop: Math.ceil(HOP_SIGMAS * sigmaSamples) });
  const dispose = () => {
    converter.dispose();
    spectrum.dispose();
  };
  return {
    push: (bytes) => void spectrum.push(converter.convert(bytes)),
    skip: () => spectrum.gap(),
    finish() {
      const result = {
        startHz: stream.centreHz - stream.rateHz / 2,
        stepHz: stream.rateHz / spectrum.size,
        power: spectrum.mean(),
        frames: spectrum.frames,
        clipped: converter.clipped > CLIPPED_SHARE * converter.samples,
      };
      dispose();
      return result;
    },
    dispose,
  };
}
