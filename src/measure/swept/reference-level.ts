import type { HeldTrace } from "../../post/swept/held-trace.js";
import { hzAt, type Sweeper } from "../../post/swept/sweeper.js";
import { toDb } from "../../rf/decibels.js";
import { formatHz } from "../../rf/format.js";
import { quantile, sum } from "../../rf/series.js";
import type { Term } from "../../rf/uncertainty.js";
import { inconclusive, type Reading } from "../../spec/readings.js";
import { isWithin, type LinkExtent } from "./locate.js";

/** Other power in the filter, against the link's: a filter under the first is clean, and over the second is useless. */
const CLEAN_DB = -30;
const USELESS_DB = -17;
/** One FM carrier reads steady in a filter that holds it all. */
const STEADY_DB = 2.5;

interface ReferenceFilter {
  rbwHz: number;
  leakDb: number;
  note: string | null;
}

/** Real filters have wider skirts than a Gaussian, and a finite rejection. */
const passed = (offsetHz: number, rbwHz: number) => Math.max(0.5 ** (((2 * offsetHz) / (1.2 * rbwHz)) ** 2), 1e-7);

/** Appendix A asks for twice the channel spacing; this is the widest filter up to that which others stay out of. */
export function chooseFilter(
  sweeper: Sweeper,
  survey: HeldTrace,
  where: LinkExtent,
  channelHz: number,
): Reading<ReferenceFilter> {
  const { core, centreHz } = where;
  const mean = survey.mean();
  const own = (point: number) => isWithin(core, hzAt(survey.grid, point));
  const wanted = sum(mean.filter((_, point) => own(point)));
  const others = mean.map((power, point) => (own(point) ? where.floorMw : power));
  const narrowestHz = core.toHz - core.fromHz > 160e3 ? 100e3 : 30e3;
  const filters = sweeper.capabilities.rbwsHz
    .filter((rbwHz) => rbwHz >= narrowestHz && rbwHz <= Math.max(2 * channelHz, narrowestHz))
    .map((rbwHz) => {
      const leak = sum(others.map((power, point) => power * passed(hzAt(survey.grid, point) - centreHz, rbwHz)));
      return { rbwHz, leakDb: toDb(leak / wanted) };
    });
  const chosen = filters.findLast(({ leakDb }) => leakDb <= CLEAN_DB) ?? filters[0];
  if (!chosen || chosen.leakDb > USELESS_DB) {
    return inconclusive(
      "Noise or an adjacent signal is too strong, in every filter, for the Appendix A reference. A more directional antenna would help.",
    );
  }
  const why = chosen === filters.at(-1) ? "the analyser's nearest" : "narrowed to keep out noise or an adjacent signal";
  const note = `The Appendix A reference used a ${formatHz(chosen.rbwHz)} filter (${why}) in place of ${formatHz(2 * channelHz)}.`;
  return { ...chosen, note: chosen.rbwHz === 2 * channelHz ? null : note };
}

/**
 * An FM carrier gives its whole power whenever it is in the middle of the filter, so the level is taken from the
 * highest readings. That also holds where each point is the lower of two, if the filter is wide.
 */
export async function readReferenceLevel(
  sweeper: Sweeper,
  where: LinkExtent,
  { rbwHz }: ReferenceFilter,
  attenuationDb: number,
): Promise<Reading<{ levelDbm: number }>> {
  const readings = await sweeper.dwell(where.centreHz, 200, { rbwHz, attenuationDb, rejectImages: rbwHz >= 300e3 });
  const holdsAll = rbwHz >= where.core.toHz - where.core.fromHz;
  if (holdsAll && quantile(readings, 0.9) - quantile(readings, 0.1) > STEADY_DB) {
    return inconclusive(
      "The level in the channel is not steady: a second signal overlaps the link, or it is amplitude modulated. An IQ receiver can tell which.",
    );
  }
  const highest = readings.slice(Math.floor((holdsAll ? 0.75 : 0.9) * readings.length));
  return { levelDbm: sum(highest) / highest.length };
}

export function referenceTerms({ rbwHz, leakDb }: ReferenceFilter, changeDb: number): Term[] {
  return [
    { name: "filter and attenuator switching", halfWidth: 0.7 },
    { name: "detector steps", halfWidth: 0.25 },
    { name: "modulation beyond the filter", halfWidth: rbwHz > 300e3 ? 0.1 : rbwHz > 100e3 ? 0.4 : 0.6 },
    { name: "noise and other signals in the filter", halfWidth: 20 * Math.log10(1 + 10 ** (leakDb / 20)) },
    { name: "change during the hold", halfWidth: Math.abs(changeDb) / 2 },
  ];
}
