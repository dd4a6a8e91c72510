import { createHash } from "node:crypto";
import { basename, dirname, join } from "node:path";
import { InputError } from "../base/errors.js";
import { decodeText, quoted, readText } from "../base/text.js";
import { SAMPLE_BYTES } from "../dsp/samples.js";
import { type OpenFile, readSpans, sizeOf } from "./file-bytes.js";
import { isoTime } from "./file-name.js";
import { refusePartSample } from "./formats.js";
import type { FileLayout } from "./recording.js";
import { extraOf, MAX_META_BYTES, parseMeta, type SigmfMeta } from "./sigmf-meta.js";
import { tarMembers } from "./tar.js";

const dataNameOf = (metaName: string) => metaName.replace(/meta$/i, (meta) => (meta === "META" ? "DATA" : "data"));

export async function sigmfPairLayout(metaPath: string): Promise<FileLayout> {
  await sizeOf(metaPath);
  const meta = parseMeta(readText(metaPath, MAX_META_BYTES), metaPath);
  const dataset = meta.global["core:dataset"];
  const dataPath = dataset ? join(dirname(metaPath), basename(dataset.replace(/\p{Cc}/gu, "?"))) : dataNameOf(metaPath);
  return layoutFromMeta(meta, dataPath, 0, await sizeOf(dataPath));
}

export async function sigmfArchiveLayout(file: OpenFile): Promise<FileLayout> {
  const members = await tarMembers(file);
  // macOS adds a `._name` beside each file.
  const metas = members.filter(({ name }) => /\.sigmf-meta$/i.test(name) && !basename(name).startsWith("._"));
  const [first] = metas;
  if (!first) throw new InputError(`${file.path}: is an archive with no .sigmf-meta file in it`);
  if (metas.length > 1)
    throw new InputError(`${file.path}: holds ${metas.length} recordings: unpack it with tar, and name one`);
  if (first.bytes > MAX_META_BYTES)
    throw new InputError(`${file.path}: its metadata is over ${MAX_META_BYTES / 1e6} MB`);
  const meta = parseMeta(decodeText(await file.read(first.offset, first.bytes), file.path), file.path);
  const data = members.find(({ name }) => name === dataNameOf(first.name));
  if (!data) throw new InputError(`${file.path}: lacks ${quoted(dataNameOf(basename(first.name)))}`);
  return layoutFromMeta(meta, file.path, data.offset, data.bytes);
}

async function layoutFromMeta(meta: SigmfMeta, dataPath: string, offset: number, bytes: number): Promise<FileLayout> {
  const { global, format } = meta;
  const captures = meta.captures.length > 0 ? meta.captures : [{ "core:sample_start": 0 }];
  const sampleBytes = SAMPLE_BYTES[format];
  const headerBytes = captures.reduce((sum, capture) => sum + (capture["core:header_bytes"] ?? 0), 0);
  const payloadBytes = bytes - headerBytes - (global["core:trailing_bytes"] ?? 0);
  refusePartSample(dataPath, payloadBytes, format);
  const samples = payloadBytes / sampleBytes;

  // Indices count from core:offset, though some writers count from zero all the same.
  const origin = Math.min(global["core:offset"] ?? 0, captures[0]?.["core:sample_start"] ?? 0);
  const starts = captures.map((capture) => capture["core:sample_start"] - origin);
  const marks = [
    ...starts,
    ...meta.annotations.map((note) => (note["core:sample_start"] ?? 0) - (global["core:offset"] ?? 0)),
  ];
  const promised = marks.reduce((most, mark) => Math.max(most, mark), global["stlmon:samples"] ?? 0);
  if (samples < promised) {
    throw new InputError(
      `${dataPath}: is truncated: its metadata describes ${promised} samples or more, and ${Math.max(0, samples)} are there`,
    );
  }
  await checkHash(global["core:sha512"], dataPath, offset, bytes);

  const ours = global["stlmon:samples"] !== undefined;
  const tunings: FileLayout["tunings"] = [];
  let skippedBytes = 0;
  for (const [index, capture] of captures.entries()) {
    const [start = 0, end = samples] = starts.slice(index, index + 2);
    if (end < start) throw new InputError(`${dataPath}: the captures in its metadata are out of order`);
    skippedBytes += capture["core:header_bytes"] ?? 0;
    const span = { offset: offset + skippedBytes + start * sampleBytes, bytes: (end - start) * sampleBytes };
    const centreHz = capture["core:frequency"] ?? undefined;
    const centreUncertaintyHz = capture["stlmon:tuning_error_hz"];
    const gainDb = capture["stlmon:gain_db"] ?? undefined;
    const extra = extraOf(capture);
    const last = tunings.at(-1);
    const alike = last?.centreHz === centreHz && last?.gainDb === gainDb && Object.keys(extra).length === 0;
    const droppedSamples = capture["stlmon:dropped_samples"] ?? 0;
    if (last && ours && capture["stlmon:continues"]) last.spans.push({ ...span, droppedSamples });
    else if (last && !ours && alike) last.spans.push({ ...span, droppedSamples: gapBefore(captures, index) });
    else tunings.push({ centreHz, centreUncertaintyHz, gainDb, extra, spans: [{ ...span, droppedSamples }] });
  }
  return {
    dataPath,
    format,
    rateHz: global["core:sample_rate"] ?? undefined,
    notes: [],
    startedAt: isoTime(captures[0]?.["core:datetime"] ?? undefined),
    extra: extraOf(global),
    tunings,
  };
}

/** A join of unknown length still counts as a gap, because a phase step would read as a wide burst. */
function gapBefore(captures: SigmfMeta["captures"], index: number): number {
  const [before, after] = [captures[index - 1], captures[index]];
  const afterIndex = after?.["core:global_index"];
  if (!before || !after || typeof afterIndex !== "number") return 1;
  const stored = after["core:sample_start"] - before["core:sample_start"];
  const gap = afterIndex - (before["core:global_index"] ?? before["core:sample_start"]) - stored;
  return gap >= 0 ? gap : 1;
}

async function checkHash(expected: string | null | undefined, path: string, offset: number, bytes: number) {
  if (!expected) return;
  const hash = createHash("sha512");
  for await (const block of readSpans(path, [{ offset, bytes, droppedSamples: 0 }])) hash.update(block.bytes);
  if (hash.digest("hex") === expected.toLowerCase()) return;
  throw new InputError(`${path}: does not match its core:sha512, so it is truncated or altered`);
}
