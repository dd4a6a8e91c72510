import { readdirSync, readFileSync, truncateSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { expect, test } from "vitest";
import { openRecording } from "../../src/recordings/open.js";
import { createSigmfWriter } from "../../src/recordings/sigmf-writer.js";
import { contentOf, pattern } from "../support/recordings.js";
import { scratchFolder } from "../support/scratch.js";

const HEADER = { format: "cu8", rateHz: 2.4e6, description: "test" } as const;
const CAPTURE = { centreHz: 931e6, gainDb: 19.7, datetime: "2026-05-01T02:03:04.000Z" };
const block = (bytes: number, droppedSamples = 0) => ({ bytes: pattern(bytes), droppedSamples });

test("reading gives back each capture with its samples, gaps and keys", async () => {
  const base = join(scratchFolder(), "new", "run");
  const blocks = fc.array(fc.tuple(fc.integer({ min: 1, max: 300 }), fc.constantFrom(0, 0, 1, 131_072)), {
    minLength: 1,
    maxLength: 5,
  });
  const captures = fc.array(fc.tuple(fc.constantFrom(931e6, 932e6), fc.constantFrom(null, 0, 19.7), blocks), {
    minLength: 1,
    maxLength: 4,
  });
  const property = fc.asyncProperty(captures, async (plan) => {
    const writer = createSigmfWriter(base, HEADER);
    const wanted = plan.map(([centreHz, gainDb, sizes], index) => {
      const extra = index === 1 ? { role: "hold" } : {};
      writer.startCapture({ ...CAPTURE, centreHz, gainDb, extra });
      const content = { hex: "", gaps: [] as number[][] };
      for (const [samples, droppedSamples] of sizes) {
        const bytes = pattern(2 * samples, index + 100);
        if (droppedSamples > 0) content.gaps.push([content.hex.length / 2, droppedSamples]);
        content.hex += bytes.toString("hex");
        writer.write({ bytes, droppedSamples });
        // The caller may use its buffer again at once.
        bytes.fill(0);
      }
      return { centreHz, gainDb, extra, ...content };
    });
    const recording = await openRecording(await writer.finish({ link: "north" }));
    const read = await Promise.all(
      recording.segments.map(async (segment) => ({ ...segment, ...(await contentOf(segment)) })),
    );
    expect(read).toMatchObject(wanted);
    expect([recording.extra, recording.startedAt, writer.complete]).toEqual([
      { link: "north" },
      CAPTURE.datetime,
      true,
    ]);
  });
  await fc.assert(property, { seed: 6, numRuns: 30 });
});

test("another program sees a gap as SigMF's global index, and our keys as a declared extension", async () => {
  const writer = createSigmfWriter(join(scratchFolder(), "run"), HEADER);
  writer.startCapture(CAPTURE);
  writer.write(block(200));
  writer.write(block(200, 7));
  expect(JSON.parse(readFileSync(await writer.finish(), "utf8"))).toMatchObject({
    global: { "core:datatype": "cu8", "core:extensions": [{ name: "stlmon", optional: true }] },
    captures: [
      { "core:sample_start": 0 },
      { "core:sample_start": 100, "core:global_index": 107, "core:frequency": 931e6 },
    ],
    annotations: [],
  });
});

test("a disk that falls behind costs whole blocks, and the writer says so", async () => {
  const writer = createSigmfWriter(join(scratchFolder(), "run"), HEADER, 300);
  writer.startCapture(CAPTURE);
  for (let i = 0; i < 4; i++) writer.write(block(200));
  const { segments } = await openRecording(await writer.finish());
  expect([writer.bytes, writer.complete, segments[0]?.samples]).toEqual([400, false, 200]);
});

test("evidence that lost its end is known to be truncated", async () => {
  const base = join(scratchFolder(), "run");
  const writer = createSigmfWriter(base, HEADER);
  writer.startCapture(CAPTURE);
  writer.write(block(2000));
  const path = await writer.finish();
  truncateSync(`${base}.sigmf-data`, 1000);
  await expect(openRecording(path)).rejects.toThrow(/truncated.* 1000 samples or more, and 500 are there/);
});

test("discarding, or a failure of the disk, leaves no file", async () => {
  const folder = scratchFolder();
  writeFileSync(join(folder, "file"), "");
  const [discarded, failed] = [join(folder, "run"), join(folder, "file", "run")].map((base) => {
    const writer = createSigmfWriter(base, HEADER);
    writer.startCapture(CAPTURE);
    writer.write(block(200));
    return writer;
  });
  await discarded!.discard();
  await expect(failed!.finish()).rejects.toThrow(/ENOTDIR/);
  expect(readdirSync(folder)).toEqual(["file"]);
});
