import { isSweptDriver } from "../config/analysers.js";
import type { LinkConfig } from "../config/links.js";
import { CHECK_NAMES, type CheckName } from "../contract/result.js";
import { fixedHeightOf } from "../measure/fixed-height.js";
import { levelAtCalibratedGain } from "../post/calibration/in-force.js";
import { formatHz, formatValue } from "../rf/format.js";
import { pathLossDb } from "../rf/propagation.js";
import { NEAR_NULL_DB } from "../rf/two-ray.js";
import { combine } from "../rf/uncertainty.js";
import { evaluate, noReadings } from "../spec/evaluate.js";
import { inconclusive, isMissing } from "../spec/readings.js";
import { HIGHEST_HARMONIC, limitsFor, RECEIVER_LIMIT_DBM, spuriousLimitDbc } from "../spec/rfs37.js";
import { farFieldOfM, licensedInputDbm, type Site, type Way } from "./site.js";

export interface Prospect {
  /** `partly`: only over some of the clause's range, or only when the link is well clear of its limit. */
  decides: "yes" | "partly" | "no";
  reason: string | null;
}

export type Prediction = Record<CheckName, Prospect & { clause: string }>;

/**
 * The weakest input that each kind of search can find, from -174 dBm/Hz and a noise figure of 10 dB for an SDR or
 * 20 dB for a swept analyser, with 13 dB of margin.
 */
const FLOOR_DBM = {
  /** In 3 kHz, with 10 dB more for peak hold. */
  peakHold: { iq: -106, swept: -96 },
  /** IQ folds a product into about 30 Hz; a sweep sees it spread over 100 kHz. */
  product: { iq: -136, swept: -91 },
  /** A harmonic is spread over about 1 MHz. */
  harmonic: { iq: -91, swept: -81 },
  /** An oscillator is a plain line, read in 1 kHz. */
  line: { iq: -121, swept: -111 },
};

const yes = (reason: string | null = null): Prospect => ({ decides: "yes", reason });
const partly = (reason: string): Prospect => ({ decides: "partly", reason });
const no = (reason: string): Prospect => ({ decides: "no", reason });
const kindOf = ({ analyser }: Way) => (isSweptDriver(analyser.driver) ? "swept" : "iq");

/** Which clauses this post can decide for a link. The evaluator itself says where no limit applies. */
export function predictionOf(site: Site, link: LinkConfig): Prediction {
  const { checks } = evaluate(link, noReadings(inconclusive("")));
  const way = site.wayOf(link);
  const equipped = way && !way.failed ? prospectsOf(site, link, way) : null;
  const blind = no(way ? `${way.analyser.id} does not work.` : `Nothing reaches ${formatHz(link.frequencyHz)}.`);
  const entries = CHECK_NAMES.map((name) => {
    const { clause, verdict, reason } = checks[name];
    if (verdict === "fail") return [name, { clause, ...yes(`It fails as written. ${reason}`) }];
    if (verdict === "not_assessed") return [name, { clause, ...no(reason?.trim() || "No limit applies.") }];
    return [name, { clause, ...(equipped?.[name] ?? blind) }];
  });
  return Object.fromEntries(entries);
}

function prospectsOf(site: Site, link: LinkConfig, way: Way): Record<CheckName, Prospect> {
  const kind = kindOf(way);
  // A post with a positioner will find the beam, wherever it points now.
  const heardDbm = site.config.positioner ? undefined : site.survey.levelsDbm.get(link.id);
  const inputDbm = heardDbm ?? licensedInputDbm(link, way);
  const weak = (belowDb: number, floor: keyof typeof FLOOR_DBM) => {
    if (inputDbm === undefined || inputDbm + belowDb >= FLOOR_DBM[floor][kind]) return null;
    const shortDb = FLOOR_DBM[floor][kind] - inputDbm - belowDb;
    return partly(
      `At ${formatValue(inputDbm, "dBm")} the signal is about ${shortDb.toFixed(0)} dB too weak for a firm pass.`,
    );
  };
  const limitDbc = spuriousLimitDbc(link.eirpLimitDbm ?? null, limitsFor(link).spuriousDbc ?? undefined);
  const needsIq = kind === "swept" ? no("It needs an IQ receiver.") : (weak(-26, "peakHold") ?? yes());
  const sweptWidth = kind === "swept" ? partly("A sweep misses peaks, so the interval is wide.") : yes();
  const sweptSpurs = partly("A swept analyser's own noise may hide products near the channel; it can show a failure.");
  return {
    class_of_emission: needsIq,
    method_of_operation: needsIq,
    eirp: eirpProspect(site, link, way),
    spurious: kind === "swept" ? sweptSpurs : (weak(limitDbc, "product") ?? yes()),
    harmonics: harmonicsProspect(site, link, way, limitDbc),
    frequency: frequencyProspect(site, link, way),
    bandwidth_6db: weak(-6, "peakHold") ?? sweptWidth,
    bandwidth_26db: weak(-26, "peakHold") ?? sweptWidth,
    receiver_radiation: receiverProspect(site, link),
  };
}

const referenceOf = ({ config, survey }: Site, { analyser, path }: Way) => {
  const wired = config.reference?.analysers?.includes(analyser.id) ?? path.port !== undefined;
  return wired && (survey.busy || survey.referenced.has(analyser.id)) ? config.reference : undefined;
};

function eirpProspect(site: Site, link: LinkConfig, way: Way): Prospect {
  if (link.distanceM < (farFieldOfM(link, way) ?? 0)) return no("The post is in the near field (clause 3.5).");
  const reference = referenceOf(site, way);
  const inBand = reference?.driver !== "fixed" || Math.abs(reference.frequencyHz / link.frequencyHz - 1) <= 0.02;
  const level = levelAtCalibratedGain(way.calibration, link.frequencyHz);
  const calibrationDb =
    (inBand ? reference?.levelUncertaintyDb : undefined) ?? (isMissing(level) ? level : combine(level.terms));
  if (typeof calibrationDb !== "number") return no(calibrationDb.reason);
  const width = `To ±${formatValue(Math.hypot(calibrationDb, way.path.antenna.uncertaintyDb), "dB")} at best.`;
  if (site.config.positioner?.height) return yes(width);
  const fixed = fixedHeightOf(link);
  const margin =
    fixed?.kind === "heights" && fixed.underMaximumDb >= NEAR_NULL_DB
      ? ` A firm pass needs ${fixed.underMaximumDb.toFixed(0)} dB to spare, for a ground null.`
      : "";
  return partly(`${width} With no height axis, a firm failure needs 6 dB more, for ground reflection.${margin}`);
}

function frequencyProspect(site: Site, link: LinkConfig, way: Way): Prospect {
  const { frequency } = way.calibration;
  const ppm =
    referenceOf(site, way)?.frequencyUncertaintyPpm ?? (isMissing(frequency) ? frequency : combine(frequency.terms));
  if (typeof ppm !== "number") return no(ppm.reason);
  const halfWidthHz = (ppm * link.frequencyHz) / 1e6;
  const toleranceHz = limitsFor(link).frequencyToleranceHz ?? 0;
  const width = `To ±${formatHz(halfWidthHz)} at best, against a tolerance of ${formatHz(toleranceHz)}.`;
  if (halfWidthHz > toleranceHz / 2) return partly(`${width} A reference would narrow it.`);
  return kindOf(way) === "swept" ? partly(`${width} A swept analyser needs breaks in the programme.`) : yes(width);
}

/** Whether a source of this eirp would be seen; undefined if no calibrated analyser and antenna reach it. */
function sees(site: Site, frequencyHz: number, eirpDbm: number, distanceM: number, floor: keyof typeof FLOOR_DBM) {
  const ways = site
    .waysTo(frequencyHz)
    .filter((way) => !way.failed && !isMissing(way.calibration.level(frequencyHz, 0)));
  if (ways.length === 0) return undefined;
  return ways.some((way) => eirpDbm - pathLossDb(frequencyHz, distanceM) + way.gainDb >= FLOOR_DBM[floor][kindOf(way)]);
}

function harmonicsProspect(site: Site, link: LinkConfig, way: Way, limitDbc: number): Prospect {
  const orders = Array.from({ length: HIGHEST_HARMONIC - 1 }, (_, i) => i + 2);
  const limitDbm = link.eirpLimitDbm === undefined ? Number.POSITIVE_INFINITY : link.eirpLimitDbm + limitDbc;
  const seen = orders.map((order) => sees(site, order * link.frequencyHz, limitDbm, link.distanceM, "harmonic"));
  if (seen.every((one) => one === undefined)) {
    return no(`No calibrated analyser and antenna reach ${formatHz(2 * link.frequencyHz)} or above.`);
  }
  if (eirpProspect(site, link, way).decides === "no")
    return no("They are held against the carrier's eirp, which is not known.");
  const listed = (wanted: boolean | undefined, words: string) => {
    const which = orders.filter((_, i) => seen[i] === wanted);
    return which.length > 0 ? [`${words}: ${which.join(", ")}.`] : [];
  };
  const shortfalls = [...listed(false, "Noise may hide the limit at harmonics"), ...listed(undefined, "Out of reach")];
  return shortfalls.length > 0 ? partly(shortfalls.join(" ")) : yes();
}

function receiverProspect(site: Site, { receiver }: LinkConfig): Prospect {
  if (!receiver) return no("The link has no receiver section.");
  const seen = sees(site, receiver.oscillatorHz, RECEIVER_LIMIT_DBM, receiver.distanceM, "line");
  if (seen === undefined) return no(`No calibrated analyser and antenna reach ${formatHz(receiver.oscillatorHz)}.`);
  return seen ? yes() : partly("At that distance, noise may hide an oscillator at the limit.");
}
