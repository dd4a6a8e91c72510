import { join } from "node:path";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { parseStation } from "../../src/config/load.js";
import { groundFindings } from "../../src/doctor/ground.js";
import { fixedHeightOf } from "../../src/measure/fixed-height.js";
import { replay } from "../../src/measure/replay.js";
import { openRecording } from "../../src/recordings/open.js";
import { underMaximumDb } from "../../src/rf/two-ray.js";
import { DISTANCE_M, eirpFor, fm, HEADER, LINK_HZ, site, stationText, termOf } from "../support/measure/level-site.js";
import { scratchFolder } from "../support/scratch.js";

const LAMBDA_M = 299_792_458 / LINK_HZ;
const MAST_M = 20;
/** Nulls lie at whole multiples of λd / 2h: 5.48 m. */
const LOBE_M = (LAMBDA_M * DISTANCE_M) / (2 * MAST_M);

/** The field against the direct ray's, |1 - ρ exp(-jφ)| with φ = 4π h₁h₂ / λd, for a reflection at grazing. */
function twoRayDb(reflection, postM, mastM = MAST_M, distanceM = DISTANCE_M) {
  const lag = (4 * Math.PI * mastM * postM) / (LAMBDA_M * distanceM);
  return 10 * Math.log10(1 + reflection ** 2 - 2 * reflection * Math.cos(lag));
}
const lossDb = (reflection, ...geometry) => 20 * Math.log10(1 + reflection) - twoRayDb(reflection, ...geometry);

const pathAt = (postM, changes = {}) => ({
  frequencyHz: LINK_HZ,
  distance: { m: DISTANCE_M, halfWidthM: 0 },
  transmitterHeight: { m: MAST_M, halfWidthM: 0 },
  postHeight: { m: postM, halfWidthM: 0 },
  polarisationDeg: 0,
  mostReflection: 0.8,
  ...changes,
});
const heights = (postM) =>
  `polarisation: horizontal, ground: {transmitter_height: ${MAST_M} m, post_height: ${postM} m}`;

describe("the allowance for a null", () => {
  it.each([0.25, 0.5, 0.75, 0.9, 1, 1.5])("is the closed form's at %f of a lobe, with exact heights", (lobes) => {
    expect(Math.abs(underMaximumDb(pathAt(lobes * LOBE_M)) - lossDb(0.8, lobes * LOBE_M))).toBeLessThan(0.3);
  });

  it("covers every site within the uncertainties, however weak its reflection", () => {
    const within = fc.double({ min: -1, max: 1, noNaN: true });
    const postM = fc.double({ min: 1, max: 12, noNaN: true });
    const reflection = fc.double({ min: 0, max: 0.8, noNaN: true });
    const property = fc.property(postM, reflection, within, within, within, (m, size, post, mast, distance) => {
      const path = pathAt(m, {
        postHeight: { m, halfWidthM: 0.2 },
        transmitterHeight: { m: MAST_M, halfWidthM: 1 },
        distance: { m: DISTANCE_M, halfWidthM: 6 },
      });
      const trueDb = lossDb(size, m + 0.2 * post, MAST_M + mast, DISTANCE_M + 6 * distance);
      // The closed form takes the angles as small, which moves the second null by 0.3 %.
      expect(underMaximumDb(path)).toBeGreaterThan(trueDb - 0.7);
    });
    fc.assert(property, { seed: 7, numRuns: 500 });
  });

  it("allows for a vertical wave, whose reflection turns over on a steep path", () => {
    // At 30 deg, wet soil reflects about +0.47: a horizontal wave's maximum is then 20 log(1.47 / 0.53) = 8.9 dB down.
    const [distanceM, postM] = [40, 2];
    const mastM = ((distanceM + 2.5 * LAMBDA_M) ** 2 - distanceM ** 2) / (4 * postM);
    const steep = { distance: { m: distanceM, halfWidthM: 0 }, transmitterHeight: { m: mastM, halfWidthM: 0 } };
    expect(underMaximumDb(pathAt(postM, steep))).toBeLessThan(0.1);
    expect(underMaximumDb(pathAt(postM, { ...steep, polarisationDeg: 90 }))).toBeGreaterThan(8);
    expect(underMaximumDb(pathAt(postM, { ...steep, polarisationDeg: undefined }))).toBeGreaterThan(8);
  });

  it("takes a mast's own height and travel, and gives way to a scan that found the direct ray", () => {
    const { link } = site(() => [], { link: `${heights(LOBE_M / 2).slice(0, -1)}, reflection: 0.8}` });
    const stuck = { position: { height: LOBE_M }, scans: [], groundGain: null };
    const scans = [{ axis: "height", positions: [LOBE_M, 1.6 * LOBE_M] }];
    expect(fixedHeightOf(link, stuck).underMaximumDb).toBeCloseTo(lossDb(0.8, LOBE_M), 1);
    expect(fixedHeightOf(link, { ...stuck, scans }).underMaximumDb).toBeLessThan(3);
    expect(fixedHeightOf(link, { ...stuck, groundGain: { db: 3, halfWidthDb: 0.3 } })).toBeUndefined();
  });
});

describe("a link 6 dB over its licence, heard at a fixed antenna", () => {
  const directDbm = 36 - eirpFor(0);
  const heardAt = (postM, link) => site(() => [fm(10e3, directDbm + twoRayDb(0.9, postM))], { link });

  it("passes in a null that the station file does not tell of, with a note that names the keys", async () => {
    const result = await heardAt(LOBE_M, "").measure();
    expect(result.checks.eirp.verdict).toBe("pass");
    expect(result.notes.join()).toMatch(/ground.transmitter_height and ground.post_height.*ground.correction/);
  });

  it("does not pass there once it has the heights, live, as evidence, or as a recording", async () => {
    const { measure, link, post } = heardAt(LOBE_M, heights(LOBE_M));
    const result = await measure({ evidence: { base: join(scratchFolder(), "r1"), maxBytes: 1e9 } });
    expect(result.checks.eirp.verdict).toBe("conditional_pass");
    expect(result.checks.eirp.high).toBeGreaterThan(36 + 20 * Math.log10(1.9));
    expect(result.notes.join()).toMatch(/may be near a null/);
    // Against a carrier in a null, a harmonic would seem that much stronger.
    expect(result.checks.harmonics.budget).toContainEqual({
      term: expect.stringMatching(/bias in the carrier's level/),
      half_width: termOf(result, /ground null/),
    });

    const recording = await openRecording(result.evidence.iq);
    expect((await replay(recording, link, { header: HEADER })).result.checks.eirp).toEqual(result.checks.eirp);
    const analyser = post.config.analysers[0];
    const receiver = { analyser, calibration: post.calibration(analyser) };
    const plain = await replay(recording, link, { header: HEADER, receiver, gainDb: 0 });
    expect(termOf(plain.result, /ground null/)).toBe(termOf(result, /ground null/));
  });

  it("fails at a maximum, where the heights cost next to nothing", async () => {
    const result = await heardAt(LOBE_M / 2, heights(LOBE_M / 2)).measure();
    expect(result.checks.eirp.verdict).toBe("fail");
    expect(termOf(result, /ground null/)).toBeLessThan(0.4);
  });

  it.each([0.25, 0.9])("reads the maximum through a surveyed correction, at %f of a lobe", async (lobes) => {
    const correctionDb = lossDb(0.9, lobes * LOBE_M);
    const survey = `ground: {correction: ${correctionDb} dB, correction_uncertainty: 1 dB}`;
    const result = await heardAt(lobes * LOBE_M, survey).measure();
    const { value, low } = result.checks.eirp;
    expect(Math.abs(value - (36 + 20 * Math.log10(1.9)))).toBeLessThan(0.2);
    expect(termOf(result, /surveyed ground correction/)).toBe(1);
    // Should a null fill, the antenna hears the direct ray and no less.
    expect(low).toBeLessThan(value - Math.max(6, correctionDb) - 1.7);
  });
});

describe("doctor", () => {
  const findingFor = (link, edit = (text) => text) => {
    const config = parseStation(edit(stationText(link)), ".");
    return groundFindings(config, config.links[0])[0];
  };

  it.each([
    [0.93, 0.5],
    [1.05, 1.5],
  ])("moves an antenna at %f of a lobe to the maximum at %f", (lobes, bestLobes) => {
    const { status, fix } = findingFor(heights(lobes * LOBE_M));
    const heightM = Number(/mount it at (\S+) m/.exec(fix)[1]);
    expect(status).toBe("warning");
    expect(Math.abs(heightM - bestLobes * LOBE_M)).toBeLessThan(0.12);
    expect(findingFor(heights(heightM)).status).toBe("ok");
  });

  it("asks for a survey where the figures show no safe height, and warns of a surveyed null", () => {
    const vague = "ground: {transmitter_height: 200 m, transmitter_height_uncertainty: 100 m, post_height: 2 m}";
    const horizontal = findingFor(`polarisation: horizontal, ${vague.slice(0, -1)}, reflection: 0.5}`);
    expect(horizontal.fix).toMatch(/no better height.*ground.correction/);
    expect(findingFor("ground: {correction: 12 dB, correction_uncertainty: 1 dB}").status).toBe("warning");
    expect(findingFor("ground: {correction: 2 dB, correction_uncertainty: 1 dB}").status).toBe("ok");
    expect(findingFor("")).toMatchObject({ status: "unchecked", fix: expect.stringMatching(/ground.post_height/) });
  });
});

describe("the ground section", () => {
  const MAST = `positioner:
  controllers: [{id: mast, driver: rotctld}]
  height: {controller: mast, channel: el, min: 2 m, max: 6 m, channel_range: [0, 90]}`;

  it.each([
    ["{}", /ground.transmitter_height: is missing/],
    ["{post_height: 3 m}", /ground.transmitter_height: is missing/],
    ["{transmitter_height: 20 m}", /ground.post_height: is missing/],
    ["{transmitter_height: 20, post_height: 3 m}", /ground.transmitter_height: .*needs its unit/],
    ["{transmitter_height: 20 m, post_height: -3 m}", /ground.post_height: /],
    ["{transmitter_height: 450 m, post_height: 3 m}", /ground: .*not above the sea/],
    ["{transmitter_height: 20 m, post_height: 3 m, post_height_uncertainty: 3 m}", /less than post_height/],
    ["{transmitter_height: 20 m, post_height: 3 m, reflection: 1.5}", /ground.reflection: /],
    ["{correction: 3 dB}", /ground.correction_uncertainty: is missing/],
    ["{correction_uncertainty: 1 dB}", /ground.correction: is missing/],
    ["{correction: 3 dB, correction_uncertainty: 1 dB, post_height: 3 m}", /post_height: cannot be given with/],
  ])("refuses %s, and gives the line", (ground, problem) => {
    const load = () => parseStation(stationText(`ground: ${ground}`), ".");
    expect(load).toThrow(problem);
    expect(load).toThrow(/line 8: links\[0\]\.ground/);
  });

  it("with a height axis needs no post_height, and can have no correction", () => {
    const load = (ground) => parseStation(stationText(`ground: ${ground}`, MAST), ".");
    expect(load("{transmitter_height: 20 m}").links[0].ground.transmitterHeight).toEqual({ m: 20, halfWidthM: 1 });
    expect(() => load("{correction: 3 dB, correction_uncertainty: 1 dB}")).toThrow(/has a height axis/);
  });
});
