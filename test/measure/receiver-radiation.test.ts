import { expect, test } from "vitest";
import type { Position, Positioner } from "../../src/devices/positioner.js";
import { measureReceiverRadiation } from "../../src/measure/receiver-radiation.js";
import { arrivalsAt } from "../../src/sim/scene/arrivals.js";
import type { Transmitter } from "../../src/sim/scene/scene.js";
import { receiverCheck } from "../../src/spec/clauses/5-receiver.js";
import { LICENSED_CARRIER } from "../support/measure/probes.js";
import { arrival, CARRIER_HZ, linkOf, pathOf, postOf, SILENCE, sweptAnalyser } from "../support/measure/swept-post.js";

const RECEIVER = { oscillatorHz: 920.55e6, distanceM: 20, bearingDeg: 170 };
const HOME = { azimuth: 20, polarisation: 90 };

async function check(
  source: Partial<Transmitter>,
  { turns = true, receiver = RECEIVER, linkDbm = 30, homesAtMove = 0 } = {},
) {
  let moves = 0;
  let position: Position = turns ? HOME : {};
  const axis = (max: number) => ({ min: 0, max, tolerance: 1 });
  const positioner = {
    axes: { azimuth: axis(360), polarisation: axis(90) },
    position: async () => position,
    moveTo: async (target: Position) => {
      position = { ...position, ...(++moves === homesAtMove && { azimuth: 0 }), ...target };
      return position;
    },
    interlock: () => null,
  } as unknown as Positioner;
  const { oscillatorHz, distanceM, bearingDeg } = receiver;
  const line = { id: "lo", frequencyHz: oscillatorHz + 8e3, eirpDbm: -25, distanceM, bearingDeg, polarisationDeg: 0 };
  const link = linkOf({ bearingDeg: 20, receiver });
  const carrier = {
    ...line,
    id: "link",
    frequencyHz: link.frequencyHz,
    eirpDbm: linkDbm,
    distanceM: 300,
    bearingDeg: 20,
    polarisationDeg: 90,
  };
  const scene = {
    antenna: { gainDbi: 10, beamwidthDeg: 40, lossDb: 2 },
    transmitters: [
      { ...line, modulation: SILENCE, ...source },
      { ...carrier, modulation: SILENCE },
    ],
  };
  const analyser = sweptAnalyser("tinysa", { feed: () => arrivalsAt(scene, position) });
  const { context } = postOf([[analyser]], { positioner: turns ? positioner : null });
  return { ...receiverCheck(link, await measureReceiverRadiation(context, link, LICENSED_CARRIER)), position };
}

test("a line that peaks on the receiver's bearing fails at its eirp, and the antenna goes back", async () => {
  const { verdict, value, position } = await check({});
  expect([verdict, position]).toEqual(["fail", HOME]);
  expect(Math.abs(value! + 25)).toBeLessThan(1);
});

test("a quiet receiver passes", async () => {
  expect((await check({ eirpDbm: -80 })).verdict).toBe("pass");
});

test("an azimuth that homes as the polarisation is turned is a fault, not a quiet receiver", async () => {
  await expect(check({}, { homesAtMove: 2 })).rejects.toThrow(/is at azimuth 0 deg.*should be at azimuth 170 deg/);
});

test("silence from an analyser that hears not even the link is no firm pass", async () => {
  expect(await check({ eirpDbm: -80 }, { linkDbm: -100 })).toMatchObject({
    verdict: "conditional_pass",
    unproved: true,
    reason: expect.stringContaining("check that the link is on air"),
  });
});

test.each([
  ["comes from elsewhere", { bearingDeg: 215, eirpDbm: -10 }, {}, /does not peak/],
  ["is on the transmitter's bearing", {}, { receiver: { ...RECEIVER, bearingDeg: 30 } }, /cannot be told from/],
  ["cannot be turned away from", {}, { turns: false, receiver: { ...RECEIVER, bearingDeg: 30 } }, /nothing ties it/],
  ["is modulated", { modulation: { kind: "tone", toneHz: 5e3, deviationHz: 8e3 } as const }, {}, /not a plain line/],
])("a line that %s is not blamed", async (_, source, post, reason) => {
  expect(await check(source, post)).toMatchObject({ verdict: "inconclusive", reason: expect.stringMatching(reason) });
});

test("a receiver that the antenna cannot face is not assessed", async () => {
  expect((await check({}, { turns: false })).verdict).toBe("not_assessed");
});

const LINE = arrival(RECEIVER.oscillatorHz + 8e3, -55);
test.each([
  [
    "it reads 20 dB low and under the limit",
    [[{ ...LINE, levelDbm: -100 }, arrival(CARRIER_HZ, -43.4)], [arrival(CARRIER_HZ, -23.4)]],
  ],
  ["a deaf route comes first", [[], [LINE]]],
  ["a deaf route comes second", [[LINE], []]],
  ["a route that is proved to hear finds nothing", [[LINE, arrival(CARRIER_HZ, -43.4)], [arrival(CARRIER_HZ, -23.4)]]],
])("a line on one route stands though %s", async (_, feeds) => {
  const { context } = postOf(
    feeds.map((feed, i) => [sweptAnalyser("tinysa", { feed: () => feed }, `tiny${i}`), pathOf(`yagi${i}`, 2e9)]),
  );
  const link = linkOf({ receiver: { oscillatorHz: RECEIVER.oscillatorHz, distanceM: 5 } });
  const measured = { ...LICENSED_CARRIER, eirpDbm: feeds.every((feed) => feed.length > 0) ? 50 : null };
  expect(receiverCheck(link, await measureReceiverRadiation(context, link, measured))).toMatchObject({
    verdict: "inconclusive",
    source: "unknown",
  });
});
