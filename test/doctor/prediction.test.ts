import { describe, expect, test } from "vitest";
import { parseStation } from "../../src/config/load.js";
import { CHECK_NAMES } from "../../src/contract/check-names.js";
import type { Check, Checks } from "../../src/contract/result.js";
import type { DeviceSurvey } from "../../src/doctor/devices.js";
import { predictionOf } from "../../src/doctor/prediction.js";
import { SurveyedPost } from "../../src/doctor/surveyed-post.js";
import { measureLink } from "../../src/measure/measure-link.js";
import { pathLossDb } from "../../src/rf/propagation.js";
import { CLEAN_DONGLE } from "../../src/sim/iq/receiver.js";
import type { Arrival } from "../../src/sim/scene/scene.js";
import { stoppedClock } from "../support/fake-clock.js";
import { HEADER } from "../support/measure/level-site.js";
import { sweptAnalyser } from "../support/measure/swept-post.js";
import { virtualPost } from "../support/measure/virtual-post.js";

const DISTANCE_M = 300;
const FIGURES = "level_uncertainty: 1 dB, frequency_uncertainty: 0.5 ppm";
const ANALYSERS = {
  iq: "driver: rtl_tcp, host: 127.0.0.1",
  swept: "driver: scpi, host: 127.0.0.1",
};

interface Setup {
  kind: keyof typeof ANALYSERS;
  calibrated: boolean;
  frequencyHz: number;
  limitDbm?: number;
  /** The antenna's range ends here. */
  toHz?: number;
  /** How the analyser reaches it. */
  antenna?: string;
  /** More keys of the link. */
  link?: string;
  sections?: string;
}

function stationOf(setup: Setup) {
  const { kind, calibrated, frequencyHz, limitDbm = 50, toHz = frequencyHz + 100e6, link = "", sections = "" } = setup;
  const fullScale = kind === "iq" ? `full_scale: ${CLEAN_DONGLE.fullScaleDbm} dBm, ` : "";
  const text = `station: {id: test, data_dir: /nowhere}
antennas: [{id: yagi, gain: 10 dBi, from: 300 MHz, to: ${toHz / 1e6} MHz, cable_loss: 10 dB, uncertainty: 1 dB}]
analysers: [{id: rx, ${ANALYSERS[kind]}, ${setup.antenna ?? "antenna: yagi"}, ${calibrated ? `calibration: {${fullScale}${FIGURES}}` : ""}}]
links:
  - {id: link, frequency: ${frequencyHz / 1e6} MHz, emission: 110KF3EGN, channel: 150 kHz, programme: mono,
     eirp_limit: ${limitDbm} dBm, distance: ${DISTANCE_M} m, hold_time: 1 s, ${link}}
${sections}`;
  return parseStation(text, ".");
}

function predicted(setup: Setup, seen: Partial<DeviceSurvey> = {}, config = stationOf(setup)) {
  const maps = { ranges: new Map(), receivers: new Map(), levelsDbm: new Map() };
  const survey = {
    findings: [],
    busy: true,
    ...maps,
    referenced: new Set<string>(),
    unproved: new Set<never>(),
    ...seen,
  };
  return predictionOf(new SurveyedPost(config, survey, new Date()), config.links[0]!);
}

/** A link inside every limit, or one too strong, too wide and off frequency, with a product, a harmonic and a loud receiver. */
function airOf({ frequencyHz, limitDbm = 50 }: Setup, faulty: boolean): Arrival[] {
  const toleranceHz = frequencyHz < 500e6 ? 2500 : 23e3;
  const carrierHz = frequencyHz + (faulty ? 1.5 : 0.5) * toleranceHz;
  const levelDbm = limitDbm + (faulty ? 6 : -6) - pathLossDb(frequencyHz, DISTANCE_M);
  const deviationHz = (frequencyHz < 500e6 ? 45e3 : 70e3) * (faulty ? 2 : 0.9);
  const link: Arrival = {
    frequencyHz: carrierHz,
    levelDbm,
    modulation: { kind: "mono", seed: 1, deviationHz },
    order: 1,
    gates: [],
  };
  if (!faulty) return [link];
  return [
    link,
    { ...link, frequencyHz: carrierHz + 523e3, levelDbm: levelDbm - 45 },
    { ...link, frequencyHz: 2 * carrierHz, levelDbm: levelDbm - 30, order: 2 },
    { ...link, frequencyHz: frequencyHz - 10.7e6, levelDbm: -60, modulation: { kind: "silence" } },
  ];
}

async function measured(setup: Setup, faulty: boolean): Promise<Checks> {
  const config = stationOf(setup);
  const air = airOf(setup, faulty);
  const post = virtualPost(config, CLEAN_DONGLE, () => air, 1);
  if (setup.kind === "swept") {
    post.instruments = new Map([["rx", sweptAnalyser("siglent", { feed: () => air }, "rx")]]);
    post.clock = stoppedClock;
  }
  const options = {
    header: HEADER,
    signal: new AbortController().signal,
    onProgress() {},
    previous: null,
    evidence: null,
  };
  const { result } = await measureLink(post, config.links[0]!, options);
  expect(result.fault).toBeNull();
  return result.checks;
}

/** What real verdicts show that a post decides. */
function shown(checks: Pick<Check, "verdict">[]) {
  if (checks.every(({ verdict }) => verdict === "pass" || verdict === "fail")) return "yes";
  return checks.every(({ verdict }) => verdict === "inconclusive" || verdict === "not_assessed") ? "no" : "partly";
}

const SWITCHED = "paths: [{antenna: yagi, port: air}]";
const RECEIVER = "receiver: {oscillator: 399.55 MHz, distance: 10 m}";

test.each<[string, Setup]>([
  ["IQ, calibrated", { kind: "iq", calibrated: true, frequencyHz: 410.25e6, toHz: 900e6, link: RECEIVER }],
  ["IQ, uncalibrated", { kind: "iq", calibrated: false, frequencyHz: 410.25e6, toHz: 900e6, link: RECEIVER }],
  ["IQ, outside the bands", { kind: "iq", calibrated: true, frequencyHz: 845e6 }],
  ["swept, calibrated", { kind: "swept", calibrated: true, frequencyHz: 931.25e6 }],
  ["swept, at 410 MHz, with a weak link", { kind: "swept", calibrated: true, frequencyHz: 410.25e6, limitDbm: 20 }],
  ["swept, uncalibrated", { kind: "swept", calibrated: false, frequencyHz: 931.25e6 }],
  ["swept, outside the bands", { kind: "swept", calibrated: true, frequencyHz: 845e6 }],
])(
  "predicts what real runs on a compliant and a faulty link decide: %s",
  async (_, setup) => {
    const prediction = predicted(setup);
    const [compliant, faulty] = [await measured(setup, false), await measured(setup, true)];
    // No programme comes near both bandwidth limits at once, so clause 4.4 is taken whole.
    const widths = [compliant, faulty].flatMap((checks) => [checks.bandwidth_6db, checks.bandwidth_26db]);
    const orders = [compliant, faulty].flatMap(({ harmonics }) => [harmonics, ...harmonics.harmonics]);
    const real = CHECK_NAMES.map((name) => {
      if (name.startsWith("bandwidth")) return [name, shown(widths)];
      return [name, shown(name === "harmonics" ? orders : [compliant[name], faulty[name]])];
    });
    expect(CHECK_NAMES.map((name) => [name, prediction[name].decides])).toEqual(real);
  },
  240_000,
);

const IQ: Setup = { kind: "iq", calibrated: true, frequencyHz: 410.25e6, toHz: 4200e6 };

test("a link heard far under its licence may be another's, so nothing passes", () => {
  const prediction = predicted(IQ, { levelsDbm: new Map([["link", -70]]) });
  expect(prediction.frequency).toMatchObject({
    decides: "no",
    reason: expect.stringMatching(/under the licensed eirp/),
  });
  expect([prediction.eirp.decides, prediction.spurious.decides]).toEqual(["partly", "no"]);
});

test("in the near field, a spurious signal can pass but not fail, since its relief needs the eirp", () => {
  const { eirp, spurious } = predicted({ ...IQ, link: "antenna_size: 12 m" });
  expect(eirp).toMatchObject({ decides: "no", reason: expect.stringMatching(/near field/) });
  expect(spurious).toMatchObject({ decides: "partly", reason: expect.stringMatching(/faulty.*calibrated eirp/) });
});

test("a reference stands in for a calibration, unless the analyser was seen not to read it", () => {
  const sections = `gpio: {rf_switch: {pins: [17], ports: {air: [0], ref: [1]}}}
reference: {driver: scpi, host: 127.0.0.1, level: -30 dBm, level_uncertainty: 1 dB, frequency_uncertainty: 0.1 ppm, switch_port: ref}`;
  const decides = (seen: Partial<DeviceSurvey>) => {
    const { eirp, frequency, spurious } = predicted({ ...IQ, calibrated: false, antenna: SWITCHED, sections }, seen);
    return [eirp.decides, frequency.decides, spurious.decides];
  };
  expect(decides({ busy: false, referenced: new Set(["rx"]) })).toEqual(["partly", "yes", "yes"]);
  expect(decides({ busy: false })).toEqual(["no", "no", "partly"]);
});

test.each([
  [415, "partly"],
  [430, "no"],
])("a fixed source at %d MHz gives the level of a 410 MHz link only if it is near", (megahertz, decides) => {
  const sections = `gpio: {rf_switch: {pins: [17], ports: {air: [0], ref: [1]}}}
reference: {driver: fixed, frequency: ${megahertz} MHz, level: -30 dBm, ${FIGURES}, switch_port: ref}`;
  expect(predicted({ ...IQ, calibrated: false, antenna: SWITCHED, sections }).eirp.decides).toBe(decides);
});

describe("clause 5, on a post that can turn to the receiver", () => {
  const setup = {
    ...IQ,
    link: "bearing: 10 deg, receiver: {oscillator: 399.55 MHz, distance: 10 m, bearing: 120 deg}",
    sections: `positioner:
  controllers: [{id: head, driver: rotctld}]
  azimuth: {controller: head, channel: az, min: 0 deg, max: 360 deg}`,
  };

  test("is decided both ways", () => {
    expect(predicted(setup).receiver_radiation.decides).toBe("yes");
  });

  test.each([
    ["lies too near the link's", 40, 360, "partly", /cannot be told from the transmitter's/],
    ["lies too near the end of the axis", 120, 150, "partly", /both sides/],
    ["is beyond the axis", 120, 90, "no", /cannot be turned/],
  ])("is not, if the receiver's bearing %s", (_, bearingDeg, maxDeg, decides, reason) => {
    const link = setup.link.replace("120 deg", `${bearingDeg} deg`);
    const sections = setup.sections.replace("360 deg", `${maxDeg} deg`);
    expect(predicted({ ...setup, link, sections }).receiver_radiation).toMatchObject({
      decides,
      reason: expect.stringMatching(reason),
    });
  });

  test("gets no firm pass by a path that heard no known signal", () => {
    const config = stationOf(setup);
    const unproved = new Set(config.analysers.flatMap(({ paths }) => paths));
    expect(predicted(setup, { unproved }, config).receiver_radiation).toMatchObject({
      decides: "partly",
      reason: expect.stringMatching(/compliant.*no known signal/),
    });
  });
});
