import type { Arena } from "./arena.js";

export const MIN_FFT_SIZE = 64;
export const MAX_FFT_SIZE = 131072;

/** The tables that dsp/kernels/fft-forward.ts describes, placed in an arena. */
export interface FftPlan {
  size: number;
  twiddles: number;
  lanes: number;
  /** For each bin (0 is 0 Hz), the index of its real part among the work area's floats. The imaginary part is 4 on. */
  slots: Uint32Array;
}

export function isPowerOfTwo(value: number): boolean {
  return value >= 1 && Number.isInteger(Math.log2(value));
}

export const powerOfTwoBelow = (value: number): number => 2 ** Math.max(0, Math.floor(Math.log2(value)));

export function planFft(arena: Arena, size: number): FftPlan {
  if (!isPowerOfTwo(size) || size < MIN_FFT_SIZE || size > MAX_FFT_SIZE) {
    throw new RangeError(`an FFT's size must be a power of two from ${MIN_FFT_SIZE} to ${MAX_FFT_SIZE}, not ${size}`);
  }
  const twiddles = new Float32Array((6 * size) / 8);
  const lanes = new Float32Array((6 * size) / 4);
  const slots = new Uint32Array(size);

  // Block `index` of `blocks` holds the bins that equal `residue` modulo `blocks`.
  const visit = (blocks: number, index: number, residue: number): void => {
    const last = blocks === size / 4;
    for (let power = 1; power <= 3; power++) {
      const angle = (-2 * Math.PI * power * residue) / (4 * blocks);
      const at = last ? 24 * (index >> 2) + 8 * (power - 1) + (index & 3) : 6 * (blocks + index) + 2 * (power - 1);
      const table = last ? lanes : twiddles;
      table[at] = Math.cos(angle);
      table[at + (last ? 4 : 1)] = Math.sin(angle);
    }
    for (let k = 0; k < 4; k++) {
      if (last) slots[residue + k * blocks] = 32 * (index >> 2) + 8 * k + (index & 3);
      else visit(4 * blocks, 4 * index + k, residue + k * blocks);
    }
  };
  const firstRadix = Math.log2(size) % 2 === 1 ? 2 : 4;
  for (let k = 0; k < firstRadix; k++) visit(firstRadix, k, k);
  return { size, twiddles: arena.store(twiddles), lanes: arena.store(lanes), slots };
}

/** Where a slot's bin lies in a table of one float a bin. */
export function realSlot(slot: number): number {
  return 4 * (slot >> 3) + (slot & 3);
}
