import type { AnalyserConfig } from "../config/analysers.js";
import type { LinkConfig } from "../config/links.js";
import type { ReferenceConfig } from "../config/reference.js";
import type { Route, RunContext } from "../post/post.js";
import { leastRiseDb, readCarrier } from "../post/read-carrier.js";
import { withReference } from "../post/reference.js";
import { pathGainDb } from "../post/routes.js";
import { formatHz } from "../rf/format.js";
import { inconclusive, isMissing } from "../spec/readings.js";
import { HIGHEST_HARMONIC } from "../spec/rfs37.js";
import type { Standard } from "./band.js";

/** Frequencies within this share of each other are calibrated as one. */
const SAME_BAND = 0.03;
/** What is at a fixed source's frequency without it must be this far under it. */
const ISOLATION_DB = 25;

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

/** The post's own reference, switched in place of the antenna. */
export function referenceStandard(context: RunContext, route: Route, reference: ReferenceConfig): Standard {
  const { levelDbm = 0, lossDb } = reference;
  const adjustable = reference.driver === "scpi";
  return {
    description: `the post's ${adjustable ? "generator" : `fixed source at ${formatHz(reference.frequencyHz)}`}`,
    levelUncertaintyDb: reference.levelUncertaintyDb ?? null,
    frequencyUncertaintyPpm: reference.frequencyUncertaintyPpm,
    adjustable,
    async withCarrier(frequencyHz, backOffDb, work) {
      const measure = () => work(levelDbm - backOffDb - lossDb);
      if (adjustable) return withReference(context, route, frequencyHz, measure, backOffDb);

      // A fixed source cannot prove itself by changing level, so it must at least arrive with the switch.
      await context.post.switchgear.selectPort(route.path.port);
      const without = await readCarrier(context, route, frequencyHz, null);
      return withReference(context, route, frequencyHz, async () => {
        const carrier = await readCarrier(context, route, frequencyHz, null);
        if (isMissing(carrier)) return carrier;
        const riseDb = isMissing(without) ? ISOLATION_DB : leastRiseDb(without, carrier);
        if (riseDb >= ISOLATION_DB) return measure();
        return inconclusive("A carrier nearly as strong is there without the reference. Check the RF switch.");
      });
    },
  };
}
