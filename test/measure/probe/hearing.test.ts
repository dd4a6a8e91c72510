import { describe, expect, test } from "vitest";
import type { PathConfig } from "../../../src/config/analysers.js";
import { referenceSchema } from "../../../src/config/reference.js";
import { ScpiGenerator } from "../../../src/devices/swept/scpi-generator.js";
import type { SweptAnalyser } from "../../../src/devices/swept-analyser.js";
import { measureReceiverRadiation } from "../../../src/measure/receiver-radiation.js";
import { createGeneratorEmulator } from "../../../src/sim/swept/generator.js";
import { harmonicsCheck } from "../../../src/spec/clauses/4.2-harmonics.js";
import { receiverCheck } from "../../../src/spec/clauses/5-receiver.js";
import { stoppedClock } from "../../support/fake-clock.js";
import { harmonicsOf, LICENSED_CARRIER } from "../../support/measure/probes.js";
import {
  arrival,
  CARRIER_HZ,
  direct,
  FakeSwitchgear,
  iqSource,
  linkOf,
  pathOf,
  postOf,
  sweptAnalyser,
} from "../../support/measure/swept-post.js";

const LIMIT = { nominal: -40, strict: -40, lenient: -40 };
/** 50 dBm eirp, less 81.4 dB over 300 m, into 10 dBi and 2 dB of cable. */
const carrierLess = (lossDb: number) => () => [arrival(CARRIER_HZ, -23.4 - lossDb)];
const WIDE = () => pathOf("yagi", 2e9);
const HORN = () => pathOf("horn", 2e9, 1.5e9);

async function secondHarmonic({ context, route }: ReturnType<typeof postOf>, frequencyHz = CARRIER_HZ) {
  const carrier = { frequencyHz, eirpDbm: 50, levelTerms: [], bandwidthHz: 150e3 };
  const reading = await harmonicsOf({ context, route }, carrier, LIMIT.strict);
  const { verdict, reason, path } = harmonicsCheck(reading, LIMIT).harmonics[0]!;
  return `${verdict} by ${path}: ${reason}`;
}

test.each([
  ["hears the carrier at its due level", 0, WIDE, /^pass/],
  ["hears it 20 dB too weakly", 20, WIDE, /^inconclusive.* at least (19|20)\.\d dB too weakly/],
  ["should hear it and does not", 200, WIDE, /^inconclusive.*too weakly/],
  ["hears it leak through a horn", 50, HORN, /^pass/],
  ["hears nothing at all behind a horn", 200, HORN, /^conditional_pass.*no known signal/],
])("an empty trace from an analyser that %s", async (_, lossDb, path, outcome) => {
  const analyser = sweptAnalyser("tinysa", { feed: carrierLess(lossDb) });
  expect(await secondHarmonic(postOf([[analyser, path()]]))).toMatch(outcome);
});

test("a deaf dongle clears no harmonic either", async () => {
  expect(await secondHarmonic(postOf([[iqSource(() => []), pathOf("yagi", 1e9)]]), 410e6)).toMatch(/too weakly/);
});

test("a deaf analyser gives way to one that hears, though its trace is the emptier", async () => {
  const deaf = sweptAnalyser("tinysa", { feed: () => [] }, "deaf");
  const live = sweptAnalyser("tinysa", { feed: carrierLess(0) }, "live");
  const post = postOf([
    [deaf, WIDE()],
    [live, WIDE()],
  ]);
  expect(await secondHarmonic(post)).toMatch(/^pass by live/);
});

/** An analyser that hears nothing through its antenna, and hears the generator if it is `alive`. */
function withGenerator(path: PathConfig, alive = true) {
  const device = createGeneratorEmulator();
  const switchgear = new FakeSwitchgear();
  const file = { driver: "scpi", host: "127.0.0.1", level: "-40 dBm", switch_port: "ref", settle: "0 s" };
  const reference = referenceSchema.parse({ ...file, frequency_uncertainty: "0.01 ppm" });
  const generator = new ScpiGenerator(direct(device.emulator), undefined, stoppedClock);
  const analyser = sweptAnalyser("tinysa", {
    feed: () => (alive && switchgear.port === "ref" ? device.arrivals() : []),
  });
  return { device, switchgear, post: postOf([[analyser, path]], { reference, generator, switchgear }) };
}

test.each([
  [true, /^pass/],
  [false, /^conditional_pass/],
])("the reference is the proof where the carrier cannot be (input alive: %s)", async (alive, outcome) => {
  const { device, switchgear, post } = withGenerator(HORN(), alive);
  expect(await secondHarmonic(post)).toMatch(outcome);
  expect([switchgear.port, device.on]).toEqual(["horn", false]);
});

describe("a silent oscillator", () => {
  async function clause5({ context }: ReturnType<typeof postOf>, eirpDbm: number | null) {
    const link = linkOf({ receiver: { oscillatorHz: 920.55e6, distanceM: 5 } });
    const { verdict, reason } = receiverCheck(
      link,
      await measureReceiverRadiation(context, link, { ...LICENSED_CARRIER, eirpDbm }),
    );
    return `${verdict}: ${reason}`;
  }

  test("is not cleared by the reference while the antenna, which should hear the link, is deaf", async () => {
    expect(await clause5(withGenerator(WIDE()).post, null)).toMatch(/^conditional_pass/);
  });

  test("is not cleared by a route that hears the link 30 dB too weakly", async () => {
    const analyser = sweptAnalyser("tinysa", { feed: carrierLess(30) });
    expect(await clause5(postOf([[analyser, WIDE()]]), 50)).toMatch(/^inconclusive.*too weakly/);
  });

  test("is listened for by the next route if the first is deaf", async () => {
    const post = postOf([
      [sweptAnalyser("tinysa", { feed: () => [] }, "deaf"), WIDE()],
      [sweptAnalyser("tinysa", { feed: carrierLess(0) }, "live"), WIDE()],
    ]);
    expect(await clause5(post, 50)).toMatch(/^pass/);
  });
});

test("a trace that never changes is not believed", async () => {
  const analyser = sweptAnalyser("tinysa", { feed: () => [] });
  const sweep = analyser.sweep.bind(analyser);
  const frozen: SweptAnalyser["sweep"] = async (request, signal) => {
    const live = await sweep(request, signal);
    return { ...live, levelsDbm: live.levelsDbm.map((_, point) => -100 + Math.sin(point)) };
  };
  const post = postOf([[Object.assign(analyser, { sweep: frozen }), HORN()]]);
  expect(await secondHarmonic(post)).toMatch(/^inconclusive.*same trace/);
});

test("a trace under thermal noise is not believed", async () => {
  const analyser = sweptAnalyser("siglent", { feed: () => [], model: { noiseDbmPerHz: -176 } });
  expect(await secondHarmonic(postOf([[analyser, HORN()]]))).toMatch(/^inconclusive.*under its own noise/);
});
