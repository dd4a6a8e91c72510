/** SigMF's names for the complex sample layouts that are read. */
export const SAMPLE_BYTES = {
  cu8: 2,
  ci8: 2,
  ci16_le: 4,
  ci16_be: 4,
  cu16_le: 4,
  cu16_be: 4,
  ci32_le: 8,
  ci32_be: 8,
  cf32_le: 8,
  cf32_be: 8,
  cf64_le: 16,
  cf64_be: 16,
} as const;
export type SampleFormat = keyof typeof SAMPLE_BYTES;

/** Whole complex samples, as the receiver or the file gave them. */
export interface IqBlock {
  bytes: Uint8Array;
  /** Samples lost between the previous block and this one. */
  droppedSamples: number;
}

/** Complex samples with full scale at |I + jQ| = 1. Both arrays have the same length. */
export interface Complex {
  re: Float32Array;
  im: Float32Array;
}

export const complexOf = (length: number): Complex => ({ re: new Float32Array(length), im: new Float32Array(length) });

/** A view, not a copy. */
export const partOf = ({ re, im }: Complex, from: number, to?: number): Complex => ({
  re: re.subarray(from, to),
  im: im.subarray(from, to),
});
