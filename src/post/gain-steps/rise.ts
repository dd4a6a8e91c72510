import type { IqSource } from "../../devices/iq-source.js";
import { sum } from "../../rf/series.js";
import { combine, type Term } from "../../rf/uncertainty.js";
import type { RunContext } from "../post.js";
import {
  bandPower,
  type IndicatedBand,
  type ReceiverSetting,
  type Snapshot,
  strongestBand,
  takeSnapshot,
} from "./snapshot.js";

/** How much stronger one signal reads at one setting of the receiver than at another. */
export interface Rise {
  db: number;
  terms: Term[];
  /** Of the band that was asked for, at the first setting; null if it was not heard. */
  levelDbfs: number | null;
}

interface Comparison {
  /** They differ in one thing only, so that all else cancels. */
  at: ReceiverSetting;
  against: ReceiverSetting;
  band: IndicatedBand;
  /**
   * Lets a stronger signal stand in for a band that is too weak, if it rises by about this much. One that does not
   * may be the receiver's own line.
   */
  orStronger?: { dueDb: number; doubtDb: number };
  /** One round, to see whether more are called for. Its terms leave out fading. */
  quick?: boolean;
}

/** Student's t at 95 %, by the number of rounds. Fewer than three give no useful scatter. */
const STUDENT_T: Record<number, number> = { 3: 4.3, 4: 3.18, 5: 2.78, 6: 2.57 };
const ROUNDS = { least: 3, most: 6 };
/** Neighbouring rounds share a snapshot, which raises the variance of their mean by up to 40 %. */
const SHARED_SNAPSHOTS = Math.sqrt(1.4);
/** Beside a calibration good to 1 dB, a term of this size widens the interval by under 5 %. */
export const NEGLIGIBLE_DB = 0.3;
/** An allowance, for a tuner whose passband changes a little with its gain. */
const READING_DB = 0.1;

const mean = (values: number[]) => sum(values) / values.length;

/** Even snapshots are at the first setting. Each odd one is held against the two beside it, so a steady fade cancels. */
function riseIn(snapshots: (Snapshot | null)[], band: IndicatedBand, quick: boolean): Omit<Rise, "levelDbfs"> | null {
  const powers = snapshots.map((snapshot) => bandPower(snapshot, band));
  const rounds = powers.flatMap((middle, i) => {
    const [before, after] = [powers[i - 1], powers[i + 1]];
    if (i % 2 === 0 || !before || !middle || !after) return [];
    const db = (before.levelDbfs + after.levelDbfs) / 2 - middle.levelDbfs;
    // At one tuning an image rises with the signal that it lies on. Another tuning mirrors something else there.
    const retuned = snapshots[i]?.centreHz !== snapshots[i - 1]?.centreHz;
    const imageDb = retuned ? Math.max(before.imageDoubtDb, middle.imageDoubtDb) : 0;
    return { db, noiseDb: Math.hypot(before.noiseDoubtDb, middle.noiseDoubtDb, imageDb) };
  });
  const count = rounds.length;
  if (count < (quick ? 1 : ROUNDS.least)) return null;
  const db = mean(rounds.map((round) => round.db));
  const scatterDb = quick ? 0 : Math.sqrt(sum(rounds.map((round) => (round.db - db) ** 2)) / (count - 1));
  const fadingDb = ((STUDENT_T[count] ?? 0) * SHARED_SNAPSHOTS * scatterDb) / Math.sqrt(count);
  const terms = [
    { name: "gain step: noise at the lower gain", halfWidth: mean(rounds.map((round) => round.noiseDb)) },
    { name: "gain step: fading between readings", halfWidth: Math.hypot(READING_DB, fadingDb) },
  ];
  return { db, terms };
}

/**
 * Alternates between two settings, and reads the same signal at each. Null if there is none that can be read at both.
 * Steps in between would not help: whatever is too weak at the lower setting is too weak for the first of them.
 */
export async function measureRise(
  context: RunContext,
  source: IqSource,
  { at, against, band, orStronger, quick = false }: Comparison,
): Promise<Rise | null> {
  const snapshots: (Snapshot | null)[] = [];
  const take = async (setting: ReceiverSetting) => {
    const detail = `Reading the carrier at ${setting.gainDb} dB of gain${setting.attenuated ? ", attenuated" : ""}`;
    context.report({ step: "hold", detail });
    const snapshot = await takeSnapshot(context, source, setting);
    snapshots.push(snapshot);
    return snapshot;
  };
  const first = await take(at);
  const strongest = orStronger && first && !first.clipped ? strongestBand(first, band.widthHz) : band;
  if (first?.clipped === false && !bandPower(first, band) && !bandPower(first, strongest)) return null;

  let best: Omit<Rise, "levelDbfs"> | null = null;
  for (let round = 1; round <= ROUNDS.most; round++) {
    await take(against);
    await take(at);
    // One burst spoils two rounds at most.
    if (round === ROUNDS.least && ![band, strongest].some((one) => riseIn(snapshots, one, true))) return null;
    const [own, other] = [riseIn(snapshots, band, quick), riseIn(snapshots, strongest, quick)];
    const ownDb = own ? combine(own.terms) : Number.POSITIVE_INFINITY;
    const follows =
      other && orStronger && Math.abs(other.db - orStronger.dueDb) <= orStronger.doubtDb + combine(other.terms);
    best = follows && combine(other.terms) < ownDb - NEGLIGIBLE_DB ? other : own;
    if (best && (quick || combine(best.terms) <= NEGLIGIBLE_DB)) break;
  }
  const levelsDbfs = snapshots.flatMap((one, i) => (i % 2 === 0 ? (bandPower(one, band)?.levelDbfs ?? []) : []));
  return best && { ...best, levelDbfs: levelsDbfs.length > 0 ? mean(levelsDbfs) : null };
}
