import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { replay } from "../../src/measure/replay.js";
import { throughPassband } from "../../src/post/gain-steps/passband.js";
import { takeSamples } from "../../src/post/iq/samples.js";
import { openRoute } from "../../src/post/routes.js";
import { openRecording } from "../../src/recordings/open.js";
import { createSigmfWriter } from "../../src/recordings/sigmf-writer.js";
import { eirpFor, fm, HEADER, LINK_HZ, site, termOf } from "../support/measure/level-site.js";
import { scratchFolder } from "../support/scratch.js";

/** The RTL2832 filter's loss, worked out from its taps, by kHz from the centre. */
const DROOP_DB = { 500: 0.06, 700: 0.35, 800: 0.62, 900: 1 };
/** A level is calibrated 504 kHz from the centre, so only the droop beyond that is an error. */
const errorDb = (offsetKhz) => DROOP_DB[offsetKhz] - DROOP_DB[500];

const DROOP_ONLY = { passband: { rippleDb: 0, seed: 1 }, gainErrorsDb: undefined };
const CALIBRATED = { offsetDb: -30, terms: [], calibratedGainsDb: [19.7] };

describe("the passband, measured on the carrier", () => {
  async function corrected(air, offsetKhz, receiver = DROOP_ONLY) {
    const { context, link } = site(() => air, { receiver });
    const { instrument } = await openRoute(context, link);
    const tuning = { centreHz: LINK_HZ + 1e3 * offsetKhz, gainDb: 19.7 };
    const on = { frequencyHz: LINK_HZ, tuning, band: { centreHz: LINK_HZ, widthHz: 110e3 } };
    return throughPassband(context, instrument, CALIBRATED, on);
  }

  it.each([500, 700, 900])("gives back the droop %d kHz from the centre", async (offsetKhz) => {
    const level = await corrected([fm(0, -40)], offsetKhz);
    expect(level.offsetDb - CALIBRATED.offsetDb).toBeCloseTo(errorDb(offsetKhz), 1);
    expect(level.terms).toMatchObject([{ halfWidth: expect.closeTo(0.1, 1) }]);
    expect(level.passbandFromFloor).toBeUndefined();
  });

  it("is read at less gain where the other tuning takes in a signal that clips", async () => {
    const level = await corrected([fm(0, -40), fm(-900e3, -26, 2)], 900);
    expect(level.offsetDb - CALIBRATED.offsetDb).toBeCloseTo(errorDb(900), 1);
  });

  it.each([
    ["the other tuning clips at both gains", [fm(0, -40), fm(-900e3, -10, 2)]],
    ["the carrier is in the noise", [fm(0, -100)]],
  ])("is left to the floor where %s", async (_, air) => {
    expect(await corrected(air, 900)).toEqual({ ...CALIBRATED, passbandFromFloor: true });
  });

  it.each([
    ["calibration's", -1008e3],
    ["hold's", 1400e3],
  ])("is not misread where the %s tuning mirrors a strong neighbour onto the link", async (_, neighbourHz) => {
    const receiver = { ...DROOP_ONLY, imageDbc: -26 };
    const beside = (neighbourDbm) => corrected([fm(0, -62), fm(neighbourHz, neighbourDbm, 2)], 700, receiver);
    const { offsetDb, terms } = await beside(-46);
    expect(Math.abs(offsetDb - CALIBRATED.offsetDb - errorDb(700))).toBeLessThan(terms[0].halfWidth);
    expect(await beside(-38)).toEqual({ ...CALIBRATED, passbandFromFloor: true });
  });

  it.each([0, 40])("is left to the floor where a narrow receiver holds the link %d kHz from its spike", async (khz) => {
    expect(await corrected([fm(0, -40)], khz)).toEqual({ ...CALIBRATED, passbandFromFloor: true });
  });

  it("takes the droop out of the eirp of a 500 kHz channel, which is held 702 kHz off", async () => {
    const { measure, link } = site(() => [fm(0, -40)], { receiver: DROOP_ONLY });
    link.channelHz = 500e3;
    const result = await measure();
    expect(result.checks.eirp.value - eirpFor(-40)).toBeCloseTo(-DROOP_DB[500], 1);
    expect(termOf(result, /passband, measured/)).toBeGreaterThan(0);
    expect(termOf(result, /shape of the floor/)).toBeUndefined();
  });
});

describe("the passband of a recording", () => {
  /** The noise at the input is far over the converter's, so the floor has the filter's shape. */
  const noise = { dbmPerHz: -105, adcDbfs: -45.1 };

  async function analysed(offsetKhz, receiver) {
    const { context, link, post } = site(() => [fm(0, -25)], { receiver: { ...receiver, noise } });
    const { instrument, analyser } = await openRoute(context, link);
    const tuning = { centreHz: LINK_HZ + 1e3 * offsetKhz, gainDb: 0 };
    const writer = createSigmfWriter(join(scratchFolder(), "r"), { format: "cu8", rateHz: 2.4e6, description: "" });
    writer.startCapture({ ...tuning, datetime: new Date(HEADER.started_at) });
    for await (const block of takeSamples(context, instrument, tuning, 0.3)) writer.write(block);
    const recording = await openRecording(await writer.finish({}));
    const options = { header: HEADER, receiver: { analyser, calibration: post.calibration(analyser) } };
    return (await replay(recording, link, options)).result;
  }

  it.each([700, 800])("is taken from the floor %d kHz from the centre, and doubted whole", async (offsetKhz) => {
    const result = await analysed(offsetKhz, DROOP_ONLY);
    expect(Math.abs(result.checks.eirp.value - eirpFor(-25))).toBeLessThan(0.2);
    expect(Math.abs(termOf(result, /shape of the floor/) - errorDb(offsetKhz))).toBeLessThan(0.15);
  });

  it("changes nothing where the floor is flat", async () => {
    const result = await analysed(800, { ...DROOP_ONLY, passband: undefined });
    expect(Math.abs(result.checks.eirp.value - eirpFor(-25))).toBeLessThan(0.1);
  });
});
