import { existsSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { parseStation } from "../../src/config/load.js";
import { resultSchema } from "../../src/contract/result.js";
import { tracesSchema } from "../../src/contract/traces.js";
import { measureByIq } from "../../src/measure/iq/run.js";
import { measureLink, readHold } from "../../src/measure/measure-link.js";
import { replay } from "../../src/measure/replay.js";
import { openRoute } from "../../src/post/routes.js";
import { openRecording } from "../../src/recordings/open.js";
import { CLEAN_DONGLE } from "../../src/sim/iq/receiver.js";
import { arrivalsAt } from "../../src/sim/scene/arrivals.js";
import { virtualPost } from "../support/measure/virtual-post.js";
import { scratchFolder } from "../support/scratch.js";

const header = {
  id: "r1",
  station: "test",
  started_at: "2026-01-01T00:00:00Z",
  clock_synchronised: true,
  trigger: "manual",
};

const transmitter = (changes = {}) => ({
  id: "link",
  frequencyHz: 410.25e6 + 600,
  eirpDbm: 52,
  distanceM: 300,
  bearingDeg: 40,
  polarisationDeg: 90,
  modulation: { kind: "mono", seed: 1, deviationHz: 30e3 },
  ...changes,
});

function site(transmitters, { receiver = {}, link = "", holdS = 0.5 } = {}) {
  const config = parseStation(
    `
station: {id: test, data_dir: /nowhere}
antennas: [{id: yagi, gain: 10 dBi, from: 400 MHz, to: 450 MHz, cable_loss: 30 dB, uncertainty: 1 dB}]
analysers:
  - {id: sdr, driver: rtl_tcp, host: 127.0.0.1, antenna: yagi,
     calibration: {full_scale: -10 dBm, level_uncertainty: 1 dB, frequency_error: 30 ppm, frequency_uncertainty: 0.5 ppm}}
links:
  - {id: link, frequency: 410.25 MHz, emission: 110KF3EGN, channel: 150 kHz, programme: mono, eirp_limit: 30 dBW,
     distance: 300 m, hold_time: ${holdS} s, ${link}}
`,
    ".",
  );
  const scene = { transmitters, antenna: { gainDbi: 10, beamwidthDeg: 50, lossDb: 30 } };
  const position = { azimuth: 40, polarisation: 90 };
  const post = virtualPost(config, { ...CLEAN_DONGLE, ppm: 30, ...receiver }, () => arrivalsAt(scene, position), 1);
  const options = { header, signal: new AbortController().signal, onProgress() {}, previous: null, evidence: null };
  return {
    post,
    scene,
    position,
    link: config.links[0],
    measure: (changes = {}) => measureLink(post, config.links[0], { ...options, ...changes }),
  };
}

/** Measures with an antenna that is already aimed, and turns at once. */
async function emissionsWithRotator({ post, position, link }) {
  post.positioner = {
    axes: { azimuth: { min: 0, max: 360, tolerance: 1 }, polarisation: { min: 0, max: 90, tolerance: 1 } },
    position: async () => ({ ...position }),
    moveTo: async (target) => Object.assign(position, target),
    interlock: () => null,
  };
  const context = { post, signal: new AbortController().signal, report() {} };
  const route = await openRoute(context, link);
  const alignment = { position: { ...position }, found: true, groundGain: null, scans: [], pointingLossDb: 0 };
  const read = (held) => readHold(link, held);
  const { seen } = await measureByIq({ context, route, link, alignment }, route.instrument, null, read);
  expect(position).toEqual({ azimuth: 40, polarisation: 90 });
  return seen.spurious.emissions;
}

describe("a run", () => {
  it("corrects level and frequency, budgets them, and keeps no samples of a pass", async () => {
    const folder = scratchFolder();
    const { result, traces } = await site([transmitter()]).measure({
      evidence: { base: join(folder, "r1"), maxBytes: 1e9 },
    });
    expect(resultSchema.parse(result)).toEqual(result);
    expect(tracesSchema.parse(traces).peak.start_hz).toBeCloseTo(409.6e6, -2);
    expect(result).toMatchObject({ verdict: "pass", on_air: true, evidence: null });
    const { eirp, frequency } = result.checks;
    expect(eirp.value).toBeCloseTo(52, 1);
    // 52 dBm is 158.5 W, and √(30 × 158.5) / 300 is 0.2298 V/m.
    expect(eirp.field_strength_dbuv_m).toBeCloseTo(107.23, 1);
    expect(eirp.value - eirp.low - (eirp.high - eirp.value)).toBeCloseTo(6.02, 1);
    expect(
      Math.hypot(...eirp.budget.filter(({ term }) => !/only/.test(term)).map((term) => term.half_width)),
    ).toBeCloseTo(eirp.high - eirp.value, 1);
    expect(Math.abs(frequency.value - 600)).toBeLessThan(100);
    expect(readdirSync(folder)).toEqual([]);
  });

  it.each([
    [0.6, /Only (59|60) % of the hold time/],
    [0.005, /Under 1 % of the hold time/],
  ])("says so when the DSP keeps up for only %f of the hold", async (share, note) => {
    const { post, measure } = site([transmitter()], { holdS: 1 });
    const { dsp } = post;
    post.dsp = {
      ...dsp,
      start(name, params, onEvent) {
        const job = dsp.start(name, params, onEvent);
        let left = 2 * share * params.stream.rateHz;
        const push = ({ bytes }) => {
          const kept = bytes.subarray(0, left);
          left -= kept.length;
          job.push({ bytes: kept, droppedSamples: 0 });
          return (
            kept.length === bytes.length ||
            job.push({ bytes: kept.slice(0, 0), droppedSamples: (bytes.length - kept.length) / 2 })
          );
        };
        return name === "link" ? { ...job, push } : job;
      },
    };
    const { result } = await measure();
    expect(result.observed.share).toBeCloseTo(share, 2);
    expect(result.notes.join()).toMatch(note);
  });

  it("says how much it cut out", async () => {
    const { result } = await site([transmitter()], {
      holdS: 1,
      receiver: { lostBlocks: { samples: 8192, startS: 0, everyS: 0.4 } },
    }).measure();
    expect(result.verdict).toBe("pass");
    expect(result.notes.join()).toMatch(/[4-6] ms of the hold was cut out around breaks/);
  });

  it("judges nothing by a signal far too weak to be the link", async () => {
    const { result } = await site([transmitter({ eirpDbm: 15, frequencyHz: 410.26e6 })]).measure();
    expect(result.verdict).toBe("inconclusive");
    expect(result.checks.frequency).toMatchObject({
      verdict: "inconclusive",
      reason: expect.stringMatching(/may not be this link/),
    });
  });

  it("withholds the eirp in the near field", async () => {
    const { result } = await site([transmitter()], { link: "antenna_size: 12 m" }).measure();
    // 2 × 12² / 0.7308 m
    expect(result.checks.eirp).toMatchObject({
      verdict: "inconclusive",
      reason: expect.stringMatching(/ends at 394 m/),
    });
  });

  it("lowers the gain when a signal that was not there before overloads it", async () => {
    const loud = transmitter({
      id: "loud",
      frequencyHz: 410.7e6,
      eirpDbm: 54,
      modulation: { kind: "mono", seed: 2, deviationHz: 30e3 },
    });
    const { scene, measure } = site([transmitter()]);
    const { result } = await measure({
      onProgress: ({ fraction }) => fraction > 0.5 && scene.transmitters.splice(1, 1, loud),
    });
    expect(result.checks.eirp.value).toBeCloseTo(52, 1);
  });

  it("is an inconclusive result when it is aborted", async () => {
    const stop = new AbortController();
    const { result } = await site([transmitter()]).measure({
      signal: stop.signal,
      onProgress: ({ fraction }) => fraction && stop.abort("asked"),
    });
    expect(result).toMatchObject({ verdict: "inconclusive", on_air: null, fault: { code: "aborted" } });
  });
});

describe("whose signal is it?", () => {
  const line = { offsetHz: -300e3, levelDbc: -48, order: 0 };

  it("retuning shows up the receiver's own line", async () => {
    const { result } = await site([transmitter()], {
      receiver: { clockLines: [{ offsetHz: -600e3, levelDbfs: -66 }] },
    }).measure();
    expect(result.checks.spurious.emissions).toMatchObject([{ source: "instrument" }]);
    expect(result.verdict).toBe("pass");
  });

  it("a line that nothing ties to the link is unknown, until it is listed", async () => {
    const unlisted = await site([transmitter({ products: [line] })]).measure();
    expect(unlisted.result.checks.spurious).toMatchObject({
      verdict: "inconclusive",
      emissions: [{ source: "unknown" }],
    });
    // The name is a word of the emission's own evidence.
    const link = "neighbours: [{name: line, frequency: 409.95 MHz, bandwidth: 12.5 kHz}]";
    const listed = await site([transmitter({ products: [line] })], { link }).measure();
    expect(listed.result.checks.spurious.emissions).toMatchObject([{ source: "other" }]);
  });

  it("turning the antenna ties a line to the transmitter, or clears it", async () => {
    expect(await emissionsWithRotator(site([transmitter({ products: [line] })]))).toMatchObject([
      { source: "transmitter" },
    ]);
    const elsewhere = transmitter({
      id: "far",
      frequencyHz: 409.95e6,
      eirpDbm: 10,
      bearingDeg: 70,
      modulation: { kind: "silence" },
    });
    expect(await emissionsWithRotator(site([transmitter(), elsewhere]))).toMatchObject([{ source: "other" }]);
  });

  const neighbour = (changes = {}) =>
    transmitter({
      id: "next",
      frequencyHz: 410.55e6,
      modulation: { kind: "mono", seed: 2, deviationHz: 30e3 },
      ...changes,
    });
  const listed = "neighbours: [{name: next, frequency: 410.55 MHz, bandwidth: 150 kHz}]";

  it("a twin that cannot be told from a product is unknown, until it is listed or heard from another bearing", async () => {
    const twin = (changes = {}) => neighbour({ modulation: transmitter().modulation, eirpDbm: 50, ...changes });
    const unlisted = (await site([transmitter(), twin()], { holdS: 1 }).measure()).result.checks.spurious;
    expect(unlisted).toMatchObject({ verdict: "inconclusive", emissions: [{ identity: "twin_or_product" }] });
    const known = (await site([transmitter(), twin()], { holdS: 1, link: listed }).measure()).result.checks.spurious;
    expect(known).toMatchObject({ verdict: "pass", emissions: [{ source: "other", identity: "twin" }] });
    // So weak a twin would be blamed, were it not for its bearing.
    for (const eirpDbm of [50, 7]) {
      const turned = await emissionsWithRotator(site([transmitter(), twin({ eirpDbm, bearingDeg: 70 })]));
      expect(turned).toMatchObject([{ source: "other", identity: "twin" }]);
    }
  });

  it("neither the list nor a trial takes a product for the neighbour above it", async () => {
    const faulty = transmitter({ products: [{ offsetHz: 300.5e3, levelDbc: -55, order: 1 }] });
    const { spurious } = (await site([faulty, neighbour()], { link: listed }).measure()).result.checks;
    expect(spurious.verdict).toBe("fail");
    expect(spurious.emissions.find(({ source }) => source === "transmitter")).toMatchObject({ beneath: true });
    // The antenna is left where it is, since a second transmitter cannot be on the neighbour's channel.
    const turned = await emissionsWithRotator(site([faulty, neighbour({ bearingDeg: 60 })]));
    expect(turned.find(({ source }) => source === "transmitter").evidence.join()).not.toMatch(/azimuth/);
  });

  it.each([
    ["a product", { offsetHz: 318e3, levelDbc: -55, order: 1 }],
    [
      "a brief, doubled product",
      { offsetHz: 340e3, levelDbc: -35, order: 2, gate: { startS: 0, forS: 0.1, everyS: 0.4 } },
    ],
  ])("the list does not clear %s where the neighbour is off the air", async (_, product) => {
    const { result } = await site([transmitter({ products: [product] })], { link: listed, holdS: 1 }).measure();
    expect(result.checks.spurious.verdict).toMatch(/inconclusive|^fail/);
  });

  it("following the antenna ties no line to the link on a shared roof", async () => {
    const emissions = await emissionsWithRotator(
      site([transmitter(), neighbour({ products: [{ ...line, offsetHz: -630e3 }] })]),
    );
    expect(emissions.map(({ source }) => source).sort()).toEqual(["other", "unknown"]);
  });

  it("a product that stops during the trials is not put down to the receiver", async () => {
    const { scene, measure } = site([transmitter({ products: [{ ...line, order: 1 }] })]);
    const { result } = await measure({
      onProgress: ({ step }) => step === "attribute" && scene.transmitters[0].products.pop(),
    });
    expect(result.checks.spurious.verdict).toBe("fail");
  });

  it("the tuner's own sidebands are not blamed", async () => {
    const { result } = await site([transmitter()], {
      receiver: { loSidebands: [{ offsetHz: 240e3, levelDbc: -58 }] },
    }).measure();
    expect(result.checks.spurious).toMatchObject({
      verdict: "inconclusive",
      emissions: [{ source: "unknown" }, { source: "unknown" }],
    });
  });
});

describe("evidence", () => {
  const faulty = () => [transmitter({ products: [{ offsetHz: 250e3, levelDbc: -55, order: 1 }] })];
  const scanned = ({ harmonics, receiver_radiation, ...checks }) => checks;

  it.each([
    ["from memory", 0.5],
    ["from a second run straight to disk", 1.8],
  ])("reproduces every reading, %s", async (_, holdS) => {
    const { measure, link } = site(faulty(), {
      holdS,
      receiver: { clockLines: [{ offsetHz: -600e3, levelDbfs: -66 }] },
    });
    const { result } = await measure({ evidence: { base: join(scratchFolder(), "r1"), maxBytes: 1e9 } });
    expect(result).toMatchObject({ verdict: "fail", evidence: { complete: true } });
    const again = await replay(await openRecording(result.evidence.iq), link, { header });
    expect(scanned(again.result.checks)).toEqual(scanned(result.checks));
    expect(result.checks.spurious.emissions.map((one) => one.source)).toEqual(["instrument", "transmitter"]);
  });

  it("stays inside its quota, and says that it is not whole", async () => {
    const { result } = await site(faulty()).measure({ evidence: { base: join(scratchFolder(), "r1"), maxBytes: 2e6 } });
    expect(result.evidence.complete).toBe(false);
    const { segments } = await openRecording(result.evidence.iq);
    expect(2 * segments.reduce((sum, one) => sum + one.samples, 0)).toBeLessThanOrEqual(2e6);
  });

  it("is only the start of the run when it must be brief, and the whole hold still gives the verdict", async () => {
    const evidence = { base: join(scratchFolder(), "r1"), maxBytes: 5e6, brief: true };
    const { measure, link } = site([transmitter({ frequencyHz: 410.26e6 })], { holdS: 1.5 });
    const { result } = await measure({ evidence });
    expect(result).toMatchObject({ verdict: "fail", evidence: { complete: false }, observed: { seconds: 1.5 } });
    expect(result.notes.join()).toMatch(/evidence_per_day/);
    const again = await replay(await openRecording(result.evidence.iq), link, { header });
    expect(again.result.checks.frequency.verdict).toBe("fail");
  });

  it("costs no result when it cannot be written", async () => {
    const base = join("/dev/null", "r1");
    const { result } = await site(faulty()).measure({ evidence: { base, maxBytes: 1e9 } });
    expect(result).toMatchObject({ verdict: "fail", evidence: null });
    expect(result.notes.join()).toMatch(/could not be saved/);
    expect(existsSync(base)).toBe(false);
  });
});
