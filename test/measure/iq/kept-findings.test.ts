import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { DeviceError } from "../../../src/base/errors.js";
import type { Source } from "../../../src/contract/result.js";
import type { IqSource } from "../../../src/devices/iq-source.js";
import type { Sighting } from "../../../src/dsp/link/findings.js";
import { type Capture, linkIn } from "../../../src/measure/iq/capture.js";
import { crossExamine, reactionOf } from "../../../src/measure/iq/cross-examine.js";
import { observe } from "../../../src/measure/iq/observe.js";
import { replay } from "../../../src/measure/replay.js";
import type { Progress } from "../../../src/post/post.js";
import { openRecording } from "../../../src/recordings/open.js";
import { isMissing, type SpuriousReading } from "../../../src/spec/readings.js";
import { analyseScene, LINK_HZ as CAPTURED_HZ, signal } from "../../support/dsp/link-capture.js";
import { eirpFor, fm, HEADER, LINK_HZ, site, termOf } from "../../support/measure/level-site.js";
import { scratchFolder } from "../../support/scratch.js";

describe("two tunings that saw one signal", async () => {
  const clean: Capture = {
    role: "hold",
    hold: 0,
    gainDb: 0,
    findings: await analyseScene([signal(0, 0)], { seconds: 0.3 }),
  };
  const sighting = (source: Source, levelDbc: number): Sighting => ({
    ...{
      frequencyHz: LINK_HZ + 300e3,
      levelDbc,
      uncertaintyDb: 2,
      repeatabilityDb: 1,
      widthHz: 12e3,
      kind: "noise",
      source,
    },
    ...{ evidence: [], order: null, intermittent: false, onChannel: false, partial: false },
  });
  function merged(views: [Source, number][]) {
    const { spurious } = observe(
      views.map((view, hold) => {
        const link = { ...linkIn(clean)!, emissions: [sighting(...view)] };
        return { ...clean, hold, findings: { ...clean.findings, link } };
      }),
    );
    return isMissing(spurious) ? [] : spurious.emissions.map(({ source }) => source);
  }

  it("a fall of 3.5 dB is a change with the gain, but an echo could cause it when the antenna moves", () => {
    const reactionIn = (role: Capture["role"]) => {
      const link = { ...linkIn(clean)!, emissions: [sighting("unknown", -53.5)] };
      return reactionOf(sighting("unknown", -50), { ...clean, role, findings: { ...clean.findings, link } });
    };
    expect([reactionIn("gain"), reactionIn("height")]).toEqual(["changed", "unclear"]);
  });

  it.each<[string, Partial<Sighting>, number | null, Source]>([
    ["follows the carrier on every axis", {}, 0, "transmitter"],
    ["moves 3.5 dB against it on the third", {}, 3.5, "unknown"],
    ["moves 8 dB against it on the third", {}, 8, "other"],
    ["vanishes on a third that hardly moves the carrier", {}, null, "unknown"],
    ["carries the link's programme, as a twin on the same mast would", { followsLink: true }, 0, "unknown"],
  ])("a weak signal that %s", (_, traits, thirdDb, source) => {
    const link = linkIn(clean)!;
    const trial = (role: Capture["role"], carrierDb: number, ownDb: number | null = 0): Capture => {
      const emissions = ownDb === null ? [] : [{ ...sighting("unknown", -40 + ownDb), ...traits }];
      const moved = { ...link, levelDbfs: link.levelDbfs + carrierDb, emissions };
      return { ...clean, role, findings: { ...clean.findings, link: moved } };
    };
    const hold = trial("hold", 0);
    const still = [trial("retune", 0), trial("gain", -6), trial("control", 0)];
    const turned = [
      trial("azimuth", -6),
      trial("polarisation", -6),
      trial("height", thirdDb === null ? -1 : -6, thirdDb),
    ];
    expect(crossExamine(linkIn(hold)!.emissions[0]!, hold, [...still, ...turned]).source).toBe(source);
  });

  it.each<[Source, number, Source, number, Source[]]>([
    ["unknown", -50, "other", -50, ["unknown"]],
    ["transmitter", -50, "unknown", -49, ["transmitter"]],
    ["other", -50, "instrument", -40, ["other"]],
    ["transmitter", -80, "unknown", -50, ["transmitter", "unknown"]],
    ["transmitter", -70, "unknown", -68, ["transmitter", "unknown"]],
    ["unknown", -80, "other", -20, ["unknown", "other"]],
  ])("as %s at %i dBc and as %s at %i dBc give %j", (first, firstDbc, second, secondDbc, sources) => {
    const views: [Source, number][] = [
      [first, firstDbc],
      [second, secondDbc],
    ];
    expect([merged(views), merged(views.toReversed())]).toEqual([sources, sources]);
  });
});

it("a firm failure is not replaced by a doubtful one when the link is measured again for evidence", async () => {
  let errorHz = 9000;
  const { link, measure } = site(() => [fm(errorHz, -50)], { link: "limits: {frequency_tolerance: 5 kHz}" });
  link.holdTimeS = 1.3;
  let held = false;
  // Room for the second run's second, and too little to hold the first in memory.
  const result = await measure({
    evidence: { base: join(scratchFolder(), "r1"), maxBytes: 5.5e6, brief: false },
    onProgress({ detail }) {
      held ||= detail.startsWith("Holding");
      if (held && detail.startsWith("Choosing the gain")) errorHz = 5100;
    },
  });
  expect(errorHz).toBe(5100);
  expect(result.checks.frequency.verdict).toBe("fail");
  expect(result.notes.join()).toMatch(/measured again for evidence/);
});

it("the trials do not blame the IQ image's mirror beneath a neighbour's tone, though each tuning has a line in one place", async () => {
  const air = [signal(0, -5), signal(625e3, -8, { modulation: { kind: "tone", toneHz: 5e3, deviationHz: 40e3 } })];
  const receiver = { imageDbc: -50, passband: { rippleDb: 1, seed: 3 }, phaseNoise: { dbcPerHz: -98, cornerHz: 50e3 } };
  const captures: Capture[] = [];
  for (const [role, offsetHz, gainDb] of [
    ["hold", 345.5e3, 0],
    ["retune", 278.2e3, 0],
    ["gain", 345.5e3, -6],
  ] as const) {
    const findings = await analyseScene(air, { receiver, seconds: 1, centreHz: CAPTURED_HZ + offsetHz, gainDb });
    captures.push({ role, hold: 0, gainDb, findings });
  }
  const { emissions } = observe(captures).spurious as SpuriousReading;
  const inStep = emissions.filter(({ kind, source }) => kind === "programme" && source !== "instrument");
  expect(new Set(inStep.map(({ source }) => source))).toEqual(new Set(["unknown"]));
});

describe("a receiver that fails after the hold", () => {
  /** Measures with a receiver that is dead from the first such step after the hold. */
  async function failingAt(place: ReturnType<typeof site>, dies: (progress: Progress) => boolean, device = "sdr") {
    const source = place.post.instruments.get("sdr") as IqSource;
    const stream = source.stream.bind(source);
    let [held, dead] = [false, false];
    source.stream = (...args) => {
      if (dead) throw new DeviceError(device, "timeout", "sent no samples");
      return stream(...args);
    };
    const result = await place.measure({
      evidence: { base: join(scratchFolder(), "r1"), maxBytes: 1e9, brief: false },
      onProgress(progress) {
        dead ||= held && dies(progress);
        held ||= progress.detail.startsWith("Holding");
      },
    });
    expect(dead).toBe(true);
    return result;
  }
  const readingSteps = ({ detail }: Progress) => detail.startsWith("Reading the carrier");

  it("while its gain step is measured costs only that: the step is taken at its name", async () => {
    const result = await failingAt(
      site(() => [fm(0, -50)]),
      readingSteps,
    );
    const { eirp, frequency } = result.checks;
    expect([result.on_air, frequency.verdict]).toEqual([true, "pass"]);
    expect(termOf(result, /gain step/)).toBeGreaterThan(6);
    expect(eirp.low).toBeLessThan(eirpFor(-50));
    expect(eirp.high).toBeGreaterThan(eirpFor(-50));
    expect(result.notes.join()).toMatch(/sdr: sent no samples/);
  });

  it("during the trials costs only the spurious check, since it may have made the product itself", async () => {
    const result = await failingAt(
      site(() => [fm(0, -50), fm(250e3, -90)]),
      ({ step }) => step === "attribute",
    );
    expect(result.checks.frequency.verdict).toBe("pass");
    expect(result.checks.spurious).toMatchObject({
      verdict: "inconclusive",
      reason: expect.stringMatching(/no samples/),
    });
  });

  it("during the trials leaves evidence that accuses the link of no more than the run did", async () => {
    const place = site(() => [fm(9000, -50), fm(259e3, -75)], { link: "limits: {frequency_tolerance: 5 kHz}" });
    const result = await failingAt(place, ({ step }) => step === "attribute");
    const again = (await replay(await openRecording(result.evidence!.iq!), place.link, { header: HEADER })).result;
    expect([result.checks.spurious.verdict, again.checks.frequency.verdict]).toEqual(["inconclusive", "fail"]);
    expect(again.checks.spurious).toEqual(result.checks.spurious);
  });

  it("is told from any other device, whose fault ends the run but keeps the hold", async () => {
    const result = await failingAt(
      site(() => [fm(0, -50)]),
      readingSteps,
      "gpio",
    );
    const { frequency, harmonics } = result.checks;
    expect(result).toMatchObject({ verdict: "inconclusive", on_air: true, fault: { device: "gpio" } });
    expect([frequency.verdict, harmonics.verdict]).toEqual(["pass", "inconclusive"]);
  });
});
