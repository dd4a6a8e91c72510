import { describe, expect, test } from "vitest";
import { watchEventSchema } from "../../src/contract/watch-event.js";
import type { Arrival, Modulation } from "../../src/sim/scene/scene.js";
import { COMPOSITE, carrier, createSite, DONGLE, type SiteOptions } from "../support/watch/site.js";
import { burstTrial, cleanTrial } from "../support/watch/trials.js";

/** A low rate keeps these quick. */
const RATE_HZ = 1_200_000;
const HZ = 931e6;
const PROGRAMME: Modulation = { kind: "composite", seed: 1, deviationHz: 70e3 };
const PILOT_ONLY: Modulation = { kind: "tone", toneHz: 19e3, deviationHz: 6750 };
const LINK = carrier(HZ, PROGRAMME);
const line = (offsetHz: number, dbc: number) => carrier(HZ + offsetHz, { kind: "silence" }, LINK.levelDbm + dbc);

async function eventsOf(untilS: number, air: (timeS: number) => Arrival[], options: Partial<SiteOptions> = {}) {
  const links = [`id: a, frequency: 931 MHz, ${COMPOSITE}`];
  const { events } = await createSite({ links, air, receiver: { ...DONGLE, rateHz: RATE_HZ }, ...options }).watch(
    untilS,
  );
  for (const event of events) {
    watchEventSchema.parse(event);
    expect(event.raisedS - event.atS).toBeLessThan(5);
  }
  return events;
}

const near = (value: number, within: number) => expect.toSatisfy((actual) => Math.abs(actual - value) <= within);

describe("raises", () => {
  test("off air once, and nothing for the return", async () => {
    const events = await eventsOf(5.5, (t) => (t < 1.3 || t > 3.5 ? [LINK] : []));
    expect(events).toMatchObject([{ link: "a", kind: "off_air", atS: near(1.3, 0.25), unit: "dB" }]);
  });

  test("off air for a link that is absent from the start", async () => {
    expect(await eventsOf(2, () => [])).toMatchObject([{ kind: "off_air", value: null }]);
  });

  test("dead air under a stereo pilot, within 5 s", async () => {
    const events = await eventsOf(6.5, (t) => [carrier(HZ, t < 1.1 ? PROGRAMME : PILOT_ONLY)]);
    expect(events).toMatchObject([{ kind: "dead_air", atS: near(1.1, 0.25), raisedS: near(5.25, 0.3) }]);
  });

  test.each([-9, 8])("a level change of %i dB, and nothing else", async (db) => {
    const events = await eventsOf(5, (t) => [carrier(HZ, PROGRAMME, t < 1.5 ? -50 : -50 + db)]);
    expect(events).toMatchObject([{ kind: "level_change", value: near(db, 0.6), atS: near(1.5, 0.25) }]);
  });

  test("a rise that overloads the receiver, and then hears again at a lower gain", async () => {
    const burst: Modulation = { kind: "tone", toneHz: 1000, deviationHz: 110e3 };
    const events = await eventsOf(5.5, (t) => [carrier(HZ, t > 5 ? burst : PROGRAMME, t < 1 ? -50 : -25)]);
    expect(events).toMatchObject([
      { kind: "level_change", detail: expect.stringContaining("rose by at least") },
      { kind: "over_deviation", value: near(110e3, 3000) },
    ]);
  });

  test.each([1, 2, 3, 4, 5, 6, 10])("a 50 ms burst of over-deviation (seed %i)", async (seed) => {
    const { burst, hit, strays } = await burstTrial(seed, 0.6, RATE_HZ);
    expect(hit?.value).toEqual(near(burst.deviationHz, 0.08 * burst.deviationHz));
    expect(strays).toEqual([]);
  });

  test("programme that is too loud, once in each repeat_after", async () => {
    const loud = carrier(HZ, { ...PROGRAMME, deviationHz: 100e3 });
    const events = await eventsOf(3.2, () => [loud], { extra: "watch: {repeat_after: 2 s}" });
    expect(events.map(({ kind }) => kind)).toEqual(["over_deviation", "over_deviation"]);
  });

  test.each([
    ["a plain line", line(-420e3, -40), -40],
    ["a product with the programme", carrier(HZ - 400e3, PROGRAMME, -75), -25],
  ])("%s that appears, once", async (_, newcomer, dbc) => {
    const events = await eventsOf(4, (t) => (t < 1.5 ? [LINK] : [LINK, newcomer]), { receiver: DONGLE });
    expect(events).toMatchObject([{ kind: "new_emission", value: near(dbc, 1.5), atS: near(1.5, 0.3) }]);
    expect(1e6 * Number(/([\d.]+) MHz/.exec(events[0]!.detail)?.[1])).toEqual(near(newcomer.frequencyHz, 10e3));
  });

  test("a new signal at its true frequency, on a receiver that reads 37 kHz high", async () => {
    const events = await eventsOf(3, (t) => (t < 1.5 ? [LINK] : [LINK, line(-420e3, -30)]), {
      receiver: { ...DONGLE, ppm: 40 },
      analyser: "calibration: {frequency_error: 40 ppm, frequency_uncertainty: 1 ppm}",
    });
    expect(events.map(({ detail }) => detail)).toEqual(["A new signal near 930.58 MHz, at -30 dBc"]);
  });
});

describe("raises nothing for", () => {
  test.each([202, 205])("clean programme at full deviation (seed %i)", async (seed) => {
    expect((await cleanTrial(seed, 8, RATE_HZ)).events).toEqual([]);
  });

  test("a brief fade, a small change of level and a spark", async () => {
    const air = (t: number) => [
      ...(t > 1.5 && t < 2 ? [] : [carrier(HZ, PROGRAMME, t < 2 ? -50 : -54)]),
      ...(t > 3 && t < 3.1 ? [line(-420e3, -10)] : []),
    ];
    expect(await eventsOf(4, air)).toEqual([]);
  });

  test("a listed neighbour that comes on, or an unlisted one whose programme resumes", async () => {
    const air = (t: number) => [
      LINK,
      carrier(HZ + 500e3, t < 1.5 ? { kind: "silence" } : { ...PROGRAMME, seed: 2 }),
      ...(t < 1.5 ? [] : [carrier(HZ - 750e3, { ...PROGRAMME, seed: 3 }, -55)]),
    ];
    const extra = "neighbours: [{name: other, frequency: 930.25 MHz, bandwidth: 256 kHz}]";
    expect(await eventsOf(3.5, air, { extra, receiver: { ...DONGLE, interceptDbfs: undefined } })).toEqual([]);
  });

  test("interference inside the channel", async () => {
    const air = (t: number) => [LINK, line(Math.floor(t * 4) % 2 ? 110e3 : -40e3, -30 + 10 * t)];
    expect(await eventsOf(3.3, air)).toEqual([]);
  });

  test("lost blocks", async () => {
    expect(await eventsOf(3, () => [LINK], { drops: (t) => t > 0.3 && (t * 100) % 7 < 2 })).toEqual([]);
  });

  test.each([-95, -101])("a carrier at %i dBm, sinking into the noise", async (dbm) => {
    expect(await eventsOf(2.5, () => [carrier(HZ, PROGRAMME, dbm)])).toEqual([]);
  });
});
