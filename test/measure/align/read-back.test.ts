import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { DeviceError } from "../../../src/base/errors.js";
import { parseStation } from "../../../src/config/load.js";
import type { IqSource } from "../../../src/devices/iq-source.js";
import type { Position, Positioner } from "../../../src/devices/positioner.js";
import { requirePointed } from "../../../src/measure/align/read-back.js";
import { measureLink } from "../../../src/measure/measure-link.js";
import type { MeasureOptions } from "../../../src/measure/measurement.js";
import { routesFor } from "../../../src/post/routes.js";
import { CLEAN_DONGLE } from "../../../src/sim/iq/receiver.js";
import { arrivalsAt } from "../../../src/sim/scene/arrivals.js";
import { virtualPost } from "../../support/measure/virtual-post.js";
import { scratchFolder } from "../../support/scratch.js";

const signal = new AbortController().signal;
const header = { id: "r1", station: "test", started_at: "2026-01-01T00:00:00Z", clock_synchronised: true } as const;

/** A link 10 kHz off frequency, with a line that only turning the antenna could explain, and an instant polariser. */
function site(holdS: number) {
  const config = parseStation(
    `
station: {id: test, data_dir: /nowhere}
antennas: [{id: yagi, gain: 10 dBi, from: 400 MHz, to: 900 MHz, cable_loss: 30 dB, uncertainty: 1 dB}]
analysers:
  - {id: sdr, driver: rtl_tcp, host: 127.0.0.1, antenna: yagi,
     calibration: {full_scale: -10 dBm, level_uncertainty: 1 dB, frequency_uncertainty: 0.5 ppm}}
links:
  - {id: link, frequency: 410.25 MHz, emission: 110KF3EGN, channel: 150 kHz, programme: mono, eirp_limit: 30 dBW,
     distance: 300 m, polarisation: vertical, hold_time: ${holdS} s}
`,
    ".",
  );
  const transmitter = {
    ...{ id: "link", frequencyHz: 410.26e6, eirpDbm: 52, distanceM: 300, bearingDeg: 0, polarisationDeg: 65 },
    modulation: { kind: "mono", seed: 1, deviationHz: 30e3 } as const,
    products: [{ offsetHz: -300e3, levelDbc: -48, order: 0 }],
  };
  const scene = { transmitters: [transmitter], antenna: { gainDbi: 10, beamwidthDeg: 50, lossDb: 30 } };
  const position = { polarisation: 90 };
  const post = virtualPost(config, CLEAN_DONGLE, () => arrivalsAt(scene, position), 1);
  const positioner = {
    axes: { polarisation: { min: 0, max: 90, tolerance: 1, stops: [0, 90] } },
    position: async () => ({ ...position }),
    moveTo: async (target: Position) => ({ ...Object.assign(position, target) }),
    interlock: () => null,
    open: async () => {},
    stop: async () => {},
  } as unknown as Positioner;
  post.positioner = positioner;
  const measure = async (options: Partial<MeasureOptions>) => {
    const usual = { header: { ...header, trigger: "manual" }, signal, previous: null, evidence: null } as const;
    return (await measureLink(post, config.links[0]!, { ...usual, onProgress() {}, ...options })).result;
  };
  return { post, position, positioner, measure };
}

describe("a reading stands only at a position that was read back", () => {
  it("a rotator that fails while turned away in the run for evidence costs the harmonics, not the failure", async () => {
    const { positioner, measure } = site(1.8);
    const { moveTo } = positioner;
    let [step, trialMoves] = ["", 0];
    // The run, and then the run for evidence, each turn away and back once.
    positioner.moveTo = (target, options) =>
      step === "attribute" && ++trialMoves === 4
        ? Promise.reject(new DeviceError("head", "motion", "it stalled"))
        : moveTo(target, options);
    const result = await measure({
      evidence: { base: join(scratchFolder(), "r1"), maxBytes: 1e9 },
      onProgress(progress) {
        step = progress.step;
      },
    });
    expect(result.notes.join()).toMatch(/measured again for evidence: head: it stalled/);
    expect(result.fault).toMatchObject({ device: "head", code: "motion" });
    expect([result.checks.frequency.verdict, result.checks.harmonics.verdict]).toEqual(["fail", "inconclusive"]);
  });

  it.each([
    ["away", 1],
    ["back", 2],
  ])("a rotator that fails as it turns %s for a trial costs the searches, not the hold", async (_, move) => {
    const { positioner, measure } = site(1.8);
    const { moveTo } = positioner;
    const steps: string[] = [];
    let [trialMoves, stops] = [0, 0];
    positioner.stop = async () => void stops++;
    positioner.moveTo = (target, options) =>
      steps.at(-1) === "attribute" && ++trialMoves === move
        ? Promise.reject(new DeviceError("head", "motion", "it stalled"))
        : moveTo(target, options);
    const { fault, checks, on_air } = await measure({
      evidence: { base: join(scratchFolder(), "r1"), maxBytes: 1e9 },
      onProgress: ({ step }) => steps.push(step),
    });
    expect([fault?.device, on_air, stops]).toEqual(["head", true, 1]);
    expect(checks.frequency).toMatchObject({ verdict: "fail", value: expect.closeTo(10e3, -3) });
    expect([checks.spurious.verdict, checks.harmonics.verdict]).toEqual(["inconclusive", "inconclusive"]);
    // Nothing more is heard, not even for evidence, from where the antenna may have been left.
    expect(new Set(steps.slice(steps.indexOf("attribute")))).toEqual(new Set(["attribute", "evidence"]));
  });

  it.each([
    ["hold", "inconclusive"],
    ["attribute", "fail"],
    ["harmonics", "fail"],
  ])("a controller that homes by itself in the %s step is a fault of the post", async (during, frequency) => {
    const { position, measure } = site(0.5);
    const result = await measure({
      onProgress: ({ step }) => step === during && Object.assign(position, { polarisation: 0 }),
    });
    expect(result.fault).toMatchObject({ device: "positioner", code: "motion" });
    expect([result.checks.frequency.verdict, result.checks.harmonics.verdict]).toEqual([frequency, "inconclusive"]);
  });

  it("a lost axis that homes as another is turned for a trial is a fault", async () => {
    const { position, positioner, measure } = site(0.5);
    Object.assign(positioner.axes, { height: { min: 2, max: 2.01, tolerance: 0.001, stops: [2.01] } });
    Object.assign(position, { height: 2.01 });
    const { moveTo } = positioner;
    let step = "";
    positioner.moveTo = (target, options) =>
      moveTo(step === "attribute" ? { ...target, height: target.polarisation === 0 ? 2 : 2.01 } : target, options);
    const result = await measure({ onProgress: (progress) => ({ step } = progress) });
    expect(result.fault).toMatchObject({ device: "positioner", code: "motion" });
  });

  it.each([
    ["is turned back", false, 90, null],
    ["is reported if it cannot be turned back", true, 0, "positioner"],
  ])("an antenna whose receiver dies while it is turned away %s", async (_, jams, polarisation, faulty) => {
    const { post, position, positioner, measure } = site(0.5);
    const { moveTo } = positioner;
    let [step, dead] = ["", false];
    positioner.moveTo = (target, options) => {
      if (dead && jams) return Promise.reject(new DeviceError("head", "motion", "it stalled"));
      dead ||= step === "attribute";
      return moveTo(target, options);
    };
    const receiver = routesFor(post, 410e6)[0]!.instrument as IqSource;
    const stream = receiver.stream.bind(receiver);
    receiver.stream = (...given) => {
      if (dead) throw new DeviceError("sdr", "timeout", "it is unplugged");
      return stream(...given);
    };
    const { fault, checks } = await measure({ onProgress: (progress) => ({ step } = progress) });
    expect([position.polarisation, fault?.device ?? null]).toEqual([polarisation, faulty]);
    expect([checks.frequency.verdict, checks.spurious.verdict]).toEqual(["fail", "inconclusive"]);
  });

  it("one wild reading is forgiven, and a lost position is not", async () => {
    const reading = (...readings: (Position | null)[]) =>
      ({
        axes: { azimuth: { min: 0, max: 360, tolerance: 1 } },
        interlock: () => null,
        restingPosition: async () => readings.shift(),
      }) as unknown as Positioner;
    await expect(
      requirePointed(reading({ azimuth: 300 }, { azimuth: 41 }), { azimuth: 40 }, signal),
    ).resolves.toBeUndefined();
    await expect(requirePointed(reading(null, null), { azimuth: 40 }, signal)).rejects.toThrow("has no known position");
  });
});
