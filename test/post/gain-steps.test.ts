import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { R820T, rtlCapabilities } from "../../src/devices/iq/rtl-tuners.js";
import { LiveLevel } from "../../src/measure/align/live-level.js";
import { openAimingMeter } from "../../src/measure/align/open-aiming-meter.js";
import { Pointer } from "../../src/measure/align/pointer.js";
import { revisit } from "../../src/measure/align/revisit.js";
import { replay } from "../../src/measure/replay.js";
import { measuredLevel } from "../../src/post/gain-steps/measured-level.js";
import { chooseGain } from "../../src/post/iq/gain.js";
import { openRoute } from "../../src/post/routes.js";
import { openRecording } from "../../src/recordings/open.js";
import { combine } from "../../src/rf/uncertainty.js";
import { R820T_GAIN_ERRORS_DB, trueGainDb } from "../../src/sim/iq/tuner.js";
import { seededRandom } from "../../src/sim/random.js";
import { eirpFor, fm, HEADER, LINK_HZ, site, TRUE_STEPS, termOf } from "../support/measure/level-site.js";
import { iqSource, present } from "../support/measure/swept-post.js";
import { scratchFolder } from "../support/scratch.js";

describe("a gain step with no calibration", () => {
  it.each([-25, -40, -55])("is measured on a carrier of %d dBm", async (inputDbm) => {
    const result = await site(() => [fm(0, inputDbm)]).measure();
    const { value, high } = result.checks.eirp;
    const gainDb = result.equipment.gain_db;
    expect(Math.abs(value - eirpFor(inputDbm))).toBeLessThan(0.15);
    expect(high - value).toBeLessThan(1.5);
    expect(termOf(result, /fading between readings/)).toBeGreaterThan(0);
    const [, errorDb] = /against the 0 dB step. It gave (\S+) dB more/.exec(result.notes.join());
    expect(Math.abs(errorDb - (trueGainDb(TRUE_STEPS, gainDb) - gainDb))).toBeLessThan(0.2);
  });

  it("is measured less surely on a carrier that is barely above the noise at the calibrated gain", async () => {
    const result = await site(() => [fm(0, -67)]).measure();
    expect(termOf(result, /noise at the lower gain/)).toBeGreaterThan(0.8);
    expect(Math.abs(result.checks.eirp.value - eirpFor(-67))).toBeLessThan(0.8);
  });

  it("is allowed 7 dB either way where the carrier is lost at the calibrated gain", async () => {
    const result = await site(() => [fm(0, -75)]).measure();
    expect(termOf(result, /uncalibrated gain step/)).toBe(7);
    expect(result.checks.eirp.high - result.checks.eirp.value).toBeGreaterThan(8.4);
    expect(result.notes.join()).toMatch(/could not be measured .* 7 dB either way/);
  });

  it("is measured on a stronger neighbour where the link is too weak", async () => {
    const result = await site(() => [fm(0, -70), fm(-450e3, -45, 2)]).measure();
    expect(Math.abs(result.checks.eirp.value - eirpFor(-70))).toBeLessThan(0.3);
    expect(termOf(result, /uncalibrated gain step/)).toBeUndefined();
  });

  it("is not measured on the receiver's own line, which does not follow the gain", async () => {
    const receiver = { clockLines: [{ offsetHz: 500e3, levelDbfs: -15 }] };
    const result = await site(() => [fm(0, -80)], { receiver, attenuatorDb: 20 }).measure();
    expect(termOf(result, /uncalibrated gain step/)).toBe(7);
    expect(result.notes.join()).not.toMatch(/compresses the tuner/);
  });

  it("is measured against the nearest lower step of a record that covers only some", async () => {
    const result = await site(() => [fm(0, -65)], { calibratedDb: [0, 14.4, 49.6] }).measure();
    expect(Math.abs(result.checks.eirp.value - eirpFor(-65))).toBeLessThan(0.15);
    expect(result.notes.join()).toMatch(/against the 14.4 dB step/);
  });

  it("is measured through the attenuator against a step that would clip, and allowed 8 dB with none", async () => {
    const padded = site(() => [fm(0, -35)], { calibratedDb: [28], attenuatorDb: 20 });
    const result = await padded.measure();
    expect(Math.abs(result.checks.eirp.value - eirpFor(-35))).toBeLessThan(0.15);
    expect(termOf(result, /change of level/)).toBeUndefined();
    expect(padded.switchgear.padded).toBe(false);
    const bare = await site(() => [fm(0, -35)], { calibratedDb: [28] }).measure();
    expect(termOf(bare, /uncalibrated gain step/)).toBe(8);
  });

  it("carries a change of level between the hold and its measurement", async () => {
    let inputDbm = -40;
    let held = false;
    const result = await site(() => [fm(0, inputDbm)]).measure({
      onProgress({ fraction }) {
        held ||= fraction === 1;
        if (held && fraction === undefined) inputDbm = -43;
      },
    });
    expect(termOf(result, /change of level/)).toBeCloseTo(3, 0);
  });

  it("holds the true step in its interval, through fading and a real dongle's floor", async () => {
    const tuning = { centreHz: LINK_HZ + 340e3, gainDb: 19.7 };
    const on = { frequencyHz: LINK_HZ, tuning, band: { centreHz: LINK_HZ, widthHz: 110e3 } };
    const trueOffsetDb = -10 - trueGainDb(TRUE_STEPS, tuning.gainDb);
    const errors = [];
    for (let seed = 1; seed <= 30; seed++) {
      // From 27 dB above the noise at 0 dB of gain down to 3 dB, fading by up to 1 dB either way.
      const random = seededRandom(seed);
      const [meanDbm, periodS, depthDb] = [-41 - 0.8 * seed, 0.1 + 3 * random(), random()];
      const fadeDb = () => Math.sin((2 * Math.PI * post.streamStartS()) / periodS + seed) * depthDb;
      const receiver = { passband: { rippleDb: 1, seed } };
      const { post, context, link } = site(() => [fm(0, meanDbm + fadeDb(), seed)], { receiver, seed });
      const level = present(await measuredLevel(context, await openRoute(context, link), on));
      expect(level.gainStep.kind).toBe("measured");
      const halfWidthDb = combine(level.terms.filter(({ name }) => name.startsWith("gain step")));
      errors.push(Math.abs(level.offsetDb - trueOffsetDb) / halfWidthDb);
    }
    expect(errors.filter((share) => share > 1).length).toBeLessThanOrEqual(2);
  });

  it("is not measured through a converter whose noise is too little to smooth its rounding", async () => {
    const receiver = { noise: { dbmPerHz: -168, adcDbfs: -55 } };
    const result = await site(() => [fm(0, -62)], { receiver }).measure();
    expect(termOf(result, /uncalibrated gain step/)).toBe(7);
  });

  it("is measured on a harmonic that comes from outside", async () => {
    const harmonic = { ...fm(LINK_HZ, -56), order: 2 };
    const { harmonics } = (await site(() => [fm(0, -30), harmonic], { attenuatorDb: 10 }).measure()).checks;
    // At twice the frequency the path loses 6 dB more.
    expect(Math.abs(harmonics.harmonics[0].level_dbc - (-26 + 6.02))).toBeLessThan(0.5);
  });
});

describe("a recording", () => {
  async function evidence() {
    const { measure, link, post } = site(() => [fm(10e3, -40)]);
    const result = await measure({ evidence: { base: join(scratchFolder(), "r1"), maxBytes: 1e9 } });
    const analyser = post.config.analysers[0];
    const receiver = { analyser, calibration: post.calibration(analyser) };
    const analyse = async (options = {}) =>
      (await replay(await openRecording(result.evidence.iq), link, { header: HEADER, receiver, ...options })).result;
    const edit = (change) => {
      const meta = JSON.parse(readFileSync(result.evidence.iq, "utf8"));
      change(meta);
      writeFileSync(result.evidence.iq, JSON.stringify(meta));
    };
    return { result, analyse, edit };
  }

  it("that is evidence brings the measured step with it", async () => {
    const { result, analyse } = await evidence();
    const again = await analyse();
    expect(again.checks.eirp).toEqual(result.checks.eirp);
    expect(again.notes.join()).toMatch(/measured on air/);
  });

  it("that is evidence from before steps were measured still opens, with its own corrections", async () => {
    const { result, analyse, edit } = await evidence();
    const terms = [{ name: "nominal gain step", halfWidth: 1.5 }];
    edit(({ global }) => {
      const { frequency } = global["stlmon:run"].conditions;
      const level = { offsetDb: -10 - result.equipment.gain_db, terms };
      global["stlmon:run"].conditions = { level, frequency, tuningErrorHz: 0, groundGain: null, pointingLossDb: 0 };
    });
    expect(termOf(await analyse(), /nominal gain step/)).toBe(1.5);
  });

  it("taken at an uncalibrated gain reads high, and its interval still holds the truth", async () => {
    const { result, analyse } = await evidence();
    const again = await analyse({ gainDb: result.equipment.gain_db });
    const { value, low } = again.checks.eirp;
    expect(value - eirpFor(-40)).toBeGreaterThan(5);
    // Without the 6 dB that is there for the ground.
    expect(low + 6.02).toBeLessThan(eirpFor(-40));
    expect(again.notes.join()).toMatch(/7 dB either way/);
  });

  it("that does not give its gain says so", async () => {
    const { analyse, edit } = await evidence();
    edit(({ global, captures }) => {
      delete global["stlmon:run"];
      for (const capture of captures) delete capture["stlmon:gain_db"];
    });
    expect((await analyse()).notes.join()).toMatch(/does not say at what gain/);
  });
});

it.each(["at410MHz", "at930MHz"])("the gain is chosen by what each step really gives, %s", async (table) => {
  const receiver = { ...TRUE_STEPS, gainErrorsDb: R820T_GAIN_ERRORS_DB[table] };
  const capabilities = rtlCapabilities(R820T);
  for (let inputDbm = -66; inputDbm <= -15; inputDbm += 3) {
    const source = { ...iqSource(() => [fm(0, inputDbm)], receiver), open: async () => capabilities };
    const { gainDb } = await chooseGain({ signal: new AbortController().signal }, source, LINK_HZ + 300e3);
    const levelsDbfs = capabilities.gainsDb.map((db) => inputDbm + 10 + trueGainDb(receiver, db));
    const levelDbfs = levelsDbfs[capabilities.gainsDb.indexOf(gainDb)];
    expect(levelDbfs).toBeLessThan(-3.5);
    expect(levelDbfs).toBeGreaterThan(Math.max(...levelsDbfs.filter((dbfs) => dbfs < -4.5)) - 3);
  }
});

describe("the level meter", () => {
  async function shown(inputDbm) {
    const { post, link } = site(() => [fm(0, inputDbm)]);
    // A real source ends its stream on an abort, which is how the meter is stopped.
    const source = post.instruments.get("sdr");
    const { stream } = source;
    source.stream = async function* (tuning, signal) {
      for await (const block of stream(tuning, signal)) {
        signal.throwIfAborted();
        yield block;
      }
    };
    const level = new LiveLevel(post, link);
    const done = new AbortController();
    const listening = level.run(done.signal);
    await level.fresh(done.signal);
    done.abort();
    await listening;
    return level;
  }

  it("shows a person dBm through a measured step, and marks a level that it could not", async () => {
    const strong = await shown(-55);
    expect(Math.abs(strong.levelDb + 55)).toBeLessThan(0.3);
    expect(strong.describe()).not.toContain("~");
    expect((await shown(-78)).describe()).toMatch(/~-7\d\.\d dBm/);
  });

  it("begins at a remembered gain, and a level remembered at another is not trusted", async () => {
    const { context, link, post } = site(() => [fm(0, -55)]);
    const meter = await openAimingMeter(context, await openRoute(context, link), link, { gainDb: 25.4 });
    const pointer = new Pointer(
      { axes: {}, interlock: () => null, position: async () => ({}) },
      meter,
      post.clock,
      context.signal,
    );
    const rest = await pointer.readUnspoilt();
    expect(rest.gainDb).toBe(25.4);
    const memory = { position: {}, levelDb: rest.levelDb, gainDb: 25.4 };
    expect(await revisit(pointer, memory, rest)).toMatchObject({ heard: true });
    expect(await revisit(pointer, { ...memory, gainDb: 0 }, rest)).toBeNull();
    // A stored memory may have no gain.
    expect(await revisit(pointer, { ...memory, gainDb: undefined }, rest)).toBeNull();
  });
});
