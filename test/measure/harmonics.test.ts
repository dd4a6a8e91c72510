import { describe, expect, test, vi } from "vitest";
import { DeviceError } from "../../src/base/errors.js";
import { LostSamples } from "../../src/devices/iq-source.js";
import type { SweptAnalyser } from "../../src/devices/swept-analyser.js";
import { harmonicNotes } from "../../src/measure/harmonics.js";
import { arrivalsAt } from "../../src/sim/scene/arrivals.js";
import type { Arrival, Modulation, Transmitter } from "../../src/sim/scene/scene.js";
import { harmonicsCheck } from "../../src/spec/clauses/4.2-harmonics.js";
import { harmonicsOf } from "../support/measure/probes.js";
import {
  arrival,
  CARRIER_HZ,
  FakeSwitchgear,
  iqSource,
  PROGRAMME,
  pathOf,
  postOf,
  present,
  SILENCE,
  sweptAnalyser,
} from "../support/measure/swept-post.js";

const ANTENNA = { gainDbi: 10, beamwidthDeg: 40, lossDb: 2 };

/** At 931.25 MHz and 300 m, 50 dBm eirp arrives at -23.4 dBm. */
function onAir(change: Partial<Transmitter> = {}): Arrival[] {
  const link = { id: "link", frequencyHz: CARRIER_HZ, eirpDbm: 50, distanceM: 300, bearingDeg: 0, polarisationDeg: 90 };
  return arrivalsAt({ antenna: ANTENNA, transmitters: [{ ...link, modulation: PROGRAMME, ...change }] }, {});
}

async function measure(
  { context, route }: ReturnType<typeof postOf>,
  { frequencyHz = CARRIER_HZ, eirpDbm = 50, limitDbc = -70 } = {},
) {
  const levelTerms = [{ name: "the carrier's level", halfWidth: Math.SQRT2 }];
  const carrier = { frequencyHz, eirpDbm, levelTerms, bandwidthHz: 150e3 };
  const reading = await harmonicsOf({ context, route }, carrier, limitDbc);
  const check = harmonicsCheck(reading, { nominal: limitDbc, strict: limitDbc, lenient: limitDbc });
  return { check, rows: check.harmonics, notes: harmonicNotes(reading), second: () => present(reading[0]!.probe) };
}
const TO_2_GHZ = pathOf("yagi", 2e9);

test("a dongle with a 400 to 1000 MHz antenna reaches nothing, and touches nothing to find that out", async () => {
  const sdr = iqSource(() => []);
  const open = vi.spyOn(sdr, "open");
  const { check, rows, notes } = await measure(postOf([[sdr, pathOf(undefined, 1e9)]]));
  expect(open).not.toHaveBeenCalled();
  expect(check.verdict).toBe("not_assessed");
  expect(rows.map((row) => row.order)).toEqual([2, 3, 4, 5, 6, 7, 8, 9, 10]);
  expect(rows[0]?.reason).toMatch(/No antenna .* covers 1862.5 MHz/);
  expect(notes).toEqual([expect.stringMatching(/Clause 3.3.*clause 3.4.*9312.5 MHz/)]);
});

describe.each(["tinysa", "siglent"] as const)("%s", (model) => {
  test.each([PROGRAMME, SILENCE])(
    "a real harmonic fails, at its eirp against the carrier's: %o",
    async (modulation: Modulation) => {
      const feed = () => onAir({ modulation, harmonics: [{ order: 2, levelDbc: -42 }] });
      const { check, rows } = await measure(postOf([[sweptAnalyser(model, { feed }), TO_2_GHZ]]));
      expect(rows[0]).toMatchObject({ source: "transmitter", verdict: "fail" });
      expect(Math.abs(check.value! + 42)).toBeLessThan(1.5);
      expect(check.budget.map(({ term }) => term)).toContain("ground reflection at the harmonic");
    },
  );

  test("the analyser's own harmonic of a strong, clean carrier is never blamed", async () => {
    const analyser = sweptAnalyser(model, {
      feed: () => onAir({ eirpDbm: 62 }),
      model: { secondHarmonicInterceptDbm: 25 },
    });
    const { rows } = await measure(postOf([[analyser, TO_2_GHZ]]), { eirpDbm: 62 });
    expect(rows[0]?.verdict).toBe("inconclusive");
    expect(rows[0]?.source).not.toBe("transmitter");
  });
});

test.each([
  ["a plain line on the harmonic of a modulated carrier", arrival(2 * CARRIER_HZ, -60), /RMS width/],
  [
    "another link beside it",
    arrival(2 * CARRIER_HZ + 110e3, -60, { ...PROGRAMME, seed: 9 } as Modulation),
    /off the harmonic/,
  ],
])("%s is neither blamed nor cleared", async (_, other, evidence) => {
  const { rows } = await measure(postOf([[sweptAnalyser("tinysa", { feed: () => [...onAir(), other] }), TO_2_GHZ]]));
  expect(rows[0]).toMatchObject({
    source: "unknown",
    verdict: "inconclusive",
    reason: expect.stringMatching(evidence),
  });
});

function pairedPost(analyserOf: (feed: () => Arrival[]) => SweptAnalyser, harmonics: Transmitter["harmonics"]) {
  const switchgear = new FakeSwitchgear();
  const air = () => onAir({ eirpDbm: 62, harmonics });
  // A horn of 6 dB more gain, behind a high-pass filter.
  const horn = () => air().map((one) => ({ ...one, levelDbm: one.levelDbm + (one.frequencyHz > 1.5e9 ? 6 : -50) }));
  const sdr = iqSource(() => (switchgear.port === "yagi" ? air() : []), { fullScaleDbm: 0 });
  const analyser = analyserOf(() => (switchgear.port === "horn" ? horn() : []));
  return {
    switchgear,
    post: postOf(
      [
        [sdr, pathOf("yagi", 1e9)],
        [analyser, pathOf("horn", 7e9, 1.5e9, 16)],
      ],
      { switchgear },
    ),
  };
}

test("an SDR paired with a tinySA and a horn judges what they reach, and lists the rest with the reason", async () => {
  const harmonics = [
    { order: 3, levelDbc: -55 },
    { order: 2, levelDbc: -90 },
  ];
  const { switchgear, post } = pairedPost((feed) => sweptAnalyser("tinysa", { feed }), harmonics);
  const { rows, notes } = await measure(post, { eirpDbm: 62, limitDbc: -65 });
  expect(rows.slice(0, 3).map((row) => row.verdict)).toEqual(["pass", "fail", "pass"]);
  expect(Math.abs(rows[1]!.level_dbc! + 55)).toBeLessThan(1.5);
  expect(rows[1]?.path).toBe("tinysa on horn (port horn)");
  expect(rows[5]?.reason).toMatch(/covers only 100 kHz to 6000 MHz/);
  expect(rows[6]?.reason).toMatch(/No antenna/);
  expect(notes[0]).toMatch(/harmonics 7 to 10/);
  expect(switchgear.port).toBe("yagi");
});

test("a dead second analyser is tried once, and leaves only its own harmonics inconclusive", async () => {
  const open = vi.fn(() => Promise.reject(new DeviceError("tinysa", "unreachable", "no such port")));
  const { switchgear, post } = pairedPost((feed) => Object.assign(sweptAnalyser("tinysa", { feed }), { open }), []);
  const { rows } = await measure(post);
  expect(rows.map((row) => row.verdict)).toEqual([...Array(6).fill("inconclusive"), ...Array(3).fill("not_assessed")]);
  expect(open).toHaveBeenCalledTimes(1);
  expect(switchgear.port).toBe("yagi");
});

describe("by IQ, for a 410 MHz link", () => {
  function dongle(padDb: number | null, distortion: boolean) {
    const switchgear = Object.assign(new FakeSwitchgear(), { attenuatorDb: padDb });
    const feed = () => {
      const lossDb = switchgear.padded ? (padDb ?? 0) : 0;
      const [carrier, harmonic] = onAir({ frequencyHz: 410e6, eirpDbm: 30, harmonics: [{ order: 2, levelDbc: -35 }] });
      const padded = (one: Arrival, times: number) => ({ ...one, levelDbm: one.levelDbm - times * lossDb });
      return [padded(carrier!, 1), padded(harmonic!, distortion ? 2 : 1)];
    };
    const post = postOf([[iqSource(feed), pathOf("yagi", 1e9)]], { switchgear });
    return measure(post, { frequencyHz: 410e6, eirpDbm: 30, limitDbc: -50 }).then((result) => ({
      ...result,
      switchgear,
    }));
  }

  test("a harmonic that follows the switched pad is the transmitter's", async () => {
    const { second, switchgear } = await dongle(10, false);
    expect(second().found?.source).toBe("transmitter");
    expect(second().found?.level).toBeCloseTo(-35, 0);
    expect(switchgear.padded).toBe(false);
  });

  test("one that falls twice as fast is the receiver's", async () => {
    expect((await dongle(10, true)).second().found?.source).toBe("instrument");
  });

  test("with no pad it is unknown: a gain step proves nothing", async () => {
    expect((await dongle(null, false)).rows[0]).toMatchObject({ source: "unknown", verdict: "inconclusive" });
  });
});

test("a harmonic is sought again on its own port after samples were lost on the carrier's", async () => {
  const switchgear = new FakeSwitchgear();
  const air = () => onAir({ eirpDbm: 62, harmonics: [{ order: 2, levelDbc: -45 }] });
  const byHorn = () => air().map((one) => ({ ...one, levelDbm: one.levelDbm + (one.frequencyHz > 1.5e9 ? 6 : -50) }));
  const sdr = iqSource(() => (switchgear.port === "yagi" ? air() : []), { fullScaleDbm: 0 });
  const stream = vi.spyOn(sdr, "stream").mockImplementationOnce(() => {
    throw new LostSamples("sdr", "protocol", "lost");
  });
  const analyser = sweptAnalyser("tinysa", { feed: () => (switchgear.port === "horn" ? byHorn() : []) });
  const post = postOf(
    [
      [sdr, pathOf("yagi", 1e9)],
      [analyser, pathOf("horn", 2e9, 1.5e9, 16)],
    ],
    { switchgear },
  );
  const { check } = await measure(post, { eirpDbm: 62, limitDbc: -65 });
  expect(stream.mock.results[0]?.type).toBe("throw");
  expect(check.verdict).toBe("fail");
  expect(Math.abs(check.value! + 45)).toBeLessThan(1.5);
});

test("a route that hears nothing does not explain away a signal that another heard near the harmonic", async () => {
  const beside = () => [...onAir(), arrival(2 * CARRIER_HZ + 40e3, -70)];
  const [live, dead] = [
    sweptAnalyser("tinysa", { feed: beside }, "live"),
    sweptAnalyser("tinysa", { feed: () => [] }, "dead"),
  ];
  const { rows } = await measure(
    postOf([
      [live, TO_2_GHZ],
      [dead, pathOf("horn", 2e9, 1.5e9, 16)],
    ]),
    { limitDbc: -50 },
  );
  expect(rows[0]).toMatchObject({ verdict: "inconclusive", source: "unknown" });
});
