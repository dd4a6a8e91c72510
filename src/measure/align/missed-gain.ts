import type { LinkConfig } from "../../config/links.js";
import { fromDb, toDb } from "../../rf/decibels.js";
import { wavelengthM } from "../../rf/propagation.js";
import { apart, clamp, coversPeriod, formatAxis, fromEnd, reachable } from "./axes.js";
import { fitParabola, fitSinusoid } from "./curve-fit.js";
import { isDense, polarisationCurve } from "./extremes.js";
import type { Optimum } from "./optimise.js";
import { type AxisProfile, strongest } from "./profile.js";

/** What the search needs to know of a link. */
export type SoughtLink = Pick<LinkConfig, "frequencyHz" | "distanceM" | "bearingDeg" | "polarisationDeg">;

/** How much stronger the link may be where the antenna could not go, or did not get to. */
interface MissedGain {
  db: number;
  note: string | null;
}

/** The loss allowed where the search cannot bound it: a side lobe, or a crossed polarisation. */
export const UNKNOWN_LOSS_DB = 25;
/** A bearing is taken to be no further out than this. */
export const BEARING_DOUBT_DEG = 30;
/** Two polarisations this far apart are taken to be at right angles. */
const CROSSED_DEG = 80;
const WORTH_A_NOTE_DB = 0.3;
const LOWEST_TRANSMITTER_M = 3;
/** A trough deeper than this under the direct ray is seldom flat. */
const FLAT_SCAN_DB = 6;
/** The least loss allowed on an axis whose level would not keep still. */
const UNSTEADY_LOSS_DB = 6;

function polarisationLossDb({ profile, peak }: Optimum): number {
  const { axis, points } = profile;
  const fitted = polarisationCurve(profile);
  if (fitted) return toDb(fitted.curve.at(fitted.curve.crest) / fitted.curve.at(peak.at));
  const [a, b] = points;
  // Two positions at right angles share the wave's whole power between them.
  const crossed = a && b && apart(axis, a.at, b.at) > CROSSED_DEG;
  return crossed ? toDb(fromDb(a.levelDb) + fromDb(b.levelDb)) - peak.levelDb : UNKNOWN_LOSS_DB;
}

/** Follows the main lobe past the end stop. A lobe bends less at its top than on its side, hence the margin. */
function azimuthLossDb({ profile, peak }: Optimum): number {
  const { axis, points } = profile;
  const near = points.filter(
    ({ at, levelDb }) => Math.abs(at - peak.at) < 45 && levelDb > peak.levelDb - (isDense(profile, peak) ? 3 : 8),
  );
  const curve = fitParabola(near.map(({ at, levelDb }) => ({ x: at, y: levelDb, weight: 1 })));
  if (!curve || curve.curvature >= 0) return UNKNOWN_LOSS_DB;
  return 3 * (curve.at(curve.vertex) - curve.at(clamp(curve.vertex, axis.min, axis.max)));
}

/** The highest crest of all the two-ray patterns that fit the scan and the path. */
function heightLossDb({ axis, points, noiseDb }: AxisProfile, peakDb: number, link: SoughtLink): number {
  const powers = points.map(({ at, levelDb }) => {
    const y = fromDb(levelDb - peakDb);
    return { x: at, y, weight: 1 / (y + 0.1) ** 2 };
  });
  const travelM = axis.max - axis.min;
  const widestM = (wavelengthM(link.frequencyHz) * link.distanceM) / (2 * LOWEST_TRANSMITTER_M);
  const fits: { misfit: number; crestDb: number }[] = [];
  for (let spacingM = travelM / 2; spacingM <= clamp(widestM, 4 * travelM, 400); spacingM *= 1.04) {
    const curve = fitSinusoid(powers, spacingM);
    if (!curve || curve.amplitude > 1.02 * curve.mean) continue;
    const misfit = powers.reduce((sum, { x, y, weight }) => sum + weight * (y - curve.at(x)) ** 2, 0);
    fits.push({ misfit, crestDb: toDb(curve.mean + curve.amplitude) });
  }
  const least = Math.min(...fits.map(({ misfit }) => misfit));
  const variance = Math.max(least / powers.length, (fromDb(noiseDb) - 1) ** 2, 1e-4);
  const fitting = fits.filter(({ misfit }) => misfit <= least + 6 * variance);
  return fitting.length > 0 ? Math.max(...fitting.map(({ crestDb }) => crestDb)) : UNKNOWN_LOSS_DB;
}

function beyondReach(optimum: Optimum, link: SoughtLink): MissedGain {
  const { profile, extremes, peak } = optimum;
  const { axis } = profile;
  const at = formatAxis(axis.name, peak.at);
  const worded = (lossDb: number, cause: string): MissedGain => {
    const db = clamp(lossDb, 0, UNKNOWN_LOSS_DB);
    return { db, note: db < WORTH_A_NOTE_DB ? null : `${cause}; the link may be ${db.toFixed(1)} dB stronger.` };
  };
  if (axis.name === "polarisation") {
    return worded(polarisationLossDb(optimum), `The polariser gets no nearer the link's than ${at}`);
  }
  if (axis.stops)
    return { db: 0, note: `The ${axis.name} was tried only at its ${axis.stops.length} fixed positions.` };
  const atEnd = fromEnd(axis, peak.at) < axis.probe;
  if (axis.name === "height") {
    if (extremes.length === 0) {
      const lossDb = Math.min(FLAT_SCAN_DB, heightLossDb(profile, peak.levelDb, link));
      return worded(lossDb, "The height scan is flat, as it would be in the trough of a lobe taller than the mast");
    }
    const open = atEnd && !extremes.some(({ kind, turned }) => kind === "maximum" && turned);
    const lossDb = open ? heightLossDb(profile, peak.levelDb, link) : 0;
    return worded(lossDb, `The level still rises at the mast's limit, ${at}`);
  }
  if (extremes.length === 0 && axis.max - axis.min >= 2 * BEARING_DOUBT_DEG) {
    return worded(UNKNOWN_LOSS_DB, "The level did not follow the azimuth: check that the rotator turns this antenna");
  }
  const bearingDeg = link.bearingDeg ?? peak.at;
  if (apart(axis, reachable(axis, bearingDeg, peak.at), bearingDeg) > BEARING_DOUBT_DEG) {
    const bearing = formatAxis("azimuth", bearingDeg);
    return worded(UNKNOWN_LOSS_DB, `The rotator cannot reach the link's bearing of ${bearing}`);
  }
  const open = atEnd && extremes.length > 0 && !coversPeriod(axis);
  return worded(open ? azimuthLossDb(optimum) : 0, `The level still rises at the rotator's limit, ${at}`);
}

export function missedGainOf(optimum: Optimum, link: SoughtLink): MissedGain {
  const { profile, peak, rest } = optimum;
  if (!optimum.steady) {
    return {
      db: clamp(strongest(profile.points).levelDb - rest.levelDb, UNSTEADY_LOSS_DB, UNKNOWN_LOSS_DB),
      note: `The level kept changing while the ${profile.axis.name} was scanned, so its maximum is unsure.`,
    };
  }
  const { db, note } = beyondReach(optimum, link);
  return { db: db + Math.max(0, peak.levelDb - rest.levelDb) + rest.errorDb, note };
}
