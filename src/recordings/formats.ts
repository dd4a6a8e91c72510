import { InputError } from "../base/errors.js";
import { SAMPLE_BYTES, type SampleFormat } from "../dsp/samples.js";

const OTHER_NAMES = new Map<string, SampleFormat>([
  ["cs8", "ci8"],
  ["cs16", "ci16_le"],
  ["ci16", "ci16_le"],
  ["sc16", "ci16_le"],
  ["cu16", "cu16_le"],
  ["cs32", "ci32_le"],
  ["cf32", "cf32_le"],
  ["fc32", "cf32_le"],
  ["cfile", "cf32_le"],
  ["cf64", "cf64_le"],
]);

export const FORMAT_CHOICES = "cu8, cs8, cs16 or cf32";

/** A SigMF datatype or a usual file extension, in any letter case. */
export function formatNamed(name: string): SampleFormat | undefined {
  const lower = name.toLowerCase().replace(/^(c[ui]8)_[lb]e$/, "$1");
  return Object.hasOwn(SAMPLE_BYTES, lower) ? (lower as SampleFormat) : OTHER_NAMES.get(lower);
}

export function refusePartSample(path: string, bytes: number, format: SampleFormat): void {
  if (bytes % SAMPLE_BYTES[format] === 0) return;
  throw new InputError(`${path}: ends in the middle of a sample, so it is truncated or is not ${format}`);
}

const SIGNATURES: [string, string][] = [
  ["\x1f\x8b\x08", "a gzip file: unpack it first"],
  ["PK\x03\x04", "a zip file: unpack it first"],
  ["\xfd7zXZ", "an xz file: unpack it first"],
  ["\x28\xb5\x2f\xfd", "a zstd file: unpack it first"],
  ["\x93NUMPY", "a NumPy array: save it with tofile()"],
  ["\x89PNG", "a picture"],
  ["%PDF", "a PDF document"],
  ["\x7fELF", "a program"],
  ["fLaC", "FLAC audio"],
  ["OggS", "Ogg audio"],
  ["SQLite format", "a database"],
];

/** What a file plainly is, if it is not samples. */
export function otherKindOf(head: Buffer): string | undefined {
  const start = head.toString("latin1", 0, 4096);
  const known = SIGNATURES.find(([signature]) => start.startsWith(signature))?.[1];
  // A steady level can repeat one or two printable bytes; text has more than that.
  return known ?? (/^[\t\n\r -~]*$/.test(start) && new Set(start).size > 4 ? "text" : undefined);
}

/** True if 8-bit samples avoid their own zero, as those of the other signedness do. Clipped samples still cross it. */
export function hasOtherSign(head: Uint8Array, format: SampleFormat): boolean {
  if ((format !== "cu8" && format !== "ci8") || head.length < 4096) return false;
  const levels = new Set<number>();
  let atRails = 0;
  for (const byte of head) {
    const unsigned = format === "cu8" ? byte : byte ^ 0x80;
    if (unsigned >= 96 && unsigned < 160) return false;
    if (unsigned === 0 || unsigned === 255) atRails++;
    levels.add(unsigned);
  }
  return atRails < 0.8 * head.length && levels.has(0) && levels.has(255);
}

/** The largest size among floating-point samples, NaN if one is not a number, and 0 for integer formats. */
export function floatPeak(bytes: Uint8Array, format: SampleFormat): number {
  if (!format.startsWith("cf")) return 0;
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  const little = format.endsWith("_le");
  const step = SAMPLE_BYTES[format] / 2;
  let peak = 0;
  for (let at = 0; at + step <= bytes.length; at += step) {
    peak = Math.max(peak, Math.abs(step === 4 ? view.getFloat32(at, little) : view.getFloat64(at, little)));
  }
  return peak;
}
