import type { AlignmentMemory } from "../measurement.js";
import { clamp } from "./axes.js";
import type { Pointer, RestingLevel } from "./pointer.js";

/** Wet ground and growing trees move the height lobes without always changing the level at the old maximum. */
const MEMORY_LIFE_MS = 24 * 3600_000;
/** A greater change may be the ground's rather than the transmitter's, and only a height scan can tell. */
const SAME_LEVEL_DB = 0.75;
/** A probe that gains this much shows that the maximum is about 0.25 dB away. */
const BETTER_DB = 0.15;

/** Whether the memory describes the axes that the post has now. */
export function fitsAxes(pointer: Pointer, { position }: AlignmentMemory): boolean {
  const within = pointer.axes.every(({ name, min, max, tolerance }) => {
    const at = position[name];
    return at !== undefined && at >= min - tolerance && at <= max + tolerance;
  });
  return within && Object.keys(position).length === pointer.axes.length;
}

export function isFresh({ searchedAt }: AlignmentMemory, now: Date): boolean {
  const ageMs = now.getTime() - Date.parse(searchedAt);
  return ageMs >= 0 && ageMs < MEMORY_LIFE_MS;
}

async function probeAround(
  pointer: Pointer,
  memory: AlignmentMemory,
  centre: RestingLevel,
): Promise<RestingLevel | null> {
  const unchanged = (rest: RestingLevel) =>
    rest.heard &&
    rest.gainDb === memory.gainDb &&
    Math.abs(rest.levelDb - memory.levelDb) <= SAME_LEVEL_DB + 2 * rest.errorDb;
  if (!unchanged(centre)) return null;
  for (const axis of pointer.axes.filter(({ stops }) => !stops)) {
    const home = clamp(memory.position[axis.name] ?? axis.min, axis.min, axis.max);
    for (const side of [-1, 1]) {
      const at = clamp(home + side * axis.probe, axis.min, axis.max);
      if (Math.abs(at - home) <= axis.precision) continue;
      await pointer.goTo({ [axis.name]: at });
      const probe = await pointer.read();
      const noiseDb = Math.hypot(centre.errorDb, probe.errorDb);
      if (!probe.heard || probe.levelDb - centre.levelDb > BETTER_DB + 3 * noiseDb) return null;
    }
    await pointer.goTo({ [axis.name]: home });
  }
  const rest = await pointer.read();
  return unchanged(rest) ? rest : null;
}

/**
 * From a reading at the remembered place, steps a little to each side on every axis.
 * Returns the level back at that place, or null if the maximum has moved or the level has changed.
 */
export async function revisit(
  pointer: Pointer,
  memory: AlignmentMemory,
  centre: RestingLevel,
): Promise<RestingLevel | null> {
  const rest = await probeAround(pointer, memory, centre);
  if (!(await pointer.spoilt())) return rest;
  await pointer.goTo(centre.position);
  return revisit(pointer, memory, await pointer.readUnspoilt());
}
