import type { AntennaScan } from "../../contract/traces.js";
import type { AxisName, Position } from "../../devices/positioner.js";
import { sum } from "../../rf/series.js";
import type { AlignmentMemory } from "../measurement.js";
import { acquire } from "./acquire.js";
import { apart, formatAxis, reachable, type SearchAxis } from "./axes.js";
import type { GroundGain } from "./ground-gain.js";
import { BEARING_DOUBT_DEG, missedGainOf, type SoughtLink, UNKNOWN_LOSS_DB } from "./missed-gain.js";
import { type Optimum, optimiseAxis } from "./optimise.js";
import { gainDoubtDb, type Pointer, type RestingLevel } from "./pointer.js";
import { toScan } from "./profile.js";
import { fitsAxes, isFresh, revisit } from "./revisit.js";

export interface Alignment {
  /** Where the antenna really is. */
  position: Position;
  /** False if the search listened for the link and did not hear it, or lost it. */
  found: boolean;
  /** How far the level at `position` stands above the direct ray; null if no height scan showed it. */
  groundGain: GroundGain | null;
  scans: AntennaScan[];
  /** How far under the true maximum the level at `position` may be. */
  pointingLossDb: number;
  /** What the next run starts from. A search that fails hands back the previous memory untouched. */
  memory: AlignmentMemory | null;
  notes: string[];
}

/** An axis that was scanned this far under the final level was scanned in a null or on a side lobe. */
const RESCAN_DB: Record<AxisName, number> = { azimuth: 12, polarisation: 12, height: 8 };
const MAX_SCANS = 6;
/** An allowance, not a bound: clipping flattens the top of a lobe, so the antenna may rest down its side. */
const CLIPPED_LOSS_DB = 6;

/** The long azimuth scan is best made with the others already set, unless nothing says where the main lobe is. */
const ORDER: Record<"aimed" | "blind", AxisName[]> = {
  aimed: ["polarisation", "height", "azimuth"],
  blind: ["azimuth", "polarisation", "height"],
};

function startOf(pointer: Pointer, hint: Position): Position {
  const known = pointer.axes.flatMap((axis) => {
    const wanted = hint[axis.name];
    return wanted === undefined ? [] : [[axis.name, reachable(axis, wanted, pointer.at(axis))]];
  });
  return Object.fromEntries(known);
}

/** Each axis in turn, and again where it was scanned too far from the maximum. Null if the link was lost. */
async function ascend(pointer: Pointer, order: AxisName[], start: RestingLevel): Promise<Optimum[] | null> {
  const axes = order.flatMap((name) => pointer.axes.filter((axis) => axis.name === name));
  const done = new Map<SearchAxis, Optimum>();
  let rest = start;
  for (let scans = 0; scans < MAX_SCANS; scans++) {
    const stale = (axis: SearchAxis) => {
      const then = done.get(axis)?.rest ?? rest;
      return rest.levelDb - then.levelDb + gainDoubtDb(rest, then) > RESCAN_DB[axis.name];
    };
    const axis = axes.find((next) => !done.has(next)) ?? axes.find(stale);
    if (!axis) break;
    const fraction = Math.min(0.9, (scans + 0.5) / (axes.length + 0.5));
    pointer.activity = { detail: `Scanning ${axis.name}`, fraction };
    const optimum = await optimiseAxis(pointer, axis, rest);
    if (!optimum) return null;
    // The latest scan comes last.
    done.delete(axis);
    done.set(axis, optimum);
    rest = optimum.rest;
  }
  return [...done.values()];
}

function conclude(pointer: Pointer, link: SoughtLink, optima: Optimum[], previous: AlignmentMemory | null, now: Date) {
  const of = (name: AxisName) => optima.find(({ profile }) => profile.axis.name === name);
  const missedGains = optima.map((optimum) => missedGainOf(optimum, link));
  const notes = missedGains.flatMap(({ note }) => note ?? []);
  const [azimuth, height] = [of("azimuth"), of("height")];
  if (azimuth && apart(azimuth.profile.axis, azimuth.peak.at, link.bearingDeg ?? azimuth.peak.at) > BEARING_DOUBT_DEG) {
    notes.push(
      `The channel is strongest at azimuth ${formatAxis("azimuth", azimuth.peak.at)}, far from the link's bearing: ` +
        "the bearing is wrong, or this is a reflection or another transmitter.",
    );
  }
  if (pointer.overloaded) {
    missedGains.push({ db: CLIPPED_LOSS_DB, note: null });
    notes.push("The receiver clipped at its lowest gain during the antenna search; fit an attenuator.");
  }
  const groundGain = pointer.overloaded ? null : (height?.groundGain ?? null);
  if (height && !groundGain) notes.push("The height scan showed no true maximum and minimum, so no direct ray.");
  const { position } = pointer;
  const scans = pointer.axes.flatMap(({ name }) => of(name) ?? []).map(({ profile }) => toScan(profile));
  const pointingLossDb = Math.min(UNKNOWN_LOSS_DB, sum(missedGains.map(({ db }) => db)));
  const { levelDb = 0, gainDb } = optima.at(-1)?.rest ?? {};
  const trusted = !pointer.overloaded && optima.every(({ steady }) => steady);
  const learnt = { position, groundGain, scans, pointingLossDb, notes };
  return {
    ...learnt,
    found: true,
    memory: trusted ? { ...learnt, levelDb, gainDb, searchedAt: now.toISOString() } : previous,
  };
}

function remembered(memory: AlignmentMemory, rest: RestingLevel): Alignment {
  const changeDb = rest.levelDb - memory.levelDb;
  const { groundGain, scans, pointingLossDb = 0, notes = [] } = memory;
  return {
    position: rest.position,
    found: true,
    // The change may be the ground's or the transmitter's.
    groundGain: groundGain && { db: groundGain.db, halfWidthDb: groundGain.halfWidthDb + Math.abs(changeDb) },
    scans,
    pointingLossDb: pointingLossDb + Math.max(0, -changeDb),
    memory,
    notes: [...notes, `The maximum has not moved; the scans are those of the full search at ${memory.searchedAt}.`],
  };
}

/** Clause 3.6: turns the antenna to the wanted channel's maximum over every axis that the post has. */
export async function search(
  pointer: Pointer,
  link: SoughtLink,
  previous: AlignmentMemory | null,
  now: Date,
): Promise<Alignment> {
  await pointer.open();
  const memory = previous && fitsAxes(pointer, previous) ? previous : null;
  const stated = { azimuth: link.bearingDeg, polarisation: link.polarisationDeg };
  const home = startOf(pointer, memory?.position ?? stated);
  let heardAtHome = false;
  if (memory) {
    pointer.activity = { detail: "Checking the last maximum", fraction: 0.05 };
    await pointer.goTo(home);
    const centre = await pointer.readUnspoilt();
    const same = isFresh(memory, now) ? await revisit(pointer, memory, centre) : null;
    if (same) return remembered(memory, same);
    heardAtHome = centre.heard;
  }
  pointer.activity = { detail: "Listening for the link", fraction: 0.05 };
  const aim = startOf(pointer, { ...stated, azimuth: link.bearingDeg ?? home.azimuth });
  const start = await acquire(pointer, heardAtHome ? home : aim);
  const optima = start && (await ascend(pointer, ORDER[aim.azimuth === undefined ? "blind" : "aimed"], start));
  if (optima) return conclude(pointer, link, optima, previous, now);

  // Whoever listens next has the best chance where the link should be.
  await pointer.approach(home);
  const where = aim.azimuth === undefined ? "" : ` within ${BEARING_DOUBT_DEG} deg of its bearing`;
  const note = start ? "The link went off air during the antenna search." : `The search did not hear the link${where}.`;
  const nothing = { found: false, groundGain: null, scans: [], pointingLossDb: UNKNOWN_LOSS_DB };
  return { ...nothing, position: pointer.position, memory: previous, notes: [note] };
}
