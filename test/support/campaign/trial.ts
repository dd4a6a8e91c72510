import { parseStation } from "../../../src/config/load.js";
import type { CheckName, Result, Verdict } from "../../../src/contract/result.js";
import { measureLink } from "../../../src/measure/measure-link.js";
import { arrivalsAt } from "../../../src/sim/scene/arrivals.js";
import { virtualPost } from "../measure/virtual-post.js";
import { othersInScan, type Site } from "./site.js";
import { stationFileOf } from "./station-file.js";
import { trueBandwidthsHz } from "./true-bandwidth.js";

/** One check at one site, against the truth. */
export interface Outcome {
  seed: number;
  check: CheckName;
  verdict: Verdict;
  violation: boolean;
  /** Null where the result gives no interval, or there is no true value. */
  covered: boolean | null;
  /** The signal is healthy and the truth is two uncertainties or more from the limit, and could be seen. */
  decidable: boolean;
  /** Another transmitter's signal lies in the scan. */
  crowded: boolean;
}

const HEALTHY_DBM = -60;

interface Truth {
  value: number | null;
  violation: boolean;
  /** From the limit, in uncertainties. These are fixed beforehand, so that a wide interval cannot excuse itself. */
  distance: number;
}

const numeric = (value: number, size: number, limit: number, uncertainty: number): Truth => ({
  value,
  violation: size > limit,
  distance: Math.abs(size - limit) / uncertainty,
});
const either = (violation: boolean): Truth => ({ value: null, violation, distance: Number.POSITIVE_INFINITY });

function truthsOf({ licence, link, holdS }: Site, holdsS: number[]): Partial<Record<CheckName, Truth>> {
  const errorHz = link.frequencyHz - licence.frequencyHz;
  const widths = trueBandwidthsHz(link.modulation, holdsS, holdS);
  const [product] = link.products ?? [];
  const limitDbc = Math.max(-70, -20 - link.eirpDbm);
  return {
    class_of_emission: either(link.modulation.kind === "am"),
    method_of_operation: either(link.modulation.kind === "composite" && licence.channelHz < 500e3),
    // Half of an interval that reaches 6 dB down for the ground, and about 2.5 dB either way besides.
    eirp: numeric(link.eirpDbm, link.eirpDbm, licence.eirpLimitDbm, 5.5),
    // The -20 dBm relief brings the eirp's uncertainty with it.
    spurious: product ? numeric(product.levelDbc, product.levelDbc, limitDbc, limitDbc > -70 ? 6 : 2) : either(false),
    frequency: numeric(errorHz, Math.abs(errorHz), licence.toleranceHz, 0.6e-6 * licence.frequencyHz),
    ...(widths && {
      bandwidth_6db: numeric(widths[0], widths[0], licence.at6dbHz, 0.04 * licence.at6dbHz),
      bandwidth_26db: numeric(widths[1], widths[1], licence.at26dbHz, 0.04 * licence.at26dbHz),
    }),
  };
}

/** Runs the real procedure on a site, with the antenna fixed at its maximum. */
export async function measureSite(site: Site): Promise<{ result: Result; holdsS: number[] }> {
  const config = parseStation(stationFileOf(site), ".");
  const post = virtualPost(config, site.receiver, () => arrivalsAt(site.scene, { height: 0 }), site.seed);
  const [link] = config.links;
  if (!link) throw new Error("the site has no link");
  const holds = new Map<number, number>();
  const { result } = await measureLink(post, link, {
    header: { id: String(site.seed), station: "campaign", started_at: "", clock_synchronised: null, trigger: "manual" },
    signal: new AbortController().signal,
    onProgress({ hold }) {
      if (hold !== undefined) holds.set(hold, post.streamStartS());
    },
    previous: null,
    evidence: null,
  });
  if (result.fault) throw new Error(`site ${site.seed}: ${result.fault.message}`);
  return { result, holdsS: [...holds.values()] };
}

export function outcomesOf(site: Site, result: Result, holdsS: number[]): Outcome[] {
  const { link } = site;
  const others = othersInScan(site);
  const crowded = others.length > 0;
  // QAM has no constant envelope to see through, so nothing can show that the band beneath it is clean.
  const masked = others.some(({ modulation }) => modulation.kind === "qam");
  const healthy = site.inputDbm >= HEALTHY_DBM && link.modulation.kind !== "silence";
  return Object.entries(truthsOf(site, holdsS)).map(([name, truth]) => {
    const { verdict, low, high } = result.checks[name as CheckName];
    const { value } = truth;
    return {
      seed: site.seed,
      check: name as CheckName,
      verdict,
      violation: truth.violation,
      covered: value !== null && low !== null && high !== null ? low <= value && value <= high : null,
      decidable: healthy && truth.distance >= 2 && !(name === "spurious" && masked && !truth.violation),
      crowded,
    };
  });
}
