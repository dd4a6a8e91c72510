import type { AnalyserConfig } from "../config/analysers.js";
import type { LinkConfig } from "../config/links.js";
import { pathGainDb } from "../post/routes.js";
import { HIGHEST_HARMONIC } from "../spec/rfs37.js";

/** Frequencies within this share of each other are calibrated as one. */
const SAME_BAND = 0.03;

/** The bands in which this analyser would read a level: the links' first, then their harmonics'. */
export function frequenciesToCalibrate(
  links: readonly LinkConfig[],
  { paths }: AnalyserConfig,
  { minHz, maxHz }: { minHz: number; maxHz: number },
): number[] {
  const multiples = Array.from({ length: HIGHEST_HARMONIC }, (_, i) => links.map((link) => (i + 1) * link.frequencyHz));
  const oscillators = links.flatMap((link) => link.receiver?.oscillatorHz ?? []);
  const chosen: number[] = [];
  for (const hz of [...multiples.flat(), ...oscillators]) {
    const reached = hz >= minHz && hz <= maxHz && paths.some((path) => pathGainDb(path, hz) !== null);
    if (reached && chosen.every((other) => Math.abs(hz / other - 1) > SAME_BAND)) chosen.push(Math.round(hz));
  }
  return chosen;
}
