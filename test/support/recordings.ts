import type { Segment } from "../../src/recordings/recording.js";

/** Bytes that fill every level and never repeat in step with a block. */
export const pattern = (length: number, seed = 0): Buffer =>
  Buffer.from(Uint8Array.from({ length }, (_, i) => (i * 7 + (i >> 8) * 3 + (i >> 16) + seed) & 255));

export async function contentOf(segment: Segment | undefined) {
  const parts: Uint8Array[] = [];
  const gaps: [atByte: number, samples: number][] = [];
  let length = 0;
  for await (const { bytes, droppedSamples } of segment?.blocks() ?? []) {
    if (droppedSamples > 0) gaps.push([length, droppedSamples]);
    parts.push(bytes);
    length += bytes.length;
  }
  return { hex: Buffer.concat(parts).toString("hex"), gaps, largest: Math.max(...parts.map((part) => part.length)) };
}

export function chunk(name: string, payload: Buffer, size = payload.length): Buffer {
  const head = Buffer.from(`${name}    `, "latin1");
  head.writeUInt32LE(size, 4);
  return Buffer.concat([head, payload, Buffer.alloc(payload.length % 2)]);
}

export function fmt({ tag = 1, channels = 2, bits = 16, extensible = false } = {}): Buffer {
  const payload = Buffer.alloc(extensible ? 40 : 16);
  payload.writeUInt16LE(extensible ? 0xfffe : tag, 0);
  payload.writeUInt16LE(channels, 2);
  payload.writeUInt32LE(2_048_000, 4);
  payload.writeUInt16LE(bits, 14);
  if (extensible) payload.writeUInt16LE(tag, 24);
  return chunk("fmt ", payload);
}

export function auxi(centreHz: number): Buffer {
  const payload = Buffer.alloc(164);
  payload.writeUInt16LE(2026, 0);
  payload.writeUInt32LE(centreHz, 32);
  return chunk("auxi", payload);
}

export const wav = (chunks: Buffer[], magic = "RIFF"): Buffer =>
  chunk(magic, Buffer.concat([Buffer.from("WAVE"), ...chunks]));

export function meta(global: object = {}, captures: object[] = [{ "core:sample_start": 0, "core:frequency": 931e6 }]) {
  const usual = { "core:datatype": "ci16_le", "core:sample_rate": 2.4e6, "core:version": "1.0.0" };
  return JSON.stringify({ global: { ...usual, ...global }, captures, annotations: [] });
}
