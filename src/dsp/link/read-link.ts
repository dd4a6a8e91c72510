import { toDb } from "../../rf/decibels.js";
import { formatHz } from "../../rf/format.js";
import { inconclusive, isMissing, type Reading } from "../../spec/readings.js";
import type { SteadyCapture } from "./analysed-capture.js";
import { type Bandwidth, bandwidthOf } from "./bandwidth.js";
import { around, intersectionOf, middleOf, overlaps, widthOf } from "./bins.js";
import { intrudersOf } from "./carrier.js";
import { CLEAN_EXCESS, envelopeOf, unevennessOf } from "./envelope.js";
import type { LinkFindings } from "./findings.js";
import { HIGHEST_SUBCARRIER_HZ, multiplexOf } from "./multiplex.js";
import { responseOf } from "./receiver-response.js";
import { searchSpurious } from "./spurious/search.js";

const LEAST_PROGRAMME_SHARE = 0.1;
/** Under 30 dB, noise inflates the discriminator's peaks by several kHz. */
const DEVIATION_SNR = 1000;
/** Twice as far as harmonics of the audio reach. */
const MONO_BASEBAND_HZ = 50e3;

/** Appendix A: the power in twice the channel spacing, less noise and any other signal. */
function referenceOf({ geometry, landscape, carrier }: SteadyCapture) {
  const wide = around(carrier.centreHz, geometry.channelHz);
  const band = intersectionOf(wide, carrier);
  const { below, above } = intrudersOf(carrier);
  const intruders = [below, above].flatMap((other) => (other && overlaps(wide, other) ? other : []));
  const names = intruders
    .map(
      ({ centreHz }) =>
        `${formatHz(Math.abs(centreHz - carrier.centreHz))} ${centreHz < carrier.centreHz ? "below" : "above"}`,
    )
    .join(" and ");
  return {
    power: landscape.excess.total(band),
    noise: landscape.floor.total(band),
    notes: names
      ? [`The Appendix A reference was narrowed to the wanted emission, to leave out the signal ${names}.`]
      : [],
  };
}

/** Makes every reading of a capture that has a steady carrier. */
export function readLink(capture: SteadyCapture): LinkFindings {
  const { geometry, narrow, modulation, landscape } = capture;
  const { centreHz } = geometry.stream;
  const reference = referenceOf(capture);
  const noiseRatio = narrow.noisePower / reference.power;
  const unevenness = unevennessOf(modulation, noiseRatio);
  const { amplitudeModulated } = unevenness;
  const sharing = amplitudeModulated ? 0 : unevenness.excess / 2;

  const [at6, at26] = [bandwidthOf(capture, reference.power, 6), bandwidthOf(capture, reference.power, 26)];
  const edges = [at26, at6].flatMap((reading) => (isMissing(reading) ? [] : (reading.edges ?? [])))[0];
  const silent = modulation.programmeShare < LEAST_PROGRAMME_SHARE && !amplitudeModulated;
  const absolute = (reading: Reading<Bandwidth>): Reading<Bandwidth> => {
    if (silent)
      return inconclusive("The programme was silent, and clause 3.1 asks for normal programme. Measure again.");
    if (isMissing(reading) || !reading.edges) return reading;
    return { ...reading, edges: { lowHz: centreHz + reading.edges.lowHz, highHz: centreHz + reading.edges.highHz } };
  };

  const { mean: fine } = narrow.plain;
  const fineNoise =
    (landscape.floor.at(modulation.meanHz) * fine.stepHz * fine.noiseBins) / landscape.floor.noiseBandwidthHz;
  const found = multiplexOf(narrow.matched.mean, geometry.channelHz / 2, fineNoise / reference.power);
  // An echo or a second signal beats with the carrier, and a beat can pass for a subcarrier.
  const doubtful = found.subcarrier && !found.pilot && (amplitudeModulated || sharing > CLEAN_EXCESS);
  const basebandHz = found.pilot || found.subcarrier ? 1.1 * HIGHEST_SUBCARRIER_HZ : MONO_BASEBAND_HZ;

  return {
    levelDbfs: toDb(reference.power),
    levelTerms: [
      { name: "noise under the signal", halfWidth: toDb(1 + (0.3 * reference.noise) / reference.power) },
      { name: "other signals in the channel", halfWidth: toDb(1 + sharing) },
      { name: "echo", halfWidth: unevenness.echoDb },
      {
        name: "fading",
        halfWidth: amplitudeModulated ? 0 : toDb(modulation.highestLevel / modulation.lowestLevel) / 2,
      },
    ],
    passbandDb: responseOf(landscape.floor, geometry.usable, modulation.meanHz).atLinkDb,
    carrierHz: centreHz + modulation.meanHz,
    frequencyTerms: [
      { name: "programme in the count", halfWidth: modulation.meanHalfWidthHz },
      { name: "cycle slips in noise", halfWidth: (Math.exp(-1 / noiseRatio) * widthOf(narrow.passBand)) / 2 },
    ],
    peakHoldCentreHz: edges ? centreHz + middleOf(edges) : null,
    programmeBreaksHz: modulation.breaksHz === null ? null : centreHz + modulation.breaksHz,
    bandwidth6db: absolute(at6),
    bandwidth26db: absolute(at26),
    envelope: envelopeOf(unevenness),
    multiplex: doubtful
      ? inconclusive(
          "There may be a subcarrier, or only an echo or another signal in the channel. Check the antenna's aim.",
        )
      : { ...found, peakDeviationHz: noiseRatio < 1 / DEVIATION_SNR ? modulation.peakDeviationHz : null },
    ...searchSpurious(capture, reference.power, basebandHz),
    notes: reference.notes,
  };
}
