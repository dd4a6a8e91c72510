import { sum } from "../../engine/arrays.js";
import type { SteadyCapture } from "../analysed-capture.js";
import { around, type Band, Bins, contains, middleOf, widthOf } from "../bins.js";
import { unevennessOf } from "../envelope.js";
import { type FineSpectrum, isSharp } from "../fine/average.js";
import { findLines, LINE_RADIUS, type Line } from "../fine/lines.js";
import { floorBeneath } from "../neighbours/see-through.js";
import type { RbwTraces } from "../rbw-spectrum.js";
import { type ReceiverResponse, responseOf } from "../receiver-response.js";
import { type SpectrumSegment, segmentsOf } from "../segments.js";
import { PhaseMatcher } from "./phase-match.js";

/** What the detectors saw with the FM neighbours removed, all against the reference level and on the tuning's own axis. */
export interface View {
  capture: SteadyCapture;
  reference: number;
  carrierHz: number;
  /** Holds 99 % of the link's power, and so of a product's. */
  widthHz: number;
  /** The carrier's own modulation fills the matched spectrum this far either side of it. */
  basebandHz: number;
  plain: FineSpectrum;
  matched: FineSpectrum;
  /** Without the carrier's own. */
  plainLines: Line[];
  matchedLines: Line[];
  /** In 3 kHz, and on the scale of the samples. */
  floor: Bins;
  cleared: RbwTraces;
  /** What stands over the floor between bursts, without the carrier. */
  humps: SpectrumSegment[];
  /** The link has enough modulation to tell its products from plain lines. */
  hasProgramme: boolean;
  /** Tones or silence: the carrier is itself a comb of lines. */
  combed: boolean;
  /** How far an echo could move a signal's level against the link's, by the ripple that it gives the link. */
  echoDb: number;
  response: ReceiverResponse;
  matcher: PhaseMatcher;
}

/** The fine spectrum is summed in this many bins at a time, about 1 kHz, to look for broad signals. */
const COARSE_BINS = 16;
/** With this share of its power in one line, matching could not even double what the link has there already. */
const SILENT_LINE_SHARE = 0.5;
/** Programme gives no sharp lines, so this share of the link's power in them is tones or silence. */
const COMB_SHARE = 0.3;

/** `level` changes the spectra of power, and `count` the others. */
const mapped = (spectrum: FineSpectrum, level: (bins: Bins) => Bins, count = (bins: Bins) => bins): FineSpectrum => ({
  mean: level(spectrum.mean),
  steady: level(spectrum.steady),
  lasting: level(spectrum.lasting),
  brief: level(spectrum.brief),
  hits: count(spectrum.hits),
  averages: count(spectrum.averages),
  frames: spectrum.frames,
});

/** Moves 0 Hz to `byHz`, folding round as sampling does. */
function rotated(bins: Bins, byHz: number): Bins {
  const size = bins.power.length;
  const steps = Math.round(byHz / bins.stepHz);
  const power = bins.power.map((_, i) => bins.power[(i - steps + size) % size]!);
  return new Bins(power, bins.startHz + byHz - steps * bins.stepHz, bins.stepHz, bins.noiseBins);
}

/** A band cut back to leave out the link, whose own skirt would otherwise be matched. */
export function bandBesideLink(band: Band, { capture: { carrier } }: View): Band {
  const middleHz = middleOf(band);
  return middleHz > carrier.centreHz
    ? { lowHz: Math.max(band.lowHz, Math.min(middleHz - 3e3, carrier.occupied.highHz)), highHz: band.highHz }
    : { lowHz: band.lowHz, highHz: Math.min(band.highHz, Math.max(middleHz + 3e3, carrier.occupied.lowHz)) };
}

function humpsOf(capture: SteadyCapture, clearedFloor: Bins, reference: number): SpectrumSegment[] {
  const { narrow, landscape, geometry, carrier } = capture;
  const { steady } = narrow.plain;
  const power = new Float64Array(steady.power.length / COARSE_BINS).map((_, i) =>
    sum(steady.power.subarray(i * COARSE_BINS, (i + 1) * COARSE_BINS)),
  );
  const coarse = new Bins(power, steady.hz((COARSE_BINS - 1) / 2), COARSE_BINS * steady.stepHz, steady.noiseBins);
  const perBin = coarse.noiseBandwidthHz / landscape.floor.noiseBandwidthHz;
  const floor = power.map((_, i) => clearedFloor.at(coarse.hz(i)) * perBin);
  return segmentsOf(coarse, coarse.with(floor), landscape.threshold, geometry.usable)
    .filter((hump) => !contains(carrier, hump.centreHz) && !contains(hump, carrier.centreHz))
    .map((hump) => ({ ...hump, power: hump.power / reference }));
}

export function viewOf(capture: SteadyCapture, reference: number, basebandHz: number): View {
  const { geometry, narrow, carrier, modulation, landscape } = capture;
  const { shape, kept, slicer, passBand } = narrow;
  const floor = floorBeneath(landscape.floor, narrow.neighbours);
  const carrierHz = modulation.meanHz;
  const plain = mapped(narrow.plain, (bins) => bins.with(bins.power.map((power) => power / reference)));
  const toCarrier = (bins: Bins) => rotated(bins, carrierHz);
  const matched = mapped(narrow.matched, toCarrier, toCarrier);
  const paired = (line: Line) => {
    const mirror = around(2 * carrierHz - line.hz, widthOf(line.band) / 2);
    const ratio = plain.steady.total(mirror) / plain.steady.total(line.band);
    return ratio > 0.5 && ratio < 2;
  };
  const own = (line: Line) => contains(geometry.channel, line.hz) || (contains(carrier, line.hz) && paired(line));
  const strongestLine = shape.total(
    around(shape.hz(shape.power.indexOf(shape.max(passBand))), LINE_RADIUS * shape.stepHz),
  );
  return {
    capture,
    reference,
    carrierHz,
    widthHz: landscape.excess.quantileHz(carrier, 0.995) - landscape.excess.quantileHz(carrier, 0.005),
    basebandHz,
    plain,
    matched,
    plainLines: findLines(plain, geometry.usable).filter((line) => !own(line)),
    matchedLines: findLines(matched, geometry.usable).filter(
      (line) => Math.abs(line.hz - carrierHz) > basebandHz && !contains(geometry.channel, line.hz),
    ),
    floor,
    cleared: narrow.cleared ?? capture.overview,
    humps: humpsOf(capture, floor, reference),
    hasProgramme: strongestLine < SILENT_LINE_SHARE,
    combed: sum(shape.power.filter((_, bin) => isSharp(shape.power, bin, 3))) > COMB_SHARE,
    echoDb: Math.SQRT2 * unevennessOf(modulation, narrow.noisePower / reference).echoDb,
    response: responseOf(landscape.floor, geometry.usable, carrierHz),
    matcher: new PhaseMatcher(kept, slicer, carrierHz, passBand),
  };
}
