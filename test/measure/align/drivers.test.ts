import { describe, expect, it, onTestFinished } from "vitest";
import { systemClock } from "../../../src/base/clock.js";
import { silentLog } from "../../../src/base/log.js";
import { loadStation } from "../../../src/config/load.js";
import type { IqSource } from "../../../src/devices/iq-source.js";
import { inlineHost } from "../../../src/dsp/host.js";
import { alignAntenna } from "../../../src/measure/align/align.js";
import { openPost } from "../../../src/post/open-post.js";
import type { Progress } from "../../../src/post/post.js";
import { openRoute } from "../../../src/post/routes.js";
import { positionGainDb } from "../../../src/sim/scene/arrivals.js";
import type { Transmitter } from "../../../src/sim/scene/scene.js";
import { startRotatorSite, WANTED } from "../../support/antenna/rotator-site.js";

/** 20 log(1 + 0.5). */
const GROUND_DB = 3.52;
/** 47 dBm, less 81.37 dB of path and 12 dB of cable, with 10 dBi. */
const DIRECT_DBM = -36.37;

const FULL_SCALE_DBM = -10;
/** Where the 40 degree beam is 0.5 dB down. */
const HALF_DB_DEG = 8;

const neighbour = (offsetHz: number): Transmitter => ({
  ...WANTED,
  id: `neighbour ${offsetHz}`,
  frequencyHz: WANTED.frequencyHz + offsetHz,
  eirpDbm: WANTED.eirpDbm + 20,
  bearingDeg: 75,
  ground: undefined,
  modulation: { kind: "composite", seed: 2, deviationHz: 75e3 },
});

async function start(options: Parameters<typeof startRotatorSite>[0]) {
  const site = await startRotatorSite(options);
  const config = loadStation(site.path);
  const post = await openPost(config, { clock: systemClock, log: silentLog, dsp: inlineHost });
  onTestFinished(() => post.close());
  const reports: Progress[] = [];
  const context = { post, signal: new AbortController().signal, report: (one: Progress) => void reports.push(one) };
  const link = config.links[0]!;
  const route = await openRoute(context, link);
  const missDb = () => GROUND_DB - positionGainDb(WANTED, site.scene.antenna, site.position());
  return { ...site, context, route, link, reports, missDb };
}

describe("the search, through the real drivers", () => {
  it("finds the maximum and the direct ray", async () => {
    const { context, route, link, reports, missDb, position } = await start({});
    const { groundGain, memory, ...alignment } = await alignAntenna(context, route, link, null);
    expect(missDb()).toBeLessThan(0.5);
    expect(alignment.position.azimuth).toBeCloseTo(position().azimuth, 1);
    expect(Math.abs(groundGain!.db - GROUND_DB)).toBeLessThan(0.5);
    expect(Math.abs(memory!.levelDb - (DIRECT_DBM + GROUND_DB))).toBeLessThan(0.5);
    expect(reports.some(({ detail }) => /^Scanning height: .*height \d\.\d\d m/.test(detail))).toBe(true);
  }, 600_000);

  it("is not moved by a neighbour 20 dB stronger, in the next channel and on the image, nor searches twice", async () => {
    const transmitters = [WANTED, neighbour(-500e3)];
    const { context, route, link, position } = await start({ transmitters, azimuthOnly: true });
    const first = await alignAntenna(context, route, link, null);
    const second = await alignAntenna(context, route, link, JSON.parse(JSON.stringify(first.memory)));
    expect(second.memory!.searchedAt).toBe(first.memory!.searchedAt);
    expect(Math.abs(position().azimuth - WANTED.bearingDeg)).toBeLessThan(HALF_DB_DEG);
    expect(Math.abs(first.memory!.levelDb - DIRECT_DBM)).toBeLessThan(0.5);
  }, 600_000);

  it("lowers the gain and scans again when the main lobe clips", async () => {
    const { context, route, link, position, scene } = await start({ bearing: "90 deg", azimuthOnly: true });
    // The gain is chosen at the stated bearing, in a null 40 dB deep.
    Object.defineProperty(scene, "transmitters", {
      get: () => [position().azimuth < 85 ? WANTED : { ...WANTED, eirpDbm: 32 }],
    });
    const gainsDb: number[] = [];
    const source = route.instrument as IqSource;
    const stream = source.stream.bind(source);
    source.stream = (tuning, signal) => {
      gainsDb.push(tuning.gainDb);
      return stream(tuning, signal);
    };
    const { memory } = await alignAntenna(context, route, link, null);
    expect(Math.max(...gainsDb)).toBeGreaterThan(FULL_SCALE_DBM - DIRECT_DBM);
    expect(Math.abs(position().azimuth - WANTED.bearingDeg)).toBeLessThan(HALF_DB_DEG);
    expect(Math.abs(memory!.levelDb - DIRECT_DBM)).toBeLessThan(0.5);
  }, 600_000);

  it("does not take a neighbour for a link that is off air", async () => {
    const { context, route, link } = await start({ transmitters: [neighbour(-500e3)], azimuthOnly: true });
    expect(await alignAntenna(context, route, link, null)).toMatchObject({
      found: false,
      memory: null,
      groundGain: null,
    });
  });

  it("finds the link with a swept analyser", async () => {
    const { context, route, link, missDb } = await start({ driver: "scpi", transmitters: [WANTED, neighbour(500e3)] });
    const { groundGain } = await alignAntenna(context, route, link, null);
    expect(missDb()).toBeLessThan(0.5);
    expect(Math.abs(groundGain!.db - GROUND_DB)).toBeLessThan(1);
  }, 600_000);

  it("says so at once on a post with no positioner", async () => {
    const { context, route, link } = await start({});
    const alignment = await alignAntenna(
      { ...context, post: { ...context.post, positioner: null } },
      route,
      link,
      null,
    );
    expect(alignment).toMatchObject({ position: {}, groundGain: null, memory: null });
    expect(alignment.notes.join()).toMatch(/no positioner/);
  });
});
