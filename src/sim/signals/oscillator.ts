/** Samples made at a time: few enough for the working arrays to stay in the processor's cache. */
export const CHUNK = 2048;

/**
 * The working arrays of every synthesiser: the sum of signals, a phase in cycles, and a complex envelope.
 * Loops name them through module constants, which lets V8 drop its checks and halves their cost.
 */
export const BUS = {
  re: new Float64Array(CHUNK),
  im: new Float64Array(CHUNK),
  cycles: new Float64Array(CHUNK),
  envelopeRe: new Float64Array(CHUNK),
  envelopeIm: new Float64Array(CHUNK),
} as const;
const { re, im, cycles, envelopeRe, envelopeIm } = BUS;

const STEPS = 2048;
const RADIANS_PER_STEP = (2 * Math.PI) / STEPS;
/** With a first-order correction between steps, the error is about -117 dB. */
const COS = Float32Array.from({ length: STEPS }, (_, n) => Math.cos(n * RADIANS_PER_STEP));
const SIN = Float32Array.from({ length: STEPS }, (_, n) => Math.sin(n * RADIANS_PER_STEP));

/** At sample n its phase is startCycles + n · stepCycles + order · cycles[n]. */
interface CarrierPhase {
  startCycles: number;
  stepCycles: number;
  order: number;
}

/** In table steps, less whole cycles, so that the phase fits 32 bits however large the modulation's is. */
function startOf({ startCycles, order }: CarrierPhase): number {
  return (startCycles - Math.round(order * cycles[0]!)) * STEPS;
}

export function addCarrier(carrier: CarrierPhase, amplitude: number, count: number): void {
  const size = +amplitude;
  const step = carrier.stepCycles * STEPS;
  const scale = carrier.order * STEPS;
  for (let n = 0, rest = +startOf(carrier); n < count; n++, rest += step) {
    const phase = rest + scale * cycles[n]!;
    const whole = phase | 0;
    const beyond = (phase - whole) * RADIANS_PER_STEP;
    const cos = COS[whole & (STEPS - 1)]!;
    const sin = SIN[whole & (STEPS - 1)]!;
    re[n]! += size * (cos - beyond * sin);
    im[n]! += size * (sin + beyond * cos);
  }
}

/** The same, times the envelope. */
export function addShapedCarrier(carrier: CarrierPhase, count: number): void {
  const step = carrier.stepCycles * STEPS;
  const scale = carrier.order * STEPS;
  for (let n = 0, rest = +startOf(carrier); n < count; n++, rest += step) {
    const phase = rest + scale * cycles[n]!;
    const whole = phase | 0;
    const beyond = (phase - whole) * RADIANS_PER_STEP;
    const cos = COS[whole & (STEPS - 1)]! - beyond * SIN[whole & (STEPS - 1)]!;
    const sin = SIN[whole & (STEPS - 1)]! + beyond * COS[whole & (STEPS - 1)]!;
    re[n]! += envelopeRe[n]! * cos - envelopeIm[n]! * sin;
    im[n]! += envelopeRe[n]! * sin + envelopeIm[n]! * cos;
  }
}

/** Adds size · sin(2π frequencyHz t) to `out`, for t from `startS`. */
export function addSine(out: Float64Array, size: number, frequencyHz: number, startS: number, rateHz: number): void {
  const turnRe = Math.cos((2 * Math.PI * frequencyHz) / rateHz);
  const turnIm = Math.sin((2 * Math.PI * frequencyHz) / rateHz);
  let cos = size * Math.cos(2 * Math.PI * frequencyHz * startS);
  let sin = size * Math.sin(2 * Math.PI * frequencyHz * startS);
  for (let n = 0; n < out.length; n++) {
    out[n]! += sin;
    const next = cos * turnRe - sin * turnIm;
    sin = cos * turnIm + sin * turnRe;
    cos = next;
  }
}
