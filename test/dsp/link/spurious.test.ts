import { describe, expect, it } from "vitest";
import { meanThreshold, normalTail } from "../../../src/dsp/link/thresholds.js";
import { analyseScene, CENTRE_HZ, LINK_HZ, PROGRAMME, SIXTEEN_BITS, signal } from "../../support/dsp/link-capture.js";

const carrier = signal(0, 0);

async function only(arrivals, options = {}) {
  const { link } = await analyseScene(arrivals, options);
  expect(link.emissions).toHaveLength(1);
  return link.emissions[0];
}

const blamed = async (arrivals, options) =>
  (await analyseScene(arrivals, options)).link.emissions.filter((one) => one.source === "transmitter");

describe("thresholds", () => {
  it("match the normal and gamma distributions", () => {
    expect(normalTail(0.025)).toBeCloseTo(1.95996, 2);
    expect(normalTail(1e-9)).toBeCloseTo(5.99781, 2);
    // P(mean of k unit exponentials > t) = exp(-kt) Σ (kt)^i / i!
    const averages = 40;
    const x = averages * meanThreshold(averages, 30_000);
    let [term, tail] = [Math.exp(-x), 0];
    for (let i = 0; i < averages; term *= x / ++i) tail += term;
    expect(tail * 30_000).toBeGreaterThan(0.5e-4);
    expect(tail * 30_000).toBeLessThan(1.1e-4);
  });

  it("find nothing in noise", async () => {
    for (let seed = 1; seed <= 6; seed++)
      expect((await analyseScene([carrier], { seed, seconds: 0.4 })).link.emissions).toEqual([]);
  });
});

describe("with 8 bits at -6 dBFS", () => {
  it("finds a product at -80 dBc in 10 s, and its level to 2 dB", async () => {
    const found = await only([carrier, signal(-412_345, -80)], { seconds: 10 });
    expect(found).toMatchObject({ source: "transmitter", kind: "programme" });
    expect(Math.abs(found.levelDbc + 80)).toBeLessThan(2);
    expect(Math.abs(found.frequencyHz - (LINK_HZ - 412_345))).toBeLessThan(100);
  });

  it("finds what it claims to be able to", async () => {
    const { cells } = (await analyseScene([carrier])).link;
    const claimed = cells.at(-10).sensitivityDbc;
    const offsets = [230e3, 310e3, 390e3, 470e3, 550e3, -230e3, -310e3, -390e3, -470e3, -550e3];
    for (const [kind, order] of [
      ["programme", 1],
      ["line", 0],
    ]) {
      const { link } = await analyseScene([
        carrier,
        ...offsets.map((hz, i) => signal(hz + 1111 * i, claimed[kind], { order })),
      ]);
      expect(link.emissions.filter((one) => one.kind === kind).length).toBeGreaterThanOrEqual(9);
    }
    expect(await only([carrier, signal(400e3, claimed.noise, { noiseWidthHz: 100e3 })])).toMatchObject({
      kind: "noise",
    });
    const burst = signal(400e3, claimed.burst + 1, { noiseWidthHz: 1e3, gates: [{ startS: 0.2, forS: 0.02 }] });
    expect((await analyseScene([carrier, burst])).link.emissions.length).toBeGreaterThan(0);
  });
});

describe("levels are the whole power", () => {
  it.each([
    ["a product beside the channel", signal(95e3, -50), "programme", "transmitter", 0.5],
    ["a plain line", signal(300e3, -62, { order: 0 }), "line", "unknown", 1],
    ["a band of noise", signal(300e3, -45, { noiseWidthHz: 60e3 }), "noise", "unknown", 1],
    ["an inverted product", signal(-400e3, -50, { order: -1 }), "programme", "transmitter", 1],
    ["a product with the programme doubled", signal(-400e3, -45, { order: 2 }), "programme", "transmitter", 1],
    ["a neighbour", signal(-300e3, -20, { modulation: { ...PROGRAMME, seed: 5 } }), "noise", "other", 0.3],
    [
      "a product that is mostly off",
      signal(300e3, -55, { gates: [{ startS: 0.3, forS: 0.05 }] }),
      "programme",
      "transmitter",
      2,
    ],
  ])("of %s", async (_, extra, kind, source, toleranceDb) => {
    const found = await only([carrier, extra]);
    expect(found).toMatchObject({ kind, source });
    expect(Math.abs(found.levelDbc - (extra.levelDbm - carrier.levelDbm))).toBeLessThan(toleranceDb);
  });

  it("of a product under a tone, listed once", async () => {
    const modulation = { kind: "tone", toneHz: 3100, deviationHz: 30e3 };
    const found = await only([signal(0, 0, { modulation }), signal(300e3, -50, { modulation })], {
      receiver: SIXTEEN_BITS,
    });
    expect(found.source).toBe("transmitter");
    expect(found.levelDbc).toBeCloseTo(-50, 0);
  });
});

describe("the link is not blamed for", () => {
  it.each([
    ["the spike and the IQ image", [carrier], { dcDbfs: -30, imageDbc: -35 }],
    [
      "a neighbour whose programme falls into step with its own for a moment",
      [
        signal(0, -3),
        signal(-250e3, -10, { modulation: { ...PROGRAMME, seed: 5 }, gates: [{ startS: -1, forS: 1.3 }] }),
        signal(-250e3, -10, { gates: [{ startS: 0.3, forS: 0.03 }] }),
        signal(-250e3, -10, { modulation: { ...PROGRAMME, seed: 5 }, gates: [{ startS: 0.33, forS: 1 }] }),
      ],
      {},
    ],
    ["a clock line", [carrier], { clockLines: [{ offsetHz: 222e3, levelDbfs: -50 }] }],
    ["mixing with a strong plain carrier", [signal(0, -3), signal(-250e3, -3, { order: 0 })], { interceptDbfs: 10 }],
    [
      "mixing with a strong neighbour",
      [signal(0, -3), signal(-250e3, -3, { modulation: { ...PROGRAMME, seed: 5 } })],
      { interceptDbfs: 10 },
    ],
    [
      "a neighbour's alias",
      [signal(0, -3), signal(CENTRE_HZ - LINK_HZ + 1.42e6, 20, { modulation: { ...PROGRAMME, seed: 5 } })],
      { nyquistLossDb: 6 },
    ],
    [
      "a plain line during breaks",
      [
        signal(0, 0, { modulation: { ...PROGRAMME, breaks: { everyS: 0.2, forS: 0.12 } } }),
        signal(300e3, -40, { order: 0 }),
      ],
      {},
    ],
    [
      "a line beside a silent carrier",
      [signal(0, 0, { modulation: { kind: "silence" } }), signal(300e3, -40, { order: 0 })],
      {},
    ],
    ["its own skirt", [signal(0, 0, { modulation: { kind: "tone", toneHz: 11e3, deviationHz: 70e3 } })], SIXTEEN_BITS],
    [
      "a neighbour on test tone, while it sends one too",
      [
        signal(0, -3, { modulation: { kind: "tone", toneHz: 1000, deviationHz: 30e3 } }),
        signal(300e3, -6, { modulation: { kind: "tone", toneHz: 2000, deviationHz: 20e3 } }),
      ],
      {},
    ],
  ])("%s", async (_, arrivals, receiver) => {
    expect(await blamed(arrivals, { receiver })).toEqual([]);
  });
});
