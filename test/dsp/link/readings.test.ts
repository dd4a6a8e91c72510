import { describe, expect, it } from "vitest";
import {
  analyse,
  analyseScene,
  LINK_HZ,
  PROGRAMME,
  render,
  SIXTEEN_BITS,
  signal,
} from "../../support/dsp/link-capture.js";

/** Bessel's integral. */
function besselJ(order, x) {
  let sum = 0;
  for (let i = 0; i < 400; i++)
    sum += Math.cos(order * ((Math.PI * (i + 0.5)) / 400) - x * Math.sin((Math.PI * (i + 0.5)) / 400));
  return sum / 400;
}

/** Tone FM is lines of amplitude Jn(β); a Gaussian filter falls 3.01 dB at 1.5 kHz from each. */
function toneBandwidthHz(toneHz, deviationHz, downDb) {
  const overDb = (n) => 20 * Math.log10(Math.abs(besselJ(n, deviationHz / toneHz))) + downDb;
  const outermost = Array.from({ length: 30 }, (_, n) => n).findLast((n) => overDb(n) > 0);
  return 2 * (outermost * toneHz + 1500 * Math.sqrt(overDb(outermost) / 3.0103));
}

describe("a clean carrier", () => {
  it.each([
    [10e3, 15e3],
    [15e3, 6e3],
    [12e3, 25e3],
  ])("has the bandwidths of the Bessel lines for a %d Hz tone at %d Hz", async (toneHz, deviationHz) => {
    const { link } = await analyseScene([signal(0, 0, { modulation: { kind: "tone", toneHz, deviationHz } })], {
      receiver: SIXTEEN_BITS,
      seconds: 0.3,
    });
    expect(Math.abs(link.bandwidth6db.value - toneBandwidthHz(toneHz, deviationHz, 6))).toBeLessThan(100);
    expect(Math.abs(link.bandwidth26db.value - toneBandwidthHz(toneHz, deviationHz, 26))).toBeLessThan(100);
    expect(link.multiplex.peakDeviationHz / deviationHz).toBeCloseTo(1, 1);
    expect(link.emissions).toEqual([]);
  });

  it("gives level and frequency under programme", async () => {
    const { link, onAir } = await analyseScene([signal(-4321, 0)]);
    expect(onAir).toBe(true);
    expect(link.levelDbfs).toBeCloseTo(-6, 1);
    expect(Math.abs(link.carrierHz - (LINK_HZ - 4321))).toBeLessThan(
      Math.hypot(...link.frequencyTerms.map((t) => t.halfWidth)),
    );
    expect(link.frequencyTerms[0].halfWidth).toBeLessThan(300);
    expect(link).toMatchObject({ envelope: { envelope: "constant" }, multiplex: { pilot: false, subcarrier: false } });
  });

  it("is read in programme breaks", async () => {
    const { link } = await analyseScene([
      signal(700, 0, { modulation: { ...PROGRAMME, breaks: { everyS: 0.3, forS: 0.12 } } }),
    ]);
    expect(Math.abs(link.programmeBreaksHz - (LINK_HZ + 700))).toBeLessThan(5);
  });

  it("shows its pilot", async () => {
    const { link } = await analyseScene([signal(0, 0, { modulation: { ...PROGRAMME, kind: "composite" } })]);
    expect(link.multiplex.pilot).toBe(true);
  });

  it("is not moved by a neighbour 15 dB stronger in the next channel", async () => {
    const alone = (await analyseScene([signal(0, -16)], { receiver: SIXTEEN_BITS })).link;
    const neighbour = signal(-150e3, -1, { modulation: { ...PROGRAMME, seed: 2 } });
    const { link } = await analyseScene([signal(0, -16), neighbour], { receiver: SIXTEEN_BITS });
    expect(link.levelDbfs).toBeCloseTo(-22, 1);
    expect(Math.abs(link.carrierHz - alone.carrierHz)).toBeLessThan(20);
    expect(Math.abs(link.bandwidth26db.value - alone.bandwidth26db.value)).toBeLessThan(300);
    expect(link.notes[0]).toMatch(/narrowed.* kHz below/);
  });

  it("reads the same however the samples are cut into blocks", async () => {
    const bytes = Buffer.concat([...render([signal(0, 0), signal(300e3, -60)])].map((block) => block.bytes));
    const cut = (size) =>
      Array.from({ length: Math.ceil(bytes.length / size) }, (_, i) => ({
        bytes: bytes.subarray(i * size, (i + 1) * size),
        droppedSamples: 0,
      }));
    const [one, other] = [(await analyse(cut(262_144))).link, (await analyse(cut(10_002))).link];
    expect(other.bandwidth26db).toEqual(one.bandwidth26db);
    expect(other.carrierHz).toBeCloseTo(one.carrierHz, 3);
    expect(other.emissions[0].levelDbc).toBeCloseTo(one.emissions[0].levelDbc, 6);
  });

  it("makes no splatter of lost blocks, and counts them", async () => {
    const blocks = [...render([signal(0, 0)], { seconds: 1.2, blockSamples: 240_000, receiver: SIXTEEN_BITS })];
    const kept = blocks.flatMap((block, i) =>
      i % 3 === 1 ? [] : { ...block, droppedSamples: i % 3 === 2 ? 240_000 : 0 },
    );
    const { link, share } = await analyse(kept, "ci16_le");
    expect(share).toBeCloseTo(2 / 3);
    expect(link.emissions).toEqual([]);
  });
});

describe("what cannot be measured", () => {
  it.each([
    ["an empty channel", [], {}, false, /No carrier/],
    ["an empty channel beside a strong neighbour", [signal(150e3, 0)], {}, false, /No carrier/],
    ["a carrier in the noise", [signal(0, -49)], {}, null, /too weak/],
    ["clipping", [signal(0, 8)], {}, null, /overloaded/],
    ["a carrier that drops out", [signal(0, 0, { gates: [{ startS: 0, forS: 0.4 }] })], {}, true, /came and went/],
    ["a carrier that comes on late", [signal(0, 0, { gates: [{ startS: 0.3, forS: 9 }] })], {}, true, /came and went/],
    [
      "two links on one channel",
      [signal(0, -4), signal(3e3, -7, { modulation: { ...PROGRAMME, seed: 2 } })],
      {},
      null,
      /more than one/,
    ],
    ["a tenth of a second", [signal(0, 0)], { seconds: 0.1 }, null, /At least/],
  ])("says so of %s", async (_, arrivals, options, onAir, reason) => {
    expect(await analyseScene(arrivals, options)).toMatchObject({
      onAir,
      link: { missing: "inconclusive", reason: expect.stringMatching(reason) },
    });
  });

  it("gives no bandwidth in silence, or under the noise", async () => {
    const silent = await analyseScene([signal(0, 0, { modulation: { kind: "silence" } })]);
    expect(silent.link.bandwidth6db.reason).toMatch(/silent/);
    const { link } = await analyseScene([signal(0, -38)]);
    expect(link.bandwidth26db.reason).toMatch(/under the peak-held noise/);
    expect(link.envelope.envelope).toBe("constant");
  });

  it("tells AM from a second signal in the channel", async () => {
    const am = await analyseScene([signal(0, -3, { modulation: { kind: "am", seed: 1, depth: 0.5 } })]);
    expect(am.link.envelope.envelope).toBe("varying");
    const beat = await analyseScene([
      signal(0, 0, { modulation: { kind: "silence" } }),
      signal(4e3, -13, { order: 0 }),
    ]);
    expect(beat.link.envelope.missing).toBe("inconclusive");
  });

  it("does not let a passing signal at the channel's edge prove a link too wide", async () => {
    const alone = (await analyseScene([signal(0, 0)])).link.bandwidth26db;
    const passing = signal(58e3, -15, { order: 0, gates: [{ startS: 0.4, forS: 0.004 }] });
    const { link } = await analyseScene([signal(0, 0), passing]);
    expect(link.bandwidth26db.low).toBeLessThan(1.03 * alone.value);
  });
});
