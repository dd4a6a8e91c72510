import { around, contains, overlaps, sum, widthOf } from "../bins.js";
import type { Line } from "../lines.js";
import { looksIn, type Segment } from "../segments.js";
import { type Candidate, PART_TIME } from "./candidate.js";
import type { Footprint } from "./footprint.js";
import type { View } from "./view.js";

/** More lines than this in one hump are the comb of one modulated signal. */
const MOST_SEPARATE_LINES = 2;

export interface Gathered {
  candidates: Candidate[];
  /** Plain lines that were taken for part of a skirt or of a broad signal. */
  absorbed: Line[];
}

const onOff = (line: Line) => (line.intermittent ? [PART_TIME] : []);

function fromProduct(line: Line, { capture, carrierHz }: View): Candidate {
  const { excess } = capture.landscape;
  const edge = (share: number) => line.hz + excess.quantileHz(capture.carrier, share) - carrierHz;
  return {
    ...line,
    band: { lowHz: edge(0.005), highHz: edge(0.995) },
    kind: "programme",
    order: 1,
    source: "transmitter",
    evidence: ["carries the link's programme, in step with its carrier", ...onOff(line)],
  };
}

const fromLine = (line: Line, { combed }: View): Candidate => ({
  ...line,
  kind: "line",
  order: null,
  source: "unknown",
  evidence: [
    combed ? "a plain line, with too little programme on air to match it against" : "a plain line",
    ...onOff(line),
  ],
});

function fromHump(hump: Segment, power: number, { capture, reference }: View): Candidate {
  const { floor, frames } = capture.landscape;
  const noise = (floor.total(hump) / reference) * (0.02 + 2 / Math.sqrt(frames * looksIn(widthOf(hump))));
  const band = { lowHz: hump.lowHz, highHz: hump.highHz };
  return {
    hz: hump.centreHz,
    band,
    power,
    scatter: noise / power,
    kind: "noise",
    order: null,
    intermittent: false,
    source: "unknown",
    evidence: [],
  };
}

/** One signal shows in several detectors. This lists each once, as the simplest thing that accounts for its power. */
export function gather(products: Line[], view: View, footprint: Footprint): Gathered {
  const { carrier, landscape } = view.capture;
  const candidates = products.map((line) => fromProduct(line, view));
  const ofProduct = (line: Line) =>
    products.some((product) =>
      line.meanPower > 0
        ? line.meanPower < 4 * footprint.lineOf(product, line.hz)
        : line.power < 2 * product.power && Math.abs(line.hz - product.hz) < widthOf(carrier.occupied) / 2,
    );
  const ofSkirt = (line: Line) => contains(carrier, line.hz) && (view.combed || line.meanPower === 0);
  const absorbed = view.plainLines.filter(ofSkirt);
  let lines = view.plainLines.filter((line) => !ofSkirt(line) && !ofProduct(line));

  for (const hump of view.humps) {
    const inside = lines.filter((line) => contains(hump, line.hz));
    const separate = inside.filter((line) => line.meanPower > 0);
    const ofProducts = sum(products.map((line, i) => (overlaps(hump, candidates[i]!.band) ? line.meanPower : 0)));
    const ofLines = separate.length > MOST_SEPARATE_LINES ? 0 : sum(separate.map((line) => line.meanPower));
    const rest = hump.power - ofProducts - ofLines;
    // Whatever lifted the smoothed spectrum over its threshold must be left, or nothing is.
    const least = (landscape.threshold * landscape.floor.total(around(hump.centreHz, 10e3))) / view.reference;
    const candidate = fromHump(hump, hump.power - ofProducts, view);
    const explained = ofProducts + ofLines > 0;
    if (explained && rest < 0.25 * hump.power + least + candidate.scatter * candidate.power) continue;
    candidates.push(candidate);
    absorbed.push(...inside);
    lines = lines.filter((line) => !inside.includes(line));
  }
  return {
    candidates: [...candidates, ...lines.map((line) => fromLine(line, view))],
    absorbed: absorbed.sort((a, b) => b.power - a.power),
  };
}
