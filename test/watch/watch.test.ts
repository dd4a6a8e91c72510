import { writeFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { expect, test } from "vitest";
import { DeviceError } from "../../src/base/errors.js";
import type { Position, Positioner } from "../../src/devices/positioner.js";
import { type DspHost, inlineHost } from "../../src/dsp/host.js";
import type { IqBlock } from "../../src/dsp/samples.js";
import { openRecording } from "../../src/recordings/open.js";
import type { Modulation } from "../../src/sim/scene/scene.js";
import { packTunings } from "../../src/watch/channel-plan.js";
import { WatchMemory } from "../../src/watch/memory.js";
import { SampleRing } from "../../src/watch/sample-ring.js";
import { decodeIq, frequenciesHz } from "../support/iq.js";
import { scratchFolder } from "../support/scratch.js";
import { COMPOSITE, carrier, createSite, DONGLE, MONO, type SiteOptions, START } from "../support/watch/site.js";

const receiver = { ...DONGLE, rateHz: 1_200_000 };
const PROGRAMME: Modulation = { kind: "mono", seed: 1, deviationHz: 40e3 };
const link = (id: string, mhz: number, more = "") => `id: ${id}, frequency: ${mhz} MHz, ${MONO}${more}`;

/** It has no way to move, so a watch that tried would fail. */
const resting = (at: (timeS: number) => Position | null) => (timeS: () => number) =>
  ({
    axes: { azimuth: { min: 0, max: 360, tolerance: 1 }, polarisation: { min: 0, max: 90, tolerance: 1 } },
    restingPosition: async () => at(timeS()),
  }) as unknown as Positioner;

test("only the links in the beam are watched, and the rest say why not", async () => {
  const { events, status } = await createSite({
    links: [
      link("ahead", 410, ", bearing: 355 deg"),
      link("behind", 411, ", bearing: 185 deg"),
      link("crossed", 412, ", bearing: 5 deg, polarisation: vertical"),
      link("unknown", 413),
    ],
    air: () => [carrier(410e6, PROGRAMME)],
    positioner: resting(() => ({ azimuth: 5, polarisation: 0 })),
    receiver,
  }).watch(2);
  expect(events).toEqual([]);
  expect(status[0]!.share).toBeGreaterThan(0.85);
  expect(status.slice(1)).toEqual([
    { link: "behind", share: 0, note: "the antenna points 180 deg away from it" },
    { link: "crossed", share: 0, note: "the antenna is in the other polarisation" },
    { link: "unknown", share: 0, note: "its bearing is not known until it has been measured" },
  ]);
});

test("a receiver that may be deaf calls a link off air only once it has heard it", async () => {
  const kindsOf = async (untilS: number, hiddenDeafness?: SiteOptions["hiddenDeafness"]) => {
    const air = (t: number) => (t < untilS ? [carrier(410e6, PROGRAMME)] : []);
    const { events } = await createSite({ links: [link("a", 410)], air, receiver, hiddenDeafness }).watch(6);
    return events.map(({ kind }) => kind);
  };
  const doubt = { message: "it may be deaf", fix: "check it" };
  expect([await kindsOf(0), await kindsOf(0, doubt), await kindsOf(2, doubt)]).toEqual([["off_air"], [], ["off_air"]]);
});

test("a mast that is stowed is not taken for a link going off the air", async () => {
  const { events, status } = await createSite({
    links: [link("a", 410, ", bearing: 0 deg")],
    air: (t) => (t < 1 ? [carrier(410e6, PROGRAMME)] : []),
    positioner: resting((t) =>
      t < 1 ? { azimuth: 0, polarisation: 0 } : t < 5 ? null : { azimuth: 15, polarisation: 0 },
    ),
    receiver,
  }).watch(13);
  expect(events).toEqual([]);
  expect(status[0]!.share).toBeGreaterThan(0.15);
});

test("a controller that homes by itself between two readings is not taken for a link going off the air", async () => {
  const { events } = await createSite({
    links: [link("a", 410, ", bearing: 90 deg")],
    air: (t) => (t < 1 ? [carrier(410e6, PROGRAMME)] : []),
    positioner: (timeS) => {
      const still = resting(() => null)(timeS);
      // Only a new reading shows the truth.
      still.restingPosition = async (_, maxAgeMs) => ({ azimuth: maxAgeMs || timeS() < 1 ? 90 : 0, polarisation: 0 });
      return still;
    },
    receiver,
  }).watch(6);
  expect(events).toEqual([]);
});

test("near links share a tuning, and far ones take turns", async () => {
  const { events, status } = await createSite({
    links: [link("a", 410), link("b", 410.25), link("c", 415)],
    air: (t) => [410e6, 410.25e6, ...(t < 4 ? [415e6] : [])].map((hz) => carrier(hz, PROGRAMME)),
    receiver,
  }).watch(8.4);
  expect(events).toMatchObject([{ link: "c", kind: "off_air" }]);
  expect(events[0]!.raisedS).toBeLessThan(4 + 5);
  for (const { share, note } of status) {
    expect(Math.abs(share - 0.48)).toBeLessThan(0.04);
    expect(note).toBe("its tuning is one of 2, heard in turn");
  }
});

test("what changed during a run is raised by the next watch, and an outage is raised once", async () => {
  const site = createSite({
    links: [link("a", 410)],
    air: (t) => (t < 1000 ? [carrier(410e6, PROGRAMME, t < 10 ? -50 : -60)] : []),
    receiver,
  });
  const memory = new WatchMemory();
  const kinds = [];
  for (const startS of [0, 600, 1200, 1800]) {
    kinds.push((await site.watch(startS + 1.5, { memory })).events.map(({ kind }) => kind));
    site.pass(598.5);
  }
  expect(kinds).toEqual([[], ["level_change"], ["off_air"], []]);
});

test("a receiver that fails raises nothing, is named, and is tried again", async () => {
  const notes = new Set<string | null>();
  const { events } = await createSite({
    links: [link("a", 410)],
    air(t) {
      if (t > 1 && t < 5) throw new DeviceError("sdr", "disconnected", "it was unplugged");
      return t < 11.5 ? [carrier(410e6, PROGRAMME)] : [];
    },
    receiver,
  }).watch(13, { onProgress: ([status]) => notes.add(status!.note) });
  expect(notes).toContain("sdr: it was unplugged");
  expect(events).toMatchObject([{ kind: "off_air" }]);
  expect(events[0]!.atS).toBeGreaterThan(11);
});

test("a receiver that is too narrow says so", async () => {
  const links = [`id: a, frequency: 931 MHz, ${COMPOSITE}`];
  const { status } = await createSite({ links, air: () => [], receiver: { ...DONGLE, rateHz: 250e3 } }).watch(1);
  expect(status).toEqual([{ link: "a", share: 0, note: "the sample rate of sdr is too low for it" }]);
});

test("lost samples lower the share, and are named", async () => {
  const { status } = await createSite({
    links: [link("a", 410)],
    air: () => [carrier(410e6, PROGRAMME)],
    drops: (t) => t > 1 && t < 3,
    receiver,
  }).watch(4);
  expect(status).toEqual([{ link: "a", share: expect.closeTo(0.47, 1), note: "samples are being lost" }]);
});

test("an event has its true time even if the DSP is two seconds behind", async () => {
  const dsp: DspHost = {
    ...inlineHost,
    start(name, params, onEvent) {
      const job = inlineHost.start(name, params, onEvent);
      const queue: IqBlock[] = [];
      const push = (block: IqBlock) => queue.push(block) <= 200 || job.push(queue.shift()!);
      return name === "watch" ? { ...job, push } : job;
    },
  };
  const { events } = await burstSite({ dsp }).watch(5);
  expect(events).toMatchObject([{ kind: "over_deviation", atS: expect.closeTo(2, 1) }]);
  expect(events[0]!.raisedS).toBeGreaterThan(4);
});

function burstSite(changes: Partial<SiteOptions> = {}) {
  const burst: Modulation = { kind: "tone", toneHz: 1000, deviationHz: 80e3 };
  return createSite({
    links: [link("a", 410)],
    air: (t) => [carrier(410e6, t > 1.995 && t < 2.045 ? burst : PROGRAMME)],
    drops: (t) => t > 2.495 && t < 2.595,
    receiver: { ...receiver, format: "ci16_le", noise: { dbmPerHz: -174, adcDbfs: -80 }, dcDbfs: -90, imageDbc: -80 },
    ...changes,
  });
}

test("the evidence holds the burst at its true time, with a second before and two after", async () => {
  const base = join(scratchFolder(), "event");
  const { events } = await burstSite().watch(4.5, { evidence: () => ({ base, maxBytes: 1e9 }) });
  const recording = await openRecording(events[0]!.evidence!);
  const { centreHz, blocks } = recording.segments[0]!;
  const startS = (Date.parse(recording.startedAt!) - START) / 1000;
  let [timeS, droppedSamples] = [startS, 0];
  const wideS: number[] = [];
  for await (const block of blocks()) {
    droppedSamples += block.droppedSamples;
    timeS += block.droppedSamples / recording.rateHz;
    frequenciesHz(decodeIq(block.bytes, "ci16_le"), recording.rateHz).forEach((hz, n) => {
      if (Math.abs(centreHz + hz - 410e6) > 70e3) wideS.push(timeS + n / recording.rateHz);
    });
    timeS += block.bytes.length / 4 / recording.rateHz;
  }
  expect(startS).toBeCloseTo(1, 1);
  expect(timeS).toBeGreaterThan(4);
  expect(droppedSamples).toBe(0.1 * recording.rateHz);
  expect(wideS[0]).toBeCloseTo(2, 1.5);
  expect(wideS.at(-1)).toBeCloseTo(2.05, 1.5);
  expect(recording.segments[0]!.centreUncertaintyHz).toBe(55);
  expect(recording.extra.watch_events).toMatchObject([{ link: "a", kind: "over_deviation" }]);
});

test("evidence keeps to the room offered, and is closed when the watch is stopped", async () => {
  const folder = scratchFolder();
  const samplesOf = async (name: string, untilS: number, maxBytes: number) => {
    const { events } = await burstSite().watch(untilS, { evidence: () => ({ base: join(folder, name), maxBytes }) });
    return (await openRecording(events[0]!.evidence!)).segments[0]!.samples;
  };
  expect(await samplesOf("tight", 2.5, 2e6)).toBe(500_000);
  expect((await samplesOf("cut", 2.1, 1e9)) / receiver.rateHz).toBeCloseTo(1.1, 1);
});

test("an event is raised even if its evidence cannot be saved", async () => {
  const file = join(scratchFolder(), "file");
  writeFileSync(file, "");
  for (const room of [null, { base: join(file, "event"), maxBytes: 1e9 }]) {
    expect((await burstSite().watch(2.3, { evidence: () => room })).events).toMatchObject([{ kind: "over_deviation" }]);
  }
});

test("the ring gives back an unbroken tail of whatever it was given", () => {
  fc.assert(
    fc.property(fc.array(fc.integer({ min: 1, max: 40_000 }), { minLength: 1, size: "medium" }), (lengths) => {
      const ring = new SampleRing(300_000);
      ring.restart(4);
      for (const length of lengths) {
        const counts = new Uint32Array(length).map((_, n) => ring.end + n);
        ring.add({ bytes: new Uint8Array(counts.buffer), droppedSamples: 0 });
      }
      let next = ring.read(0)!.sample;
      expect(ring.end - next).toBeGreaterThanOrEqual(Math.min(ring.end, 40_000));
      for (let piece = ring.read(next); piece; piece = ring.read(next)) {
        const counts = new Uint32Array(piece.bytes.slice().buffer);
        expect([counts[0], counts.at(-1)]).toEqual([next, next + counts.length - 1]);
        next += counts.length;
      }
      expect(next).toBe(ring.end);
    }),
    { seed: 1, numRuns: 30 },
  );
});

test("every link gets one tuning, within its span and clear of every image", () => {
  fc.assert(
    fc.property(fc.uniqueArray(fc.nat(40), { minLength: 1 }), (channels) => {
      const widths = { deviationHz: 42e3, narrowHalfHz: 70e3, wideHalfHz: 126e3, expected: true };
      const links = channels.map((n) => ({ id: `${n}`, frequencyHz: 404e6 + 250e3 * n, ...widths }));
      const tunings = packTunings(links, { usableHalfSpanHz: 1e6, minHz: 24e6, maxHz: 1.7e9 });
      expect(tunings.flatMap((tuning) => tuning.links.map(({ id }) => id)).sort()).toEqual(channels.map(String).sort());
      for (const { centreHz, links: held } of tunings) {
        const offsetsHz = held.map(({ frequencyHz }) => frequencyHz - centreHz);
        expect(Math.max(...offsetsHz.map(Math.abs))).toBeLessThanOrEqual(1e6 - 126e3);
        expect(Math.min(...offsetsHz.flatMap((a) => offsetsHz.map((b) => Math.abs(a + b))))).toBeGreaterThan(140e3);
      }
    }),
    { seed: 1 },
  );
});
