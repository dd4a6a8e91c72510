import { Converter } from "./engine/converter.js";
import { Spectrum } from "./engine/spectrum.js";
import { blackmanHarris, noiseBandwidthBins } from "./engine/windows.js";
import type { Job, StreamInfo } from "./jobs.js";
import { SAMPLE_BYTES } from "./samples.js";

interface LevelMeterParams {
  stream: StreamInfo;
  /** Where this receiver indicates the middle of the channel. */
  carrierHz: number;
  channelHz: number;
  readingS: number;
}

/** Powers are fractions of full scale. */
export interface ChannelReading {
  /** Counted from the start of the stream, lost samples included. */
  fromSample: number;
  toSample: number;
  /** In the channel, less noise. */
  power: number;
  /** What was taken off. */
  noise: number;
  /** The most that noise, a neighbour's skirt or an IQ image could pass off as `power`. */
  floor: number;
  /** In the channel's mirror about the centre, less noise. */
  mirrorPower: number;
  /** The largest |I| or |Q|. */
  peak: number;
  clipped: boolean;
}

const STRIPS = 20;
/** The channel's edge may be drawn in as far as this many strips, to the valley between the link and a neighbour. */
const EDGE_STRIPS = 4;
const BINS_PER_STRIP = 4;
const FRAMES_PER_READING = 32;
/** The noise floor is not flat across a receiver's span: a signal must add half as much again. */
const NOISE_DOUBT = 0.5;
/** A skirt that falls into an empty channel puts less there than this many times its outermost strip. */
const SKIRT_STRIPS = 4;
/** -25 dB: the image of a poor receiver. */
const IMAGE = 0.003;
const CLIPPED_SHARE = 1e-3;
const DC_BINS = 2;

const sum = (values: ArrayLike<number>, from: number, to: number): number => {
  let total = 0;
  for (let index = Math.max(0, from); index < Math.min(values.length, to); index++) total += values[index]!;
  return total;
};

/** The power of one channel, many times a second, whatever its neighbours do. */
export function levelMeter({ stream, carrierHz, channelHz, readingS }: LevelMeterParams): Job<null, ChannelReading> {
  const { format, rateHz, centreHz, usableHalfSpanHz } = stream;
  const size = Math.max(256, 2 ** Math.ceil(Math.log2((rateHz * STRIPS * BINS_PER_STRIP) / channelHz)));
  const readingSamples = Math.max(Math.round(readingS * rateHz), (size * FRAMES_PER_READING) / 2);
  const window = blackmanHarris(size);
  const perBin = 1 / noiseBandwidthBins(window);
  const converter = new Converter(format);
  const spectrum = new Spectrum({ window, hop: Math.floor(readingSamples / FRAMES_PER_READING) });
  const binOf = (offsetHz: number) => Math.round(size / 2 + (offsetHz * size) / rateHz);
  const edges = Array.from({ length: STRIPS + 1 }, (_, at) =>
    binOf(carrierHz - centreHz + channelHz * (at / STRIPS - 0.5)),
  );
  let [sample, fromSample] = [0, 0];

  /** The lower quartile of groups of bins, which holds with three quarters of the span occupied. */
  function noisePerBin(mean: Float32Array): number {
    const groups: number[] = [];
    for (let bin = binOf(-usableHalfSpanHz); bin + 8 <= binOf(usableHalfSpanHz); bin += 8) {
      groups.push(sum(mean, bin, bin + 8) / 8);
    }
    // The quartile of a mean of about 128 independent powers lies 6 % under that mean.
    return 1.06 * (groups.sort((a, b) => a - b)[groups.length >> 2] ?? 0);
  }

  function read(): ChannelReading {
    const mean = spectrum.takeMean();
    // The receiver's own line at 0 Hz falls in the channel where the span leaves no room to tune off it.
    const besideDc = Math.min(mean[size / 2 - DC_BINS - 2]!, mean[size / 2 + DC_BINS + 2]!);
    mean.fill(besideDc, size / 2 - DC_BINS, size / 2 + DC_BINS + 1);
    const noise = noisePerBin(mean);
    const above = (from: number, to: number) => (sum(mean, from, to) - noise * (to - from)) * perBin;
    const strip = (at: number) => above(edges[at]!, edges[at + 1]!);
    const valley = (outermost: number, inwards: number) =>
      Array.from({ length: EDGE_STRIPS }, (_, step) => outermost + step * inwards).reduce((best, at) =>
        strip(at) < strip(best) ? at : best,
      );
    const [low, high] = [valley(0, 1), valley(STRIPS - 1, -1)];
    const [from, to] = [edges[low]!, edges[high + 1]!];
    const overlapsMirror = from < size / 2 && to > size / 2;
    const mirrorPower = overlapsMirror ? 0 : Math.max(0, above(size - to + 1, size - from + 1));
    const skirt = SKIRT_STRIPS * Math.max(0, strip(low), strip(high));
    const reading = {
      fromSample,
      toSample: sample,
      power: Math.max(0, above(from, to)),
      noise: noise * (to - from) * perBin,
      floor: NOISE_DOUBT * noise * (to - from) * perBin + skirt + IMAGE * mirrorPower,
      mirrorPower,
      peak: converter.peak,
      clipped: converter.clipped > CLIPPED_SHARE * converter.samples,
    };
    [converter.samples, converter.clipped, converter.peak, fromSample] = [0, 0, 0, sample];
    return reading;
  }

  function dispose(): void {
    converter.dispose();
    spectrum.dispose();
  }

  return {
    push(bytes) {
      const readings: ChannelReading[] = [];
      for (let at = 0; at < bytes.length; ) {
        const piece = bytes.subarray(at, at + (readingSamples - converter.samples) * SAMPLE_BYTES[format]);
        spectrum.push(converter.convert(piece));
        at += piece.length;
        sample += piece.length / SAMPLE_BYTES[format];
        if (converter.samples >= readingSamples) readings.push(read());
      }
      return readings;
    },
    skip(samples) {
      spectrum.gap();
      sample += samples;
      if (converter.samples === 0) fromSample = sample;
    },
    finish() {
      dispose();
      return null;
    },
    dispose,
  };
}
