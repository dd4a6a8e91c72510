import type { Trace } from "../../contract/traces.js";
import { toDb } from "../../rf/decibels.js";
import { formatHz } from "../../rf/format.js";
import { inconclusive } from "../../spec/readings.js";
import type { AnalysedCapture } from "./analysed-capture.js";
import { around, type Bins, contains, widthOf } from "./bins.js";
import { findCarrier, type LinkCarrier } from "./carrier.js";
import { unevennessOf } from "./envelope.js";
import type { CaptureFindings } from "./findings.js";
import type { Geometry } from "./params.js";
import { readLink } from "./read-link.js";
import type { SampleCounts } from "./screen.js";
import { landscapeOf } from "./segments.js";

const SHORTEST_S = 0.2;
/** Past this share, what was cut out could hold the link's own behaviour, and the rest is not taken to stand for it. */
const MOST_CUT = 0.1;
/** About ten breaks a second. A jump in the transmitter's own phase looks the same, and so many would be its splatter. */
const MOST_BROKEN = 0.02;
/** Under about 8 dB the discriminator slips cycles. */
const LEAST_SNR = 6.3;
/** An envelope this uneven has another signal under it within 10 dB, or a deep echo. */
const MOST_EXCESS = 0.2;
/** A carrier's power stays within -6 and +4 dB of its mean, or it was not there throughout. */
const STEADY = { least: 0.25, most: 2.5 };
/** A long FFT needs unbroken samples. In a mean of fewer frames than this, the noise is not known to within 3 dB. */
const LEAST_FINE_FRAMES = 4;
const TRACE_STEP_HZ = 2000;

/** Why this tuning cannot hold the link, or null if it can. */
export function whyOutOfReach({ linkOffsetHz, designatorHz, usable, rateHz, stream }: Geometry): string | null {
  if (widthOf(usable) < designatorHz) {
    return `At ${formatHz(rateHz).replace("Hz", "S/s")} the recording is too narrow for a ${formatHz(designatorHz)} emission. Record at 1.8 MS/s or more.`;
  }
  if (Math.abs(linkOffsetHz) + designatorHz / 2 <= usable.highHz) return null;
  const [from, to] = [usable.lowHz, usable.highHz].map((hz) => formatHz(stream.centreHz + hz));
  return `The samples cover ${from} to ${to}, which does not hold the link. Check its frequency and the tuning.`;
}

const heardSamples = ({ kept, clipped, broken }: SampleCounts) => kept + clipped + broken;
const isOverloaded = (counts: SampleCounts) => counts.clipped > MOST_CUT * heardSamples(counts);

/** Why these samples can bear no reading, whatever is on the air, or null if they can. */
function whyUnsound({ geometry, counts, overview }: AnalysedCapture): string | null {
  const seconds = counts.kept / geometry.rateHz;
  const percent = (samples: number) => Math.round((100 * samples) / heardSamples(counts));
  if (counts.nonFinite > 0) return `${counts.nonFinite} samples are not numbers. Check the sample format.`;
  if (isOverloaded(counts))
    return `The receiver is overloaded: it clips for ${percent(counts.clipped)} % of the time. Lower the gain, or add an attenuator or a filter.`;
  if (counts.broken > MOST_BROKEN * heardSamples(counts))
    return `The samples are broken for ${percent(counts.broken)} % of the time. Check the USB cable; otherwise something sparks, or the transmitter's phase jumps.`;
  if (seconds < SHORTEST_S || overview.frames === 0)
    return `Only ${seconds.toFixed(2)} s of signal was seen. At least ${SHORTEST_S} s is needed.`;
  return null;
}

/** The receiver's own spike can pass for a silent carrier. */
const isSpike = (carrier: LinkCarrier) =>
  Math.abs(carrier.centreHz) < 200 && widthOf(carrier.occupied) < 30e3 && carrier.power < 1e-3;

function traceOf(bins: Bins, reference: number, geometry: Geometry): Trace {
  const start = geometry.linkOffsetHz - geometry.scanSpanHz / 2;
  const dbc = Array.from({ length: Math.round(geometry.scanSpanHz / TRACE_STEP_HZ) + 1 }, (_, i) => {
    const hz = start + i * TRACE_STEP_HZ;
    const power = bins.max(around(hz, Math.max(0, TRACE_STEP_HZ - bins.stepHz) / 2));
    return contains(geometry.usable, hz) ? Math.round(10 * toDb(power / reference)) / 10 : null;
  });
  return { start_hz: geometry.stream.centreHz + start, step_hz: TRACE_STEP_HZ, dbc };
}

/** Decides whether the capture can bear any reading at all, and if so has them made. */
export function conclude(capture: AnalysedCapture): CaptureFindings {
  const { geometry, counts, overview, narrow } = capture;
  let traces: CaptureFindings["traces"] = null;
  const outcome = (onAir: boolean | null, link: CaptureFindings["link"] | string): CaptureFindings => ({
    seconds: counts.kept / geometry.rateHz,
    share: counts.kept / Math.max(1, heardSamples(counts) + counts.skipped),
    cutS: { clipped: counts.clipped / geometry.rateHz, broken: counts.broken / geometry.rateHz },
    overloaded: isOverloaded(counts),
    onAir,
    link: typeof link === "string" ? inconclusive(link) : link,
    traces,
  });

  const unusable = whyOutOfReach(geometry) ?? whyUnsound(capture);
  if (unusable) return outcome(null, unusable);

  const landscape = landscapeOf(overview.mean, overview.frames, geometry.usable);
  if (!(landscape.floor.at(geometry.linkOffsetHz) > 0)) {
    return outcome(null, "The samples hold not even noise. Check the receiver, or the sample format.");
  }
  const carrier = findCarrier(landscape, geometry);
  if (!carrier || isSpike(carrier)) {
    return outcome(
      false,
      "No carrier was found in the channel. The link is off air, or the antenna or its cable has failed.",
    );
  }
  traces = {
    peak: traceOf(overview.peak, carrier.power, geometry),
    average: traceOf(overview.mean, carrier.power, geometry),
  };
  if (carrier.snr < LEAST_SNR) {
    const snr = toDb(carrier.snr).toFixed(0);
    return outcome(
      null,
      `The signal in the channel is at ${snr} dB against the noise, too weak to measure. Check the antenna and its aim.`,
    );
  }
  const modulation = narrow?.modulation;
  if (!narrow || !modulation || modulation.lowestLevel < STEADY.least || modulation.highestLevel > STEADY.most) {
    return outcome(true, "The signal came and went during the measurement. Measure again.");
  }
  if (narrow.matched.frames < LEAST_FINE_FRAMES)
    return outcome(true, "Too many samples were lost. Check the load on the computer and the USB cable.");
  const { amplitudeModulated, excess } = unevennessOf(modulation, narrow.noisePower / carrier.power);
  if (!amplitudeModulated && excess > MOST_EXCESS) {
    return outcome(
      null,
      "The channel holds more than one signal, a strong echo, or a signal that is not FM. Check the antenna's aim.",
    );
  }
  return outcome(true, readLink({ ...capture, narrow, modulation, landscape, carrier }));
}
