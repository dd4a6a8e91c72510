import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { cellAt } from "../../../src/measure/iq/capture.js";
import { cellSensitivity } from "../../../src/spec/clauses/4.2-coverage.js";
import {
  analyse,
  analyseScene,
  CENTRE_HZ,
  LINK_HZ,
  PROGRAMME,
  render,
  signal,
} from "../../support/dsp/link-capture.js";

const DONGLE = { passband: { rippleDb: 1, seed: 3 }, phaseNoise: { dbcPerHz: -98, cornerHz: 50e3 } };
/** Room in the converter for the link and two more as strong. */
const BACK_OFF_DB = 5;
const ECHO = { delayS: 3e-6, levelDb: -15, phaseDeg: 70 };

const at = (offsetHz, dbc, changes = {}) => signal(offsetHz, dbc - BACK_OFF_DB, changes);
const link = at(0, 0);
const fm = (offsetHz, dbc, seed, changes = {}) => at(offsetHz, dbc, { modulation: { ...PROGRAMME, seed }, ...changes });
const twin = (offsetHz, dbc, ratio, delayS, changes = {}) =>
  at(offsetHz, dbc, { modulation: { ...PROGRAMME, deviationHz: ratio * PROGRAMME.deviationHz, delayS }, ...changes });
const qam = (offsetHz, dbc) => at(offsetHz, dbc, { modulation: { kind: "qam", seed: 1, symbolRateHz: 120e3 } });
const burst = (offsetHz, dbc, modulation, startS, forS) => at(offsetHz, dbc, { modulation, gates: [{ startS, forS }] });
const FSK = { kind: "fsk", seed: 1, chipRateHz: 50e3, deviationHz: 25e3 };
const LORA = { kind: "lora", seed: 1, bandwidthHz: 125e3, spreadingFactor: 7 };
const SPEECH = { kind: "speech", seed: 4, deviationHz: 2500 };

async function heard(arrivals, { seconds = 1, seed = 1, ...receiver } = {}) {
  const { link: found } = await analyseScene(arrivals, { receiver: { ...DONGLE, ...receiver }, seconds, seed });
  const near = (offsetHz, identity) =>
    found.emissions.filter((one) => Math.abs(one.frequencyHz - LINK_HZ - offsetHz) < 8e3 && one.identity === identity);
  return {
    emissions: found.emissions,
    cells: found.cells,
    suspects: found.emissions.filter((one) => one.source !== "other" && one.levelDbc > -72),
    weakestAt: (offsetHz) => cellSensitivity(cellAt(found.cells, LINK_HZ + offsetHz)),
    the(identity, offsetHz) {
      expect(near(offsetHz, identity), JSON.stringify(found.emissions)).toHaveLength(1);
      return near(offsetHz, identity)[0];
    },
  };
}

describe("a real dongle's floor", () => {
  it.each([1, 2, 3, 4])("is no signal, with ripple %d", async (seed) => {
    const receiver = { ...DONGLE, passband: { rippleDb: 1.4, seed } };
    expect((await analyseScene([signal(0, 0)], { receiver, seconds: 1, seed })).link.emissions).toEqual([]);
  });
});

describe("beneath an FM neighbour", () => {
  const roof = [link, fm(-300e3, 0, 5, { echoes: [ECHO] }), fm(300e3, -3, 6), fm(560e3, -20, 7)];

  it("a clean link is searched to the limit", async () => {
    const found = await heard(roof, { seconds: 2 });
    expect(found.suspects).toEqual([]);
    for (const offsetHz of [-300e3, 300e3, 560e3]) {
      expect(found.the("fm_link", offsetHz).source).toBe("other");
      expect(found.weakestAt(offsetHz)).toBeLessThan(-70);
    }
  });

  it("products read their own level, through an echo and beneath a weak neighbour too", async () => {
    const offsetsHz = [-306e3, 311e3, 555e3];
    const found = await heard([...roof, ...offsetsHz.map((hz) => at(hz, -60))]);
    for (const offsetHz of offsetsHz) {
      const product = found.the("product", offsetHz);
      expect(product).toMatchObject({ source: "transmitter", beneath: true });
      expect(Math.abs(product.levelDbc + 60)).toBeLessThan(1.5);
      expect(Math.abs(product.frequencyHz - LINK_HZ - offsetHz)).toBeLessThan(100);
    }
  });

  it.each([2, 3, -1, -2])("a product with %d times the link's deviation reads its own level", async (order) => {
    const found = await heard([...roof, at(-310e3, -50, { order })]);
    expect(found.suspects).toMatchObject([{ identity: "product", source: "transmitter", order }]);
    expect(Math.abs(found.suspects[0].levelDbc + 50)).toBeLessThan(1.5);
  });

  it("a plain line is no product while the link pauses, nor is its mirror image beneath a twin", async () => {
    const modulation = { ...PROGRAMME, breaks: { everyS: 0.5, forS: 0.3 } };
    for (const [own, other] of [
      [at(0, 0, { modulation }), fm(-300e3, 0, 5)],
      [link, twin(-300e3, 0, 1, 0)],
      [link, twin(-300e3, 0, 0.5, 0)],
    ]) {
      const { suspects } = await heard([own, other, at(-288e3, -45, { order: 0 })]);
      expect(suspects).toContainEqual(expect.objectContaining({ source: "unknown", beneath: true }));
      expect(suspects.filter((one) => one.source === "transmitter")).toEqual([]);
    }
  });

  it("a product where the mirror of the receiver's IQ image would lie is not put down to the receiver", async () => {
    const { suspects } = await heard([link, fm(300e3, -3, 5), at(260e3, -55)], { imageDbc: -55 });
    expect(suspects).toContainEqual(expect.objectContaining({ identity: "product", source: "unknown" }));
  });

  it.each([
    [0.35, -45, 260e3, -62, 2],
    [0.1, -55, 261e3, -66, 1],
  ])(
    "a weaker product beneath that mirror image is within a gap, with pauses of %d s",
    async (forS, imageDbc, hz, dbc, seconds) => {
      const pausing = fm(300e3, -3, 5, { modulation: { ...PROGRAMME, seed: 5, breaks: { everyS: 0.5, forS } } });
      const { weakestAt } = await heard([link, pausing, at(hz, dbc)], { seconds, imageDbc });
      expect(Math.max(weakestAt(259.9e3), weakestAt(260.1e3))).toBeGreaterThan(dbc);
    },
  );

  it.each([
    [5000, 10e3],
    [1000, 20e3],
    [400, 5e3],
  ])("the IQ image is not blamed when the neighbour sends a tone of %d Hz", async (toneHz, deviationHz) => {
    const tone = at(300e3, -3, { modulation: { kind: "tone", toneHz, deviationHz } });
    const { emissions } = await heard([link, tone], { imageDbc: -50 });
    expect(emissions.map(({ source }) => source)).not.toContain("transmitter");
  });

  it.each([2, -1])("a product of order %d is found though the receiver's IQ image is stronger", async (order) => {
    const found = await heard([link, fm(300e3, -3, 5), at(280e3, -52, { order })], { seconds: 2, imageDbc: -45 });
    expect(found.the("product", 280e3).source).toBe("transmitter");
  });

  it("a line that comes and goes on the neighbour's pilot leaves a gap", async () => {
    const line = at(319e3, -45, { order: 0, gates: [{ startS: 0.1, forS: 0.25, everyS: 0.5 }] });
    // On for half the time, it has -48 dBc in the mean. Weighting favours the time that it is off.
    expect((await heard([link, fm(300e3, -3, 5), line], { seconds: 2 })).weakestAt(319e3)).toBeGreaterThan(-51);
  });

  it("a spark is not put down to a packet too weak to be listed", async () => {
    const spark = at(330e3, -12, { noiseWidthHz: 20e3, gates: [{ startS: 1.393, forS: 0.001 }] });
    const { suspects } = await heard([link, fm(300e3, -3, 5), burst(330e3, -30, LORA, 0.6, 0.06), spark], {
      seconds: 2,
    });
    expect(suspects).toContainEqual(expect.objectContaining({ kind: "burst", source: "unknown" }));
  });

  it.each([
    [0.1, -55],
    [0.35, -45],
  ])("the receiver's IQ image is no product when the neighbour pauses for %d s", async (forS, imageDbc) => {
    const modulation = { ...PROGRAMME, seed: 5, breaks: { everyS: 0.5, forS } };
    const { link: found } = await analyseScene([link, fm(300e3, -3, 5, { modulation })], {
      receiver: { ...DONGLE, imageDbc },
      seconds: 1,
    });
    expect(found.emissions.filter((one) => one.source === "transmitter" || one.identity === "product")).toEqual([]);
  });

  it("a neighbour that is first heard in a pause leaves nothing when its programme returns", async () => {
    const modulation = { kind: "composite", seed: 5, deviationHz: 50e3, breaks: { everyS: 1, forS: 0.45 } };
    const blocks = [...render([link, at(400e3, -3, { modulation })], { receiver: DONGLE, seconds: 1.5 })];
    for (const startS of [0.56, 0.64, 0.72]) {
      const { link: found } = await analyse(blocks.slice(Math.round(50 * startS)));
      expect(found.emissions.filter((one) => one.source !== "other" && one.levelDbc > -70)).toEqual([]);
    }
  });

  it("products as weak as the result claims are found", async () => {
    const clean = await heard(roof);
    const offsetsHz = [-335e3, -305e3, -275e3, 265e3, 295e3, 325e3, 545e3, 575e3];
    const { emissions } = await heard([...roof, ...offsetsHz.map((hz) => at(hz, clean.weakestAt(hz)))], { seed: 2 });
    expect(emissions.filter((one) => one.kind === "programme").length).toBeGreaterThanOrEqual(7);
  });

  it("a plain line, and a band of noise, are not lost", async () => {
    const found = await heard([...roof, at(-291e3, -60, { order: 0 }), at(310e3, -30, { noiseWidthHz: 40e3 })]);
    expect(found.suspects).toContainEqual(expect.objectContaining({ kind: "line", source: "unknown", beneath: true }));
    expect(found.suspects).toContainEqual(expect.objectContaining({ kind: "noise", source: "unknown" }));
  });

  it("a product is found when the neighbour starts in a pause, and when it goes off the air", async () => {
    const pausing = { ...PROGRAMME, seed: 5, breaks: { everyS: 0.6, forS: 0.35 } };
    for (const changes of [{ modulation: pausing, echoes: [ECHO] }, { gates: [{ startS: -1, forS: 1.5 }] }]) {
      const found = await heard([link, fm(-300e3, 0, 5, changes), at(-310e3, -60)]);
      expect(found.suspects).toMatchObject([{ identity: "product" }]);
      expect(Math.abs(found.suspects[0].levelDbc + 60)).toBeLessThan(2);
    }
  });
});

describe("a twin", () => {
  it.each([
    [1.003, 0],
    [0.94, 4e-6],
    [1, 15e-6],
    [2.02, 0],
  ])("at %f times the deviation and %f s late is another transmitter", async (ratio, delayS) => {
    const found = await heard([link, twin(300e3, -2, ratio, delayS)]);
    expect(found.suspects).toEqual([]);
    const { coherence } = found.the("twin", 300e3);
    expect(Math.abs(coherence.deviationRatio - ratio)).toBeLessThan(Math.max(5e-4, coherence.ratioUncertainty));
    expect(coherence.ratioUncertainty).toBeLessThan(0.01);
    expect(Math.abs(coherence.delayS - delayS)).toBeLessThan(1e-6);
  });

  it("with the link's very deviation is told by its synthesiser", async () => {
    const noise = (seed) => ({ synthesiserNoise: { seed, residualFmHz: 30 } });
    const found = await heard([at(0, 0, noise(1)), at(300e3, -2, noise(2))]);
    expect(found.the("twin", 300e3).coherence.ownNoiseRad).toBeGreaterThan(0);
    expect((await heard([at(0, 0, noise(1)), at(300e3, -2, noise(1))])).the("twin_or_product", 300e3).source).toBe(
      "unknown",
    );
  });

  it("with a synthesiser of its own is not blamed between the channels, nor when it is weak", async () => {
    const noise = (seed) => ({ synthesiserNoise: { seed, residualFmHz: 100 } });
    for (const second of [at(325e3, -3, noise(2)), at(300e3, -43, noise(2))]) {
      const { emissions } = await heard([at(0, 0, noise(1)), second]);
      expect(emissions.map(({ source }) => source)).toEqual([expect.stringMatching(/other|unknown/)]);
    }
  });

  it("whose level steps up is not blamed for the few frames before the step", async () => {
    const before = twin(330e3, -25, 1.001, 0, { gates: [{ startS: -1, forS: 1.5 }] });
    const after = twin(330e3, -22, 1.001, 0, { gates: [{ startS: 0.5, forS: 9 }] });
    const { emissions } = await heard([link, before, after], { seconds: 4 });
    expect(emissions.map(({ source }) => source)).not.toContain("transmitter");
  });

  it("that is too weak to be removed has its own figures, however far its loud passages are out of step", async () => {
    const { emissions } = await heard([link, twin(-300e3, -50, 1, 16e-6), twin(330e3, -45, 1.02, 0)], { seconds: 2 });
    const near = (hz) =>
      emissions.find((one) => one.coherence && Math.abs(one.frequencyHz - LINK_HZ - hz) < 300).coherence;
    expect(near(-300e3).delayS).toBeCloseTo(16e-6, 5.5);
    expect(near(330e3).deviationRatio).toBeCloseTo(1.02, 3);
  });

  it("is never blamed, whatever its level, deviation and delay", async () => {
    const between = (low, high) => fc.integer({ min: low, max: high });
    const apart = fc.oneof(
      fc.record({ ratio: fc.constant(1), delayUs: between(12, 60) }),
      fc.record({
        ratio: fc.oneof(between(880, 990), between(1010, 1120)).map((n) => n / 1000),
        delayUs: between(0, 20),
      }),
    );
    const site = fc.record({
      apart,
      dbc: between(-57, -33),
      khz: between(260, 460),
      deviationKhz: between(14, 46),
      seed: between(1, 999),
    });
    const property = fc.asyncProperty(site, async ({ apart: { ratio, delayUs }, dbc, khz, deviationKhz, seed }) => {
      const modulation = { ...PROGRAMME, seed, deviationHz: 1e3 * deviationKhz };
      const second = { ...modulation, deviationHz: ratio * modulation.deviationHz, delayS: delayUs / 1e6 };
      const { suspects } = await heard([at(0, 0, { modulation }), at(1e3 * khz, dbc, { modulation: second })]);
      expect(suspects.filter(({ source }) => source === "transmitter")).toEqual([]);
    });
    await fc.assert(property, { numRuns: 24, seed: 11, endOnFailure: true });
  }, 240_000);

  it("is not what a strong product between the channels is taken for", async () => {
    const { source, coherence } = (await heard([link, at(370e3, -20)])).the("product", 370e3);
    expect(source).toBe("transmitter");
    expect(coherence.deviationRatio).toBeCloseTo(1, 3);
  });

  it("keeps its own product, and hides none of the link's", async () => {
    const second = twin(300e3, -2, 1.01, 5e-6, { echoes: [ECHO] });
    const found = await heard([link, second, twin(-420e3, -55, 1.01, 5e-6), at(311e3, -58), at(-230e3, -58)]);
    expect(found.the("neighbours_product", -420e3).parentsHz[0]).toBeCloseTo(LINK_HZ + 300e3, -4);
    expect(found.suspects.map((one) => [Math.round((one.frequencyHz - LINK_HZ) / 1e3), one.source]).sort()).toEqual([
      [-230, "transmitter"],
      [311, "transmitter"],
    ]);
  });
});

describe("what else is on the air is named", () => {
  it.each([
    ["digital", [qam(-350e3, -20)], -350e3],
    ["keyed", [burst(-412.5e3, -20, SPEECH, 0.4, 0.4)], -412.5e3],
    ["keyed", [burst(-412.5e3, -20, SPEECH, -1, 1.5)], -412.5e3],
    ["packets", [burst(-400e3, -25, LORA, 0.4, 0.08)], -400e3],
    ["packets", [burst(-400e3, -25, FSK, 0.4, 0.02)], -400e3],
    ["fm_link", [at(-300e3, -6, { modulation: { kind: "silence" } })], -300e3],
    ["neighbours_product", [fm(300e3, -3, 5), fm(-420e3, -48, 5)], -420e3],
  ])("%s", async (identity, others, offsetHz) => {
    const found = await heard([link, ...others]);
    expect(found.suspects).toEqual([]);
    const one = found.emissions.find((other) => Math.abs(other.frequencyHz - LINK_HZ - offsetHz) < 60e3);
    expect(one).toMatchObject({ identity, source: "other" });
  });

  it("an intermodulation product, with its parents, and is not blamed", async () => {
    const neighbour = fm(280e3, -3, 5);
    const mix = at(-280e3, -60, { order: 2, mixedWith: { modulation: neighbour.modulation, order: -1 } });
    const { source, levelDbc, parentsHz } = (await heard([link, neighbour, mix])).the("intermodulation", -280e3);
    expect(source).toBe("unknown");
    expect(Math.abs(levelDbc + 60)).toBeLessThan(2);
    expect(parentsHz.map((hz) => Math.round((hz - LINK_HZ) / 1e4))).toEqual([0, 0, 28].map((n) => expect.closeTo(n)));
  });

  it.each([
    ["a burst of noise", { noiseWidthHz: 60e3 }],
    ["a keyed plain carrier", { order: 0 }],
    ["a brief product with the programme doubled", { order: 2 }],
  ])("but %s is not cleared, even among packets", async (_, changes) => {
    const own = at(370e3, -35, { ...changes, gates: [{ startS: 0.6, forS: 0.1 }] });
    const { suspects } = await heard([link, own, burst(-400e3, -25, FSK, 0.4, 0.02)]);
    expect(suspects.length).toBeGreaterThan(0);
    for (const one of suspects) expect(Math.abs(one.frequencyHz - LINK_HZ - 370e3)).toBeLessThan(60e3);
  });

  describe("bursts that keep returning beneath a neighbour, where they cannot be read,", () => {
    const returning = (dbc, modulation, forS) =>
      at(310e3, dbc, { modulation, gates: [{ startS: 0.4, forS, everyS: 0.3 }] });
    const site = [link, fm(300e3, -3, 5), burst(-400e3, -20, LORA, 0.55, 0.06)];

    it("are put down to packets that were read elsewhere, and the result says that it is blind to such bursts", async () => {
      const { suspects, cells } = await heard([...site, returning(-20, LORA, 0.06)], { seconds: 1.5 });
      expect(suspects).toEqual([]);
      expect(cellAt(cells, LINK_HZ + 310e3).sensitivityDbc.burst).toBeGreaterThan(-21);
    });

    it.each([
      ["longer than a packet", site, at(310e3, -20, { modulation: LORA, gates: [{ startS: 0.7, forS: 0.6 }] })],
      ["stronger", [link, fm(300e3, -3, 5), burst(-400e3, -32, LORA, 0.55, 0.06)], returning(-20, LORA, 0.06)],
      ["alone", site.slice(0, 2), returning(-20, LORA, 0.06)],
    ])("stay unknown if they are %s", async (_, others, own) => {
      const { suspects } = await heard([...others, own], { seconds: 1.5 });
      expect(suspects).toContainEqual(expect.objectContaining({ kind: "burst", source: "unknown" }));
    });
  });

  it("a repeater's carrier hides little, and a line that stays on its frequency when it is off is not lost", async () => {
    const repeater = burst(-395e3, -15, SPEECH, 0.3, 0.9);
    const alone = await heard([link, repeater], { seconds: 2 });
    expect([alone.suspects, alone.weakestAt(-395e3) < -60]).toEqual([[], true]);
    const found = await heard([link, repeater, at(-395e3, -55, { order: 0 })], { seconds: 2 });
    expect(Math.max(found.weakestAt(-395e3), ...found.suspects.map((one) => one.levelDbc))).toBeGreaterThan(-57);
  });

  it("and a product shows between packets, and through QAM down to the level stated", async () => {
    const packets = [0.05, 0.3, 0.55, 0.8].map((startS) => burst(-400e3, -15, LORA, startS, 0.1));
    const found = await heard([link, ...packets, at(-390e3, -66), qam(400e3, -25), at(420e3, -52)]);
    expect(Math.abs(found.the("product", -390e3).levelDbc + 66)).toBeLessThan(1.5);
    expect(found.weakestAt(-420e3)).toBeLessThan(-70);
    expect(found.the("product", 420e3).source).toBe("transmitter");
    // -25 dBc over 120 kHz is -55.4 dBc in a bin of 110 Hz. In 73 frames a line must be about 1.2 times that, and
    // 1.4 times more if it falls between two bins.
    expect(Math.abs(found.weakestAt(390e3) + 53.1)).toBeLessThan(1.5);
  });
});

describe("a fault is not explained away", () => {
  const repeating = (forS, everyS) => ({ gates: [{ startS: 0.1, forS, everyS }] });
  const late = (offsetHz, dbc) => fm(offsetHz, dbc, 5, { gates: [{ startS: 0.6, forS: 0.35 }] });
  const meter = burst(-400e3, -25, FSK, 0.4, 0.02);
  const sparks = [-450e3, 250e3, 480e3].map((hz, i) =>
    at(hz, -30, { noiseWidthHz: 60e3, gates: [{ startS: 0.2 + 0.23 * i, forS: 0.002 }] }),
  );

  it.each([
    [
      "a line that comes and goes beneath a neighbour",
      [fm(300e3, -3, 5), at(330e3, -35, { order: 0, ...repeating(0.25, 0.5) })],
    ],
    [
      "a strong line beneath a neighbour that leaves",
      [fm(300e3, -8, 5, { gates: [{ startS: -1, forS: 1.3 }] }), at(330e3, -35, { order: 0 }), meter],
    ],
    [
      "bursts of 2 ms that keep to one frequency, among packets",
      [at(330e3, -30, { noiseWidthHz: 60e3, ...repeating(0.002, 0.11) }), meter],
    ],
    ["the same with the packets' level", [at(330e3, -20, { noiseWidthHz: 60e3, ...repeating(0.002, 0.11) }), meter]],
    ["a plain line that a link crosses later", [late(330e3, -15), at(350e3, -25, { order: 0 })]],
    ["a weak one", [late(330e3, -25), at(345e3, -35, { order: 0 })]],
    ["one that a long packet crosses", [burst(340e3, -25, LORA, 0.6, 0.3), at(350e3, -35, { order: 0 })]],
    ["a doubled product that a link crosses later", [late(330e3, -15), at(350e3, -25, { order: 2 })]],
    ["one at that link's edge", [late(330e3, -25), at(380e3, -33, { order: 2 })]],
    [
      "two multiples beneath one neighbour",
      [fm(300e3, -3, 5), at(325e3, -43, { order: 2 }), at(280e3, -44, { order: 3 })],
    ],
    ["sparks at three frequencies", sparks],
    ["a pair of lines two channels from the carrier", [at(300e3, -28, { order: 0 }), at(-300e3, -28, { order: 0 })]],
    [
      "an oscillation with hum on it",
      [at(330e3, -35, { modulation: { kind: "tone", toneHz: 100, deviationHz: 1000 } })],
    ],
    ["a product with half the deviation", [twin(370e3, -25, 0.5, 0)]],
  ])("%s", async (_, others) => {
    const { emissions } = await heard([link, ...others]);
    const isFault = (one) => one.levelDbc > -45 && one.frequencyHz > LINK_HZ + 200e3;
    expect(emissions.filter(isFault).map(({ source }) => source)).toContainEqual(
      expect.stringMatching(/unknown|transmitter/),
    );
  });

  it.each([0.893, 0.9])(
    "a spark on a packet's frequency at %d s is listed, or within the blindness stated",
    async (startS) => {
      const spark = at(-370e3, -22, { noiseWidthHz: 60e3, gates: [{ startS, forS: 0.002 }] });
      const { suspects, cells } = await heard([link, burst(-400e3, -25, LORA, 0.4, 0.06), spark]);
      expect(suspects.length > 0 || cellAt(cells, LINK_HZ - 370e3).sensitivityDbc.burst > -22).toBe(true);
    },
  );

  it("a product that a strong echo delays", async () => {
    const echoes = [{ delayS: 10e-6, levelDb: -10, phaseDeg: 0 }];
    const found = await heard([at(0, 0, { echoes }), at(450e3, -45, { echoes: [{ ...echoes[0], phaseDeg: 180 }] })]);
    expect(found.the("product", 450e3).source).toBe("transmitter");
  });

  it("a doubled product beneath a neighbour, whose mirror image is not counted in its level", async () => {
    const product = (await heard([link, fm(300e3, -3, 5), at(320e3, -38, { order: 2 })])).the("product", 320e3);
    expect(Math.abs(product.levelDbc + 38)).toBeLessThan(1);
  });
});

describe("cutting out", () => {
  it("a clipping burst costs its own length", async () => {
    const findings = await analyseScene([
      signal(0, 0),
      signal(-500e3, 15, { modulation: FSK, gates: [{ startS: 0.1, forS: 0.006 }] }),
    ]);
    expect(findings.cutS.clipped).toBeGreaterThanOrEqual(0.005);
    expect(findings.cutS.clipped).toBeLessThan(0.01);
    expect(findings.link.levelDbfs).toBeCloseTo(-6, 1);
  });

  it("leaves enough to balance the receiver, when a burst clips every 26 ms", async () => {
    const clipping = signal(-500e3, 15, { modulation: FSK, gates: [{ startS: 0.009, forS: 0.0005, everyS: 0.026 }] });
    const { link: found } = await analyseScene([signal(0, 0), clipping], { receiver: { dcDbfs: -30 } });
    expect(found.emissions.filter((one) => Math.abs(one.frequencyHz - CENTRE_HZ) < 1e3 && one.levelDbc > -50)).toEqual(
      [],
    );
  });

  it("blocks that vanish without a mark are found, and make no splatter", async () => {
    const whole = Buffer.concat([...render([link, fm(300e3, -3, 5)], { seconds: 1 })].map((block) => block.bytes));
    const starts = [300_002, 1_700_346, 3_333_334];
    const parts = [0, ...starts.map((start) => start + 16_384)].map((from, i) => whole.subarray(from, starts[i]));
    const [cut, clean] = [await analyse([{ bytes: Buffer.concat(parts) }]), await analyse([{ bytes: whole }])];
    expect(clean.cutS).toEqual({ clipped: 0, broken: 0 });
    expect(cut.cutS.broken).toBeCloseTo((3 * 4096) / 2.4e6, 6);
    expect(cut.link.emissions).toMatchObject([{ identity: "fm_link" }]);
    expect(cut.link.bandwidth26db.value).toBeLessThan(clean.link.bandwidth26db.high);
  });

  it("spares a peak of deviation far beyond any before it", async () => {
    // A plain carrier that swings 100 kHz once, for about 30 µs, with its phase unbroken.
    let [phase, state] = [0, 1];
    const noise = () => {
      state = (state * 48_271) % 2_147_483_647;
      return 2 * (state / 2_147_483_647 - 0.5);
    };
    const bytes = new Uint8Array(2 * 1_200_000);
    for (let n = 0; n < bytes.length / 2; n++) {
      phase += (2 * Math.PI * (LINK_HZ - CENTRE_HZ + 100e3 * Math.exp(-(((n - 900_000) / 36) ** 2)))) / 2.4e6;
      bytes[2 * n] = 128 + 64 * Math.cos(phase) + noise();
      bytes[2 * n + 1] = 128 + 64 * Math.sin(phase) + noise();
    }
    expect((await analyse([{ bytes }])).cutS.broken).toBe(0);
  });
});
