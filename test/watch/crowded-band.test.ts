import { describe, expect, test } from "vitest";
import { REAL_DONGLE } from "../../src/sim/iq/receiver.js";
import type { Arrival, Modulation } from "../../src/sim/scene/scene.js";
import { WatchMemory } from "../../src/watch/memory.js";
import { COMPOSITE, carrier, createSite, DONGLE, MONO, type SiteOptions } from "../support/watch/site.js";
import { gated, packets, repeater } from "../support/watch/traffic.js";

const HZ = 931e6;
const DBM = -50;
const PROGRAMME: Modulation = { kind: "composite", seed: 1, deviationHz: 70e3 };
const SILENCE: Modulation = { kind: "silence" };
const LINK = carrier(HZ, PROGRAMME, DBM);
/** It hears from 714 kHz below the link to 294 kHz above. The low rate keeps these quick. */
const receiver = { ...DONGLE, ...REAL_DONGLE, rateHz: 1_200_000 };

const siteWith = (air: (timeS: number) => Arrival[], options: Partial<SiteOptions> = {}) =>
  createSite({
    links: [`id: a, frequency: 931 MHz, ${COMPOSITE}`],
    air,
    receiver,
    extra: "watch: {repeat_after: 1 s, dead_air: 2 s}",
    ...options,
  });
const eventsOf = async (untilS: number, ...site: Parameters<typeof siteWith>) =>
  (await siteWith(...site).watch(untilS)).events;
const near = (value: number, within: number) => expect.toSatisfy((actual) => Math.abs(actual - value) <= within);
const line = (offsetHz: number, dbc: number) => carrier(HZ + offsetHz, SILENCE, DBM + dbc);
const from = (startS: number, arrival: Arrival) => gated(arrival, { startS, forS: 1e3 });
const lora = (offsetHz: number, dbc: number) =>
  carrier(HZ + offsetHz, { kind: "lora", seed: 1, bandwidthHz: 125e3, spreadingFactor: 7 }, DBM + dbc);

describe("packets", () => {
  const beside = (seed: number, untilS: number) =>
    packets({ seed, perSecond: 12, frequenciesHz: [HZ - 560e3, HZ - 440e3], levelsDbm: [DBM - 40, DBM - 15] }, untilS);

  test.each([1, 2])("in every window are no new emission (seed %i)", async (seed) => {
    const traffic = beside(seed, 5);
    expect(await eventsOf(5, (t) => [LINK, ...(t > 1.2 ? traffic(t) : [])])).toEqual([]);
  });

  test("heard while the spectrum is learnt do not hide a weaker signal that stays", async () => {
    const traffic = beside(3, 4);
    const packet = gated(lora(-500e3, -15), { startS: 0.4, forS: 0.1 });
    const events = await eventsOf(4, (t) => [LINK, packet, ...(t > 1.2 ? traffic(t) : []), from(2, line(-480e3, -38))]);
    expect(events).toMatchObject([{ kind: "new_emission", value: near(-38, 1.5), atS: near(2, 0.3) }]);
  });

  test.each([1, 2])("stronger than the link, in its channel, are not its deviation (seed %i)", async (seed) => {
    const traffic = packets({ seed, perSecond: 8, frequenciesHz: [HZ - 220e3, HZ + 220e3], levelsDbm: [-50, -42] }, 4);
    const packet = gated(lora(110e3, 8), { startS: 1, forS: 0.1, everyS: 0.7 });
    const air = (t: number) => [LINK, ...(t > 0.5 ? [...traffic(t), packet] : [])];
    expect(await eventsOf(4, air)).toEqual([]);
  });

  test("that fill the first window are not taken for the link's level", async () => {
    const packet = gated(lora(60e3, 8), { startS: 0, forS: 0.38 });
    expect(await eventsOf(2, () => [LINK, packet])).toEqual([]);
  });

  test("in the channel do not hide dead air", async () => {
    const packet = gated(lora(30e3, 3), { startS: 0.5, forS: 0.06, everyS: 0.6 });
    const events = await eventsOf(3.5, (t) => [carrier(HZ, t < 1 ? PROGRAMME : SILENCE, DBM), packet]);
    expect(events).toMatchObject([{ kind: "dead_air", atS: near(1, 0.3) }]);
  });

  test("in an empty channel neither hide the outage nor end it", async () => {
    const packet = gated(lora(0, -15), { startS: 1.5, forS: 0.25, everyS: 1 });
    const late = gated(lora(0, 0), { startS: 3, forS: 0.3 });
    const events = await eventsOf(5.2, (t) => (t < 1 ? [LINK] : t < 2.9 ? [packet] : [late]));
    expect(events).toMatchObject([{ kind: "off_air", atS: near(1.1, 0.35) }]);
  });
});

test("a packet at the link's level in its empty channel is not its deviation", async () => {
  const packet = gated(lora(0, 0), { startS: 1.6, forS: 0.15 });
  const links = [`id: a, frequency: 931 MHz, ${MONO}`];
  const link = carrier(HZ, { kind: "mono", seed: 1, deviationHz: 40e3 }, DBM);
  const sent = [packet, gated(lora(0, 0), { startS: 3.1, forS: 0.3 })];
  expect(await eventsOf(3.8, (t) => (t < 1 ? [link] : sent), { links })).toMatchObject([{ kind: "off_air" }]);
});

describe("a repeater", () => {
  test("is announced once, however its overs fall", async () => {
    const overs = [
      repeater(HZ - 450e3, DBM - 25, { startS: 1.3, forS: 0.4 }),
      repeater(HZ - 450e3, DBM - 25, { startS: 2.3, forS: 1.1, everyS: 1.6 }),
    ];
    expect(await eventsOf(5.2, () => [LINK, ...overs])).toMatchObject([
      { kind: "new_emission", value: near(-25, 1), atS: near(2.3, 0.3) },
    ]);
  });

  test("is not announced again after the spectrum is learnt afresh, but another signal is", async () => {
    const overs = repeater(HZ - 600e3, DBM - 25, { startS: 1.3, forS: 1.1, everyS: 3.5 });
    const site = siteWith((t) => [carrier(HZ, PROGRAMME, t < 2.5 ? DBM : DBM + 3), overs, from(6, line(-300e3, -30))]);
    const memory = new WatchMemory();
    const events = [...(await site.watch(2.5, { memory })).events, ...(await site.watch(7.2, { memory })).events];
    expect(events).toMatchObject([{ detail: expect.stringContaining("930.4") }, { atS: near(6, 0.3) }]);
  });

  test("that sends in time slots is announced once", async () => {
    const slots = gated(line(-450e3, -30), { startS: 1.3, forS: 0.03, everyS: 0.06 });
    expect(await eventsOf(5, () => [LINK, slots])).toMatchObject([{ kind: "new_emission", value: near(-33, 1) }]);
  });

  test("that was sending in time slots from the start is known", async () => {
    const slots = gated(line(-450e3, -30), { startS: 0, forS: 0.02, everyS: 0.08 });
    expect(await eventsOf(3.5, () => [LINK, slots])).toEqual([]);
  });
});

describe("FM neighbours", () => {
  const wide = { receiver: { ...receiver, rateHz: 2_400_000, nyquistLossDb: 6 } };
  const neighbour = (offsetHz: number, dbc: number, playing: boolean) =>
    carrier(HZ + offsetHz, playing ? { ...PROGRAMME, seed: Math.abs(offsetHz) } : SILENCE, DBM + dbc);

  test("one that is barely over the noise may fall silent", async () => {
    expect(await eventsOf(2.7, (t) => [LINK, neighbour(500e3, -43, t < 1.5)], wide)).toEqual([]);
  });

  test("one just outside the span may resume its programme", async () => {
    expect(await eventsOf(2.7, (t) => [LINK, neighbour(-1230e3, -5, t > 1.5)], wide)).toEqual([]);
  });

  test("on a studio roof they come and go from silence, and a line between two is still found", async () => {
    const roof = (t: number) => [
      neighbour(-1e6, -3, t > 1.3),
      neighbour(-500e3, 0, t < 1.3),
      neighbour(500e3, -2, t > 1.3),
    ];
    const events = await eventsOf(3.5, (t) => [LINK, ...roof(t), from(2.3, line(-750e3, -30))], wide);
    expect(events).toMatchObject([{ kind: "new_emission", value: near(-30, 1), atS: near(2.3, 0.3) }]);
  });
});

describe("samples lost with no mark", () => {
  const lossy = { receiver: { ...receiver, lostBlocks: { samples: 8191, startS: 0.3, everyS: 0.031 } } };

  test("are not over-deviation", async () => {
    expect(await eventsOf(3, () => [LINK], lossy)).toEqual([]);
  });

  test("do not hide it", async () => {
    const burst: Modulation = { kind: "tone", toneHz: 1000, deviationHz: 100e3 };
    const events = await eventsOf(2, (t) => [carrier(HZ, t > 1.5 && t < 1.55 ? burst : PROGRAMME, DBM)], lossy);
    expect(events).toMatchObject([{ kind: "over_deviation", atS: near(1.5, 0.2) }]);
  });
});

describe("with a 6 ms burst of clipping in every window", () => {
  const bursts = gated(line(-600e3, 25), { startS: 0.4, forS: 0.006, everyS: 0.2 });

  test("nothing is raised, and the rest is heard", async () => {
    const { events, status } = await siteWith(() => [LINK, bursts]).watch(4);
    expect(events).toEqual([]);
    expect(status).toEqual([{ link: "a", share: near(0.9, 0.07), note: null }]);
  });

  test.each([
    ["off_air", []],
    ["dead_air", [carrier(HZ, SILENCE, DBM)]],
    ["over_deviation", [carrier(HZ, { kind: "tone", toneHz: 1000, deviationHz: 100e3 }, DBM)]],
    ["new_emission", [LINK, line(-400e3, -35)]],
  ])("%s is still raised", async (kind, after) => {
    const events = await eventsOf(4, (t) => [...(t < 1.3 ? [LINK] : after), bursts]);
    expect(events[0]).toMatchObject({ kind, atS: near(1.3, 0.35) });
  });
});
