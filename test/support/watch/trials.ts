// The seeded trials that scripts/watch-campaign.ts runs in full, and the tests in part.

import { seededRandom } from "../../../src/sim/random.js";
import type { Modulation } from "../../../src/sim/scene/scene.js";
import { COMPOSITE, carrier, createSite, DONGLE, MONO } from "./site.js";

const BURST_S = 0.05;

/** A link at its full permitted deviation, of either kind, on a receiver with a dongle's flaws. */
function drawLink(seed: number, rateHz: number) {
  const random = seededRandom(seed);
  const between = (low: number, high: number) => low + (high - low) * random();
  const stereo = seed % 2 === 0;
  const frequencyHz = stereo ? 931e6 : 410.5e6;
  const deviationHz = stereo ? 75e3 : 42e3;
  const breaks = { everyS: between(3, 20), forS: between(0.2, 2) };
  const programme: Modulation = { kind: stereo ? "composite" : "mono", seed, deviationHz, breaks };
  // From about 28 dB above the channel's noise to the converter's limit.
  const levelDbm = between(-85, -40);
  const neighbour = carrier(frequencyHz + (stereo ? 500e3 : 250e3), { ...programme, seed: seed + 1000 }, levelDbm);
  return {
    between,
    deviationHz,
    programme,
    site: (modulationAt: (timeS: number) => Modulation) =>
      createSite({
        links: [`id: a, frequency: ${frequencyHz} Hz, ${stereo ? COMPOSITE : MONO}`],
        receiver: { ...DONGLE, rateHz },
        air: (timeS) => [carrier(frequencyHz, modulationAt(timeS), levelDbm), ...(seed % 5 === 0 ? [neighbour] : [])],
        seed,
      }),
  };
}

/**
 * One 50 ms burst of tone, at 1.25 to 2 times the permitted deviation, somewhere in the first `withinS` of listening.
 * The trial ends a second after it, since nothing later bears on whether it was caught.
 */
export async function burstTrial(seed: number, withinS: number, rateHz = DONGLE.rateHz) {
  const { between, deviationHz, programme, site } = drawLink(seed, rateHz);
  // The first quarter of a second may go to choosing the gain.
  const startS = 0.25 + Math.floor(between(0, withinS - BURST_S) * 100) / 100;
  const burst = {
    kind: "tone",
    toneHz: 100 * 100 ** between(0, 1),
    deviationHz: deviationHz * between(1.25, 2),
  } as const;
  const during = (timeS: number) => timeS > startS - 0.001 && timeS < startS + BURST_S - 0.001;
  const { events } = await site((timeS) => (during(timeS) ? burst : programme)).watch(startS + 1);
  const hits = events.filter(({ kind, atS }) => kind === "over_deviation" && Math.abs(atS - startS) < 0.1);
  return { startS, burst, hit: hits[0], strays: events.filter((event) => event !== hits[0]) };
}

/** The events that `seconds` of clean programme raise. */
export async function cleanTrial(seed: number, seconds: number, rateHz = DONGLE.rateHz) {
  const { programme, site } = drawLink(seed, rateHz);
  return await site(() => programme).watch(seconds);
}
