import type { IqSource, IqTuning } from "../../devices/iq-source.js";
import type { MeanSpectrum } from "../../dsp/mean-spectrum.js";
import { SAMPLE_BYTES } from "../../dsp/samples.js";
import { fromDb, toDb } from "../../rf/decibels.js";
import { quantile, sum } from "../../rf/series.js";
import { runJob } from "../iq/samples.js";
import type { RunContext } from "../post.js";
import { NOISE_WIDTH } from "../swept/sweeper.js";

/** A stretch of spectrum, as the receiver indicates it. */
export interface IndicatedBand {
  centreHz: number;
  widthHz: number;
}

export interface ReceiverSetting extends IqTuning {
  /** The switched attenuator is in. */
  attenuated?: boolean;
}

/** One short capture's spectrum over the usable span. */
export interface Snapshot extends Pick<MeanSpectrum, "startHz" | "stepHz" | "clipped"> {
  centreHz: number;
  /** Each bin's share of the whole power, less the noise. Full scale is 1. */
  excess: number[];
  noisePerBin: number;
  /** How far the converter's rounding may have changed the size of a signal. */
  roundingDb: number;
}

interface BandPower {
  levelDbfs: number;
  /** How far the noise under it, and the converter's rounding, may have moved that level. */
  noiseDoubtDb: number;
  /** How much of that level may be the image of what lies in the mirror band. */
  imageDoubtDb: number;
}

/** In a 250 kHz band this averages 12,000 readings of the noise, which is good to 1 %. */
const SNAPSHOT_S = 0.05;
const RBW_HZ = 10e3;
/** The line at 0 Hz does not follow the gain. The filter is 48 dB down this far from it. */
export const DC_REACH_HZ = 2 * RBW_HZ;
/** A snapshot is not balanced, and 0.5 dB and 5 degrees between I and Q leave an image this strong. */
const WORST_IMAGE = fromDb(-25);
/** On a real dongle's recorded noise, bands of 100 to 400 kHz held 0.92 to 1.23 times the lower quartile. */
const FLOOR_DOUBT = 0.3;
/** The variance of I or Q, in squared steps, that 0.45 of a step of noise gives. Below it, the rounding is unbounded. */
const LEAST_VARIANCE = 0.3;
/** What rounding itself adds to that variance there: a twelfth, and more for resting on a threshold. */
const ROUNDING_VARIANCE = 0.1;

/** Rounding a signal that is spread over σ steps changes its size by up to 2 exp(-2π²σ²). */
function roundingDb(wholePower: number): number {
  const variance = (wholePower * 127.5 ** 2) / 2;
  if (variance < LEAST_VARIANCE) return Number.POSITIVE_INFINITY;
  return 2 * toDb(1 + 2 * Math.exp(-2 * Math.PI ** 2 * (variance - ROUNDING_VARIANCE)));
}

/** Null if every sample was dropped. The attenuator is out again afterwards. */
export async function takeSnapshot(
  context: RunContext,
  source: IqSource,
  { centreHz, gainDb, attenuated }: ReceiverSetting,
): Promise<Snapshot | null> {
  const { switchgear } = context.post;
  const { usableHalfSpanHz, format, converterBits = 4 * SAMPLE_BYTES[format] } = await source.open(context.signal);
  let spectrum: MeanSpectrum;
  try {
    if (attenuated) await switchgear.attenuate(true);
    spectrum = await runJob(context, source, { centreHz, gainDb }, "meanSpectrum", { rbwHz: RBW_HZ }, SNAPSHOT_S);
  } finally {
    if (attenuated) await switchgear.attenuate(false);
  }
  const { startHz, stepHz, frames, clipped } = spectrum;
  if (frames === 0) return null;
  const binOf = (offsetHz: number) => Math.round((centreHz + offsetHz - startHz) / stepHz);
  const bins = Array.from(spectrum.power, (power) => (power * stepHz) / (NOISE_WIDTH * RBW_HZ));
  const [from, to] = [Math.max(0, binOf(-usableHalfSpanHz)), binOf(usableHalfSpanHz)];
  // The lower quartile is still noise with three quarters of the span occupied.
  const noisePerBin = quantile(bins.slice(from, to), 0.25);
  bins.fill(noisePerBin, binOf(-DC_REACH_HZ), binOf(DC_REACH_HZ) + 1);
  return {
    centreHz,
    startHz: startHz + from * stepHz,
    stepHz,
    clipped,
    excess: bins.slice(from, to).map((power) => power - noisePerBin),
    noisePerBin,
    roundingDb: converterBits === 8 ? roundingDb(sum(bins)) : 0,
  };
}

/** Null if the snapshot clipped, or the band holds less signal than noise. */
export function bandPower(snapshot: Snapshot | null, { centreHz, widthHz }: IndicatedBand): BandPower | null {
  if (!snapshot || snapshot.clipped || !Number.isFinite(snapshot.roundingDb)) return null;
  const binOf = (hz: number) => Math.max(0, Math.round((hz - snapshot.startHz) / snapshot.stepHz));
  const around = (hz: number) => snapshot.excess.slice(binOf(hz - widthHz / 2), binOf(hz + widthHz / 2) + 1);
  const bins = around(centreHz);
  const [power, noise] = [sum(bins), snapshot.noisePerBin * bins.length];
  if (!(power > noise)) return null;
  const floorDb = -toDb(1 - (FLOOR_DOUBT * noise) / power);
  const image = WORST_IMAGE * Math.max(0, sum(around(2 * snapshot.centreHz - centreHz)));
  return {
    levelDbfs: toDb(power),
    noiseDoubtDb: Math.hypot(floorDb, snapshot.roundingDb),
    imageDoubtDb: image < power ? -toDb(1 - image / power) : Number.POSITIVE_INFINITY,
  };
}

/** The band of this width that is centred on the most power. */
export function strongestBand({ startHz, stepHz, excess }: Snapshot, widthHz: number): IndicatedBand {
  const reach = Math.round(widthHz / stepHz / 2);
  // Weights that fall towards the edges put a signal in the middle, where its programme cannot swing it out.
  const weighed = excess.map((_, centre) =>
    excess.reduce((total, power, bin) => total + power * Math.max(0, reach + 1 - Math.abs(bin - centre)), 0),
  );
  return { centreHz: startHz + weighed.indexOf(Math.max(...weighed)) * stepHz, widthHz };
}
