import { InputError } from "../base/errors.js";
import { SAMPLE_BYTES, type SampleFormat } from "../dsp/samples.js";
import { formatHz } from "../rf/format.js";
import type { OpenFile } from "./file-bytes.js";
import { factsInName } from "./file-name.js";
import { refusePartSample } from "./formats.js";
import type { FileLayout } from "./recording.js";

const MAX_CHUNKS = 256;
const UNKNOWN_SIZE = 0xffff_ffff;
const EXTENSIBLE = 0xfffe;
/** Programs cut the centre in a name to whole kHz. */
const NAME_ROUNDING_HZ = 1000;
/** By format tag (1 integer, 3 float) and bits. */
const FORMATS: Record<string, SampleFormat> = {
  "1/8": "cu8",
  "1/16": "ci16_le",
  "1/32": "ci32_le",
  "3/32": "cf32_le",
  "3/64": "cf64_le",
};

export const isWav = (head: Buffer): boolean => /^(RIFF|RF64|BW64)....WAVE/s.test(head.toString("latin1", 0, 12));

/**
 * Chunks follow the 12-byte header, each a name, a size and a payload padded to an even length:
 *
 *     ds64   RF64's 64-bit sizes: the data's is at 8
 *     fmt    tag at 0, channels at 2, rate at 4, bits at 14, and an extensible format's own tag at 24
 *     auxi   start year at 0, centre in Hz at 32
 *     data   I, then Q
 */
export async function wavLayout(file: OpenFile): Promise<FileLayout> {
  const refuse = (cause: string) => new InputError(`${file.path}: ${cause}`);
  const chunks = new Map<string, Buffer>();
  let data: { offset: number; bytes: number; unfinished: boolean } | undefined;
  for (let at = 12, count = 0; at + 8 <= file.size && count < MAX_CHUNKS; count++) {
    const chunk = await file.read(at, 8 + 64);
    const name = chunk.toString("latin1", 0, 4);
    let bytes = chunk.readUInt32LE(4);
    if (name === "data" && !data) {
      const sizes = chunks.get("ds64");
      const rest = file.size - at - 8;
      if (bytes === UNKNOWN_SIZE) bytes = sizes && sizes.length >= 16 ? Number(sizes.readBigUInt64LE(8)) : 0;
      // A recorder that dies leaves a placeholder, and one that passes 4 GB in a plain WAV lets the size wrap.
      const placeholder = bytes === 0 || (bytes > rest && bytes >= 0x7fff_f000 && bytes <= 0x8000_0000);
      const unfinished = placeholder || rest - bytes > UNKNOWN_SIZE;
      if (unfinished) bytes = rest;
      if (bytes > rest)
        throw refuse(`is truncated: its header promises ${bytes} bytes of samples, and ${rest} are there`);
      data = { offset: at + 8, bytes, unfinished };
    } else if (!chunks.has(name)) chunks.set(name, chunk.subarray(8, 8 + bytes));
    at += 8 + bytes + (bytes % 2);
  }

  const fmt = chunks.get("fmt ");
  if (!fmt || fmt.length < 16 || !data)
    throw refuse("is a truncated or damaged WAV file: it has no format or no samples");
  const channels = fmt.readUInt16LE(2);
  if (channels !== 2) throw refuse(`has ${channels} channel${channels === 1 ? "" : "s"}, so it is audio and not IQ`);
  const tag = fmt.readUInt16LE(fmt.readUInt16LE(0) === EXTENSIBLE && fmt.length >= 26 ? 24 : 0);
  const bits = fmt.readUInt16LE(14);
  const format = FORMATS[`${tag}/${bits}`];
  if (!format)
    throw refuse(`has ${bits}-bit samples of WAV format ${tag}: only 8, 16 and 32-bit PCM and float are read`);

  const notes: string[] = [];
  if (data.unfinished) {
    data.bytes -= data.bytes % SAMPLE_BYTES[format];
    notes.push("The WAV header does not give the recording's length, so it was read to the end of the file.");
  }
  refusePartSample(file.path, data.bytes, format);

  const named = factsInName(file.path);
  const centreHz = auxiCentreHz(chunks.get("auxi"));
  if (centreHz && named.centreHz && Math.abs(centreHz - named.centreHz) > NAME_ROUNDING_HZ) {
    notes.push(`The file's name says ${formatHz(named.centreHz)}, but its header's ${formatHz(centreHz)} was used.`);
  }
  const centre = centreHz ? { centreHz } : { centreHz: named.centreHz, centreUncertaintyHz: named.centreUncertaintyHz };
  const spans = [{ offset: data.offset, bytes: data.bytes, droppedSamples: 0 }];
  return {
    dataPath: file.path,
    format,
    rateHz: fmt.readUInt32LE(4),
    notes,
    startedAt: named.startedAt,
    tunings: [{ ...centre, spans }],
  };
}

function auxiCentreHz(auxi: Buffer | undefined): number | undefined {
  // Some programs put XML in a chunk of this name; its first two bytes are then no year.
  if (!auxi || auxi.length < 36) return undefined;
  const year = auxi.readUInt16LE(0);
  return year === 0 || (year >= 1601 && year <= 2200) ? auxi.readUInt32LE(32) || undefined : undefined;
}
