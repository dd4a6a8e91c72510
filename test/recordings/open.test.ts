import { execFileSync } from "node:child_process";
import { createHash } from "node:crypto";
import { mkdirSync, truncateSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { gzipSync } from "node:zlib";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { InputError } from "../../src/base/errors.js";
import { SAMPLE_BYTES } from "../../src/dsp/samples.js";
import { factsInName } from "../../src/recordings/file-name.js";
import { openRecording } from "../../src/recordings/open.js";
import type { RecordingOptions } from "../../src/recordings/recording.js";
import { mutationsOf } from "../support/mutations.js";
import { auxi, chunk, contentOf, fmt, meta, pattern, wav } from "../support/recordings.js";
import { scratchFolder } from "../support/scratch.js";

type Files = Record<string, string | Buffer>;
const SAMPLES = pattern(8192);
const HEX = SAMPLES.toString("hex");

/** The path of the first file. */
function written(files: Files, folder = scratchFolder()): string {
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), content);
  }
  return join(folder, Object.keys(files)[0] ?? "");
}
const pair = (text: string, data = SAMPLES): Files => ({ "a.sigmf-meta": text, "a.sigmf-data": data });

function archive(files: Files, format = "pax"): Buffer {
  const folder = scratchFolder();
  written(files, folder);
  return execFileSync("tar", ["-c", "-b1", `--format=${format}`, "--mtime=@0", "-C", folder, ...Object.keys(files)]);
}

test.each([
  ["g001_433.92M_250k.cu8", { format: "cu8", centreHz: 433.92e6, rateHz: 250e3, centreUncertaintyHz: 0 }],
  ["g002_931.123M_1024k.CS16", { format: "ci16_le", centreHz: 931.123e6, centreUncertaintyHz: 500 }],
  ["stl-0.93GHz-2.4Msps.cs8", { format: "ci8", centreHz: 930e6, rateHz: 2.4e6 }],
  ["stl 931,25 MHz 2400ksps cf32.bin", { format: "cf32_le", centreHz: 931.25e6, rateHz: 2.4e6 }],
  [
    "gqrx_20260603_083011_915000000_2400000_fc.raw",
    { format: "cf32_le", centreHz: 915e6, rateHz: 2.4e6, startedAt: "2026-06-03T08:30:11.000Z" },
  ],
  ["SDRSharp_20170821_180000Z_931250000Hz_IQ.wav", { centreHz: 931.25e6, centreUncertaintyHz: 0 }],
  ["HDSDR_20140419_185856Z_931250kHz_RF.wav", { centreHz: 931.25e6, centreUncertaintyHz: 1000 }],
])("reads the name %s", (name, facts) => {
  expect(factsInName(`/captures_100M/${name}`)).toMatchObject(facts);
});

describe("raw samples", () => {
  test("stream whole, in bounded blocks, as often as asked", async () => {
    const data = pattern(600_000);
    const [segment] = (await openRecording(written({ "a_931M_2400k.cu8": data }))).segments;
    const whole = { hex: data.toString("hex"), gaps: [], largest: 262_144 };
    expect(segment?.samples).toBe(300_000);
    expect([await contentOf(segment), await contentOf(segment)]).toEqual([whole, whole]);
  });

  test("take flags before the name, and say so", async () => {
    const recording = await openRecording(written({ "a_931000kHz_250k.cu8": SAMPLES }), {
      format: "CS16",
      rateHz: 1e6,
      centreHz: 930e6,
    });
    expect(recording).toMatchObject({
      format: "ci16_le",
      rateHz: 1e6,
      segments: [{ centreHz: 930e6, centreUncertaintyHz: 0 }],
    });
    expect(recording.notes).toHaveLength(2);
  });

  test("of the other signedness are refused, and clipped ones are not", async () => {
    const tone = (amplitude: number, zero: number) =>
      Buffer.from(
        Uint8Array.from(
          { length: 8192 },
          (_, i) => Math.max(-128, Math.min(127, Math.round(amplitude * Math.sin(i)))) + zero,
        ),
      );
    await expect(openRecording(written({ "a_931M_250k.cu8": tone(60, 0) }))).rejects.toThrow(/look signed/);
    await expect(openRecording(written({ "a_931M_250k.cs8": tone(60, 128) }))).rejects.toThrow(/look unsigned/);
    for (const amplitude of [200, 5000]) {
      expect((await openRecording(written({ "a_931M_250k.cu8": tone(amplitude, 128) }))).format).toBe("cu8");
    }
  });

  test("that go bad or shrink after opening stop the stream", async () => {
    const floats = new Float32Array(200_000).fill(0.1).fill(Number.NaN, 199_999);
    const path = written({ "a_931M_250k.cf32": Buffer.from(floats.buffer) });
    const [segment] = (await openRecording(path)).segments;
    await expect(contentOf(segment)).rejects.toThrow(/not samples/);
    truncateSync(path, 800);
    await expect(contentOf(segment)).rejects.toThrow(/truncated/);
  });
});

describe("WAV", () => {
  const ds64 = Buffer.alloc(28);
  ds64.writeBigUInt64LE(BigInt(SAMPLES.length), 8);
  const data = chunk("data", SAMPLES);
  const xml = chunk("auxi", Buffer.from('<?xml version="1.0"?><Definition/>', "utf16le"));

  test.each<[string, Buffer, number, number]>([
    ["the centre from the name", wav([fmt(), data]), 931e6, 1000],
    [
      "auxi before the name, past an odd chunk",
      wav([chunk("JUNK", Buffer.alloc(3)), fmt(), auxi(931_000_400), data]),
      931_000_400,
      0,
    ],
    ["auxi after the samples", wav([fmt({ extensible: true }), data, auxi(931_000_400)]), 931_000_400, 0],
    ["XML in auxi", wav([fmt(), xml, data]), 931e6, 1000],
    [
      "RF64",
      wav([chunk("ds64", ds64), fmt(), chunk("data", SAMPLES, 0xffff_ffff), chunk("LIST", Buffer.alloc(8))], "RF64"),
      931e6,
      1000,
    ],
    ["an unfinished file", Buffer.concat([wav([fmt(), chunk("data", SAMPLES, 0)]), Buffer.alloc(3)]), 931e6, 1000],
  ])("%s", async (_, content, centreHz, centreUncertaintyHz) => {
    const recording = await openRecording(written({ "SDRuno_931000kHz.wav": content }));
    expect(recording).toMatchObject({
      format: "ci16_le",
      rateHz: 2_048_000,
      segments: [{ centreHz, centreUncertaintyHz }],
    });
    expect((await contentOf(recording.segments[0])).hex).toBe(HEX);
  });

  test("8-bit samples are unsigned, and tag 3 is float", async () => {
    const formatOf = async (header: Buffer) =>
      (await openRecording(written({ "a.wav": wav([header, auxi(1e8), chunk("data", Buffer.alloc(64))]) }))).format;
    expect([await formatOf(fmt({ bits: 8 })), await formatOf(fmt({ tag: 3, bits: 32 }))]).toEqual(["cu8", "cf32_le"]);
  });
});

describe("SigMF", () => {
  test.each(["a.sigmf-meta", "a.sigmf-data", "a.sigmf-", "a"])("opens by the name %s", async (name) => {
    const sha512 = createHash("sha512").update(SAMPLES).digest("hex");
    const path = written(pair(`\ufeff${meta({ "core:sha512": sha512, "other:key": 1 })}`));
    const recording = await openRecording(join(dirname(path), name));
    expect(recording).toMatchObject({ rateHz: 2.4e6, extra: {}, segments: [{ centreHz: 931e6, gainDb: null }] });
    expect((await contentOf(recording.segments[0])).hex).toBe(HEX);
  });

  test.each(["pax", "gnu", "ustar"])("reads a %s archive in place", async (format) => {
    const base = `${"folder".repeat(15)}/${"name".repeat(10)}`;
    const files = { "notes.txt": "hello", [`${base}.sigmf-data`]: SAMPLES, [`${base}.sigmf-meta`]: meta() };
    const recording = await openRecording(written({ "a.sigmf": archive(files, format) }));
    expect((await contentOf(recording.segments[0])).hex).toBe(HEX);
  });

  test("makes a segment of each tuning, and a gap of each break within one", async () => {
    const capture = (start: number, hz: number, index?: number) => ({
      "core:sample_start": start,
      "core:frequency": hz,
      "core:global_index": index,
    });
    const captures = [capture(0, 931e6, 0), capture(100, 931e6, 150), capture(200, 931e6), capture(1024, 932e6)];
    const { segments } = await openRecording(written(pair(meta({}, captures))));
    expect(segments).toMatchObject([
      { centreHz: 931e6, samples: 1024 },
      { centreHz: 932e6, samples: 1024 },
    ]);
    expect((await contentOf(segments[0])).gaps).toEqual([
      [400, 50],
      [800, 1],
    ]);
    expect((await contentOf(segments[1])).hex).toBe(HEX.slice(8192));
  });

  test("skips the headers and the trailer of a non-conforming dataset", async () => {
    const captures = [{ "core:sample_start": 500, "core:frequency": 931e6, "core:header_bytes": 7 }];
    const text = meta({ "core:dataset": "dump.bin", "core:trailing_bytes": 2, "core:offset": 500 }, captures);
    const path = written({
      "a.sigmf-meta": text,
      "dump.bin": Buffer.concat([Buffer.alloc(7), SAMPLES, Buffer.alloc(2)]),
    });
    expect((await contentOf((await openRecording(path)).segments[0])).hex).toBe(HEX);
  });
});

const twoTunings = meta(
  {},
  [0, 2000].map((start) => ({ "core:sample_start": start, "core:frequency": 931e6 + start })),
);

test.each<[string, () => Files, RegExp, RecordingOptions?]>([
  ["an empty file", () => ({ "a_931M_250k.cu8": "" }), /is empty/],
  ["half a sample", () => ({ "a_931M_250k.cs16": pattern(4098) }), /middle of a sample/],
  ["no format", () => ({ "a_931M_250k.bin": SAMPLES }), /add --format/],
  ["an unknown format", () => ({ "a.bin": SAMPLES }), /is not cu8/, { format: "mp3" }],
  ["no rate or centre", () => ({ "a.cu8": SAMPLES }), /add --rate and --centre/],
  ["no rate", () => ({ "a_931M.cu8": SAMPLES }), /sample rate: add --rate$/],
  ["two frequencies in the name", () => ({ "a_931M_2.4M_250k.cu8": SAMPLES }), /add --centre/],
  ["text", () => ({ "a_931M_250k.cu8": "<html>Not found</html>\n\n" }), /but text/],
  ["a compressed file", () => ({ "a_931M_250k.cu8": gzipSync(SAMPLES) }), /unpack it/],
  ["integers named as floats", () => ({ "a_931M_250k.cf32": SAMPLES }), /is not cf32_le/],
  ["a truncated WAV", () => ({ "a_931MHz.wav": wav([fmt(), chunk("data", SAMPLES)]).subarray(0, 4000) }), /truncated/],
  ["half a WAV header", () => ({ "a.wav": wav([fmt()]).subarray(0, 26) }), /truncated/],
  ["a WAV of no samples", () => ({ "a.wav": wav([fmt(), chunk("data", Buffer.alloc(0))]) }), /no samples/],
  ["audio", () => ({ "a.wav": wav([fmt({ channels: 1 }), chunk("data", SAMPLES)]) }), /audio and not IQ/],
  ["24-bit WAV", () => ({ "a.wav": wav([fmt({ bits: 24 }), chunk("data", SAMPLES)]) }), /24-bit/],
  ["raw samples named .wav", () => ({ "a.wav": SAMPLES }), /lacks the header/],
  ["metadata with no data", () => ({ "a.sigmf-meta": meta() }), /a.sigmf-data: no such file/],
  ["data with no metadata", () => ({ "a.sigmf-data": SAMPLES }), /no .sigmf-meta/],
  ["truncated metadata", () => pair(meta().slice(0, 50)), /not valid JSON/],
  ["real samples", () => pair(meta({ "core:datatype": "rf32_le" })), /is real/],
  ["two channels", () => pair(meta({ "core:num_channels": 2 })), /several channels/],
  ["a rate of zero", () => pair(meta({ "core:sample_rate": 0 })), /not plausible/],
  ["a capture past the end", () => pair(twoTunings, pattern(400)), /truncated/],
  ["a wrong checksum", () => pair(meta({ "core:sha512": "00" })), /sha512/],
  ["one centre for two tunings", () => pair(twoTunings), /several tunings/, { centreHz: 931e6 }],
  ["a flag against the datatype", () => pair(meta()), /leave out --format/, { format: "cu8" }],
  ["a truncated archive", () => ({ "a.sigmf": archive(pair(meta())).subarray(0, 6000) }), /truncated/],
  [
    "two recordings in an archive",
    () => ({ "a.sigmf": archive({ ...pair(meta()), "b.sigmf-meta": meta() }) }),
    /2 recordings/,
  ],
])("refuses %s in one line", async (_, files, message, options) => {
  const error = await openRecording(written(files()), options).catch((thrown) => thrown);
  expect(error).toBeInstanceOf(InputError);
  expect(error.message).toMatch(message);
  expect(error.message).not.toContain("\n");
});

test.each<[string, () => Buffer, number?]>([
  ["a.wav", () => wav([fmt(), auxi(931e6), chunk("data", pattern(64))]), 60],
  ["a.sigmf-meta", () => Buffer.from(twoTunings)],
  ["a.sigmf", () => archive(pair(meta(), pattern(64)), "gnu"), 1200],
])("a damaged %s streams what it promises or is refused as input", async (name, original, withinBytes) => {
  const folder = scratchFolder();
  written({ "a.sigmf-data": SAMPLES }, folder);
  const property = fc.asyncProperty(mutationsOf(original(), withinBytes), async (bytes) => {
    try {
      const { format, segments } = await openRecording(written({ [name]: bytes }, folder));
      for (const segment of segments)
        expect((await contentOf(segment)).hex.length / 2).toBe(segment.samples * SAMPLE_BYTES[format]);
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
    }
  });
  await fc.assert(property, { seed: 5, numRuns: 300 });
});
