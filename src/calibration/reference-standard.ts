import type { ReferenceConfig } from "../config/reference.js";
import type { Route, RunContext } from "../post/post.js";
import { leaksPast, readCarrier } from "../post/read-carrier.js";
import { withReference } from "../post/reference.js";
import { formatHz } from "../rf/format.js";
import { inconclusive, isMissing } from "../spec/readings.js";
import type { Standard } from "./band.js";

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
        if (!leaksPast(without, carrier)) return measure();
        return inconclusive("A carrier nearly as strong is there without the reference. Check the RF switch.");
      });
    },
  };
}
