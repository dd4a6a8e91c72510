import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { AXES } from "../../../src/devices/positioner.js";
import { bestGainDb, gainDb, plainSite, type Site } from "../../support/antenna/ground-site.js";
import { ModelPost } from "../../support/antenna/model-post.js";
import { runTrial } from "../../support/antenna/search-trial.js";

const PLAIN = plainSite();
const FULL_TURN = { ...PLAIN.axes, azimuth: { min: 0, max: 360, tolerance: 3.5 } };
/** 20 log(1 + 0.4). */
const PLAIN_GROUND_DB = 2.923;
const OFF = -Infinity;
const link = (changes: Partial<Site["link"]>) => ({ ...PLAIN.link, ...changes });
const ground = (changes: Partial<Site["ground"]>) => ({ ...PLAIN.ground, ...changes });
const meter = (changes: Partial<Site["meter"]>) => ({ ...PLAIN.meter, ...changes });
const FAST = { ...PLAIN.motors, perS: { azimuth: 120, polarisation: 120, height: 6 } };

async function align(changes: Partial<Site> = {}) {
  const site = plainSite(changes);
  const alignment = await new ModelPost(site).align();
  return { ...alignment, missDb: bestGainDb(site) - gainDb(site, alignment.position) };
}

describe("a first search", () => {
  it.each<[string, Partial<Site>]>([
    ["a bearing some degrees out", {}],
    ["no bearing", { axes: FULL_TURN, bearingDeg: 250, link: link({ bearingDeg: undefined }) }],
    ["a bearing that points a side lobe at the link", { beamwidthDeg: 20, bearingDeg: 72 }],
    ["a bearing that points the back lobe at it", { axes: FULL_TURN, bearingDeg: 220 }],
    ["a link across the seam at north", { axes: FULL_TURN, bearingDeg: 355, link: link({ bearingDeg: 4 }) }],
    ["a start in the polarisation null", { polarisationDeg: 0, meter: meter({ floorDb: -20 }) }],
    [
      "a start in a height null",
      { ground: ground({ reflection: 0.97, bestHeightM: 3.5 }), meter: meter({ floorDb: -20 }) },
    ],
    ["four height lobes that grow upwards", { ground: ground({ lobeSpacingM: 1.1, perM: 0.1, reflection: 0.6 }) }],
    ["a loaded CPU", { beamwidthDeg: 20, meter: meter({ lagMs: 1200, jitterMs: 200 }) }],
    ["a slow swept analyser", { meter: meter({ readingMs: 3000, lagMs: 0, noiseDb: 0.2 }) }],
    ["very fast motors", { motors: FAST }],
    ["very fast motors and a swept analyser", { motors: FAST, meter: meter({ readingMs: 300, lagMs: 0 }) }],
    [
      "motors that stop short",
      { beamwidthDeg: 15, motors: { ...PLAIN.motors, shortBy: { azimuth: 3, polarisation: 3, height: 0.15 } } },
    ],
  ])("finds the maximum and the direct ray with %s", async (_, changes) => {
    const { found, missDb, groundGain, position, memory } = await align(changes);
    const site = plainSite(changes);
    expect(found).toBe(true);
    expect(missDb).toBeLessThan(0.25);
    const trueDb = gainDb(site, position) - gainDb(site, { ...position, height: undefined });
    expect(Math.abs(groundGain!.db - trueDb)).toBeLessThan(groundGain!.halfWidthDb);
    expect(groundGain!.halfWidthDb).toBeLessThan(1);
    expect(memory?.position).toEqual(position);
  });

  it("works with any subset of axes", async () => {
    for (let subset = 1; subset < 8; subset++) {
      const names = AXES.filter((_, bit) => subset & (1 << bit));
      const result = await align({ axes: Object.fromEntries(names.map((name) => [name, PLAIN.axes[name]])) });
      expect(result.missDb).toBeLessThan(0.1);
      expect(Object.keys(result.position)).toEqual(names);
      expect(result.scans.map(({ axis }) => axis)).toEqual(names);
      expect(result.groundGain !== null).toBe(names.includes("height"));
    }
  });

  it("turns little more than once on a rotator with an overlap", async () => {
    const axes = { azimuth: { min: 0, max: 450, tolerance: 3.5 } };
    const { missDb, scans } = await align({ axes, bearingDeg: 2, link: link({ bearingDeg: 0 }) });
    expect(missDb).toBeLessThan(0.1);
    expect(scans[0]!.positions.at(-1)! - scans[0]!.positions[0]!).toBeLessThan(385);
  });

  it("stops the motors when aborted", async () => {
    const post = new ModelPost(PLAIN);
    const stop = new AbortController();
    void post.clock.sleep(25_000).then(() => stop.abort(new Error(post.moving ? "while moving" : "at rest")));
    await expect(post.align(null, stop.signal)).rejects.toThrow("while moving");
    expect(post.moving).toBe(false);
  });

  it("stops the motors when the meter fails during a scan", async () => {
    const post = new ModelPost(PLAIN);
    post.powerDb = () => {
      if (post.moving) throw new Error("the receiver has gone");
      return 0;
    };
    await expect(post.align()).rejects.toThrow("the receiver has gone");
    expect(post.moving).toBe(false);
  });
});

describe("what the antenna cannot reach", () => {
  it("gives the loss of a two-position polariser", async () => {
    const axes = { polarisation: { min: 0, max: 90, tolerance: 1, stops: [0, 90] } };
    const { position, pointingLossDb } = await align({ axes, polarisationDeg: 30 });
    expect(position).toEqual({ polarisation: 0 });
    // -20 log cos 30
    expect(pointingLossDb).toBeCloseTo(1.25, 1);
  });

  it.each<[string, Partial<Site>]>([
    ["polarisation", { polarisationDeg: 125 }],
    ["azimuth", { bearingDeg: 140, link: link({ bearingDeg: 135 }) }],
    [
      "height",
      { ground: ground({ reflection: 0.9, lobeSpacingM: 40, bestHeightM: 20 }), link: link({ distanceM: 3000 }) },
    ],
  ])("covers a maximum beyond the %s end stop", async (_, changes) => {
    const site = plainSite(changes);
    const { position, pointingLossDb, notes } = await align(changes);
    const shortDb = gainDb(site, { height: site.ground.bestHeightM }) - gainDb(site, position);
    expect(shortDb).toBeGreaterThan(1.5);
    expect(pointingLossDb).toBeGreaterThan(shortDb - 0.1);
    expect(pointingLossDb).toBeLessThan(shortDb + 5);
    expect(notes.join()).toMatch(/dB stronger/);
  });

  it("does not trust a side lobe when the bearing is out of the rotator's range", async () => {
    const { pointingLossDb, notes } = await align({ bearingDeg: 200, link: link({ bearingDeg: 200 }) });
    expect(pointingLossDb).toBe(25);
    expect(notes.join()).toMatch(/cannot reach the link's bearing/);
  });

  it("notices a rotator that does not turn the antenna", async () => {
    const { pointingLossDb, notes } = await align({ beamwidthDeg: 1e5 });
    expect(pointingLossDb).toBe(25);
    expect(notes.join()).toMatch(/did not follow the azimuth/);
  });

  it.each<[string, Partial<Site["ground"]>]>([
    ["flat", { reflection: 0 }],
    ["only a slope", { lobeSpacingM: 20, bestHeightM: 9 }],
    ["only a maximum", { lobeSpacingM: 8, bestHeightM: 4 }],
    ["only a minimum", { lobeSpacingM: 8, bestHeightM: 8 }],
  ])("gives no direct ray from a height scan that is %s", async (_, changes) => {
    for (const noiseDb of [0.02, 0.3]) {
      const { groundGain, notes } = await align({ ground: ground(changes), meter: meter({ noiseDb }) });
      expect(groundGain).toBeNull();
      expect(notes.join()).toMatch(/no true maximum and minimum/);
    }
  });
});

describe("a link that is not steadily on air", () => {
  it("gives up within a minute, at the bearing, and keeps what it knew", async () => {
    const post = new ModelPost(plainSite({ axes: FULL_TURN }));
    const first = await post.align();
    post.powerDb = () => OFF;
    const { found, tookS, memory, position, groundGain } = await post.align(first.memory);
    expect({ found, memory, groundGain }).toEqual({ found: false, memory: first.memory, groundGain: null });
    expect(tookS).toBeLessThan(60);
    expect(position).toEqual(first.position);
  });

  it("remembers nothing false, whenever the link breaks or changes power, and for however long", async () => {
    const change = fc.record({
      fromS: fc.integer({ min: 0, max: 120 }),
      forS: fc.constantFrom(0.3, 1, 3, 10, 30, Infinity),
      db: fc.constantFrom(OFF, OFF, -6),
    });
    await fc.assert(
      fc.asyncProperty(change, async ({ fromS, forS, db }) => {
        const site = plainSite({ beamwidthDeg: 25, meter: meter({ readingMs: 60 }) });
        const post = new ModelPost(site);
        post.powerDb = (atS) => (atS >= fromS && atS < fromS + forS ? db : 0);
        const { memory, groundGain } = await post.align();
        if (memory) expect(bestGainDb(site) - gainDb(site, memory.position)).toBeLessThan(0.5);
        for (const gain of [groundGain, memory?.groundGain]) {
          if (gain) expect(Math.abs(gain.db - PLAIN_GROUND_DB)).toBeLessThan(Math.max(0.5, gain.halfWidthDb));
        }
      }),
      { seed: 37, numRuns: 60 },
    );
  });
});

describe("a later run", () => {
  async function again(change: (post: ModelPost) => unknown) {
    const post = new ModelPost(PLAIN);
    const first = await post.align();
    await change(post);
    const second = await post.align(first.memory);
    const missDb = bestGainDb(post.site) - gainDb(post.site, second.position);
    return { first, second, missDb, searched: second.memory?.searchedAt !== first.memory?.searchedAt };
  }

  it("only checks an unchanged maximum", async () => {
    const { first, second, searched } = await again(() => {});
    expect(searched).toBe(false);
    expect(second.motorS).toBeLessThan(first.motorS / 4);
    expect(second.groundGain!.db).toBeCloseTo(PLAIN_GROUND_DB, 1);
  });

  const moved = (changes: Partial<Site>, db: number) => (post: ModelPost) => {
    post.site = plainSite(changes);
    post.powerDb = () => db;
  };

  it.each<[string, (post: ModelPost) => unknown]>([
    ["the memory is a day old", (post) => post.clock.pass(24 * 3600_000)],
    ["the ground reflects more", moved({ ground: ground({ reflection: 0.7 }) }, 0)],
    ["the lobes have moved and more power hides it", moved({ ground: ground({ bestHeightM: 4.8 }) }, 1.4)],
    ["the mast has twisted and more power hides it", moved({ bearingDeg: 60 }, 0.9)],
    ["the link has changed polarisation", moved({ polarisationDeg: 0 }, 0)],
    ["an axis has gone", moved({ axes: { azimuth: PLAIN.axes.azimuth } }, 0)],
  ])("searches fully when %s", async (_, change) => {
    const { searched, missDb } = await again(change);
    expect(searched).toBe(true);
    expect(missDb).toBeLessThan(0.1);
  });
});

describe("a slice of the campaign", () => {
  it.each(Array.from({ length: 20 }, (_, index) => index + 1))("meets every target on site %i", async (seed) => {
    const trial = await runTrial(seed);
    expect(trial.missDb).toBeLessThan(0.5);
    expect(trial.gridShare).toBeLessThan(0.2);
    expect(trial.travelShare).toBeLessThan(0.25);
    expect(trial.lossCovered).toBe(true);
    if (trial.showsLobe) expect(Math.abs(trial.directRay!.errorDb)).toBeLessThan(trial.directRay!.halfWidthDb);
  });
});
