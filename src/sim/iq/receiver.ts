export type SimFormat = "cu8" | "ci8" | "ci16_le" | "cf32_le";

/** A simulated IQ receiver. Plain data, so it can be sent to a worker. */
export interface SimReceiver {
  format: SimFormat;
  rateHz: number;
  /** The input that gives |I + jQ| = 1 at 0 dB gain. */
  fullScaleDbm: number;
  /** Positive: every frequency reads high. */
  ppm: number;
  noise: {
    /** At the input, so it rises with gain. */
    dbmPerHz: number;
    /** The converter's, in all, before rounding. Half a step of 8 bits on I and on Q is -45.1. */
    adcDbfs: number;
  };
  dcDbfs?: number;
  /** IQ imbalance: the level of each signal's mirror image about the centre. */
  imageDbc?: number;
  /** Plain lines made inside the receiver: at an input frequency and level, or fixed to the centre and full scale. */
  clockLines?: ({ frequencyHz: number; levelDbm: number } | { offsetHz: number; levelDbfs: number })[];
  /** Third-order intercept of the stage after the gain: two tones at P dBFS give products at 3P - 2 × this. */
  interceptDbfs?: number;
  /** Oscillator spurs: every signal gains a copy of itself this far off on each side. */
  loSidebands?: { offsetHz: number; levelDbc: number }[];
  /** Oscillator noise: flat to the corner, then falling 20 dB a decade. */
  phaseNoise?: { dbcPerHz: number; cornerHz: number };
  /** The tuner rounds the centre to a multiple of this. */
  loStepHz?: number;
  /**
   * The filter is flat to 0.42 of the rate, and its loss grows with the square of the distance beyond; this is the
   * loss at half the rate. The default, 60, leaves no aliases; 6 lets them in as a cheap receiver does.
   */
  nyquistLossDb?: number;
  /** How much more gain than its name each step really gives. Ascending; straight between, and level beyond. */
  gainErrorsDb?: [nominalDb: number, errorDb: number][];
  /** The RTL2832's droop, and smooth ripple of `rippleDb` from peak to peak. They shape the noise as well. */
  passband?: { rippleDb: number; seed: number };
  /**
   * A tuner stage ahead of the IF filter, driven by all within `halfWidthHz` of the centre. It loses 1 dB of gain when
   * that input, in dBm, plus the true gain reaches `compressionDbm`.
   */
  tunerStage?: { compressionDbm: number; halfWidthHz: number };
  /** This many samples vanish with no mark at `startS`, and again every `everyS` if that is given. */
  lostBlocks?: { samples: number; startS: number; everyS?: number };
}

/** An 8-bit dongle with noise and no other flaw. */
export const CLEAN_DONGLE: SimReceiver = {
  format: "cu8",
  rateHz: 2_400_000,
  fullScaleDbm: -10,
  ppm: 0,
  noise: { dbmPerHz: -168, adcDbfs: -45.1 },
};

/** The same with a real R820T dongle's passband, and its tuner's phase noise by the data sheet. */
export const REAL_DONGLE: SimReceiver = {
  ...CLEAN_DONGLE,
  passband: { rippleDb: 1, seed: 1 },
  phaseNoise: { dbcPerHz: -98, cornerHz: 50e3 },
};

const FLAT_SHARE = 0.42;

/** The filter's loss for a signal whose carrier is this far from the centre. */
export function filterLossDb({ rateHz, nyquistLossDb = 60 }: SimReceiver, offsetHz: number): number {
  return nyquistLossDb * (Math.max(0, Math.abs(offsetHz) / rateHz - FLAT_SHARE) / (0.5 - FLAT_SHARE)) ** 2;
}

/** How many samples, from this one on, arrive before the next block is lost. */
export function samplesBeforeLoss({ lostBlocks, rateHz }: SimReceiver, sample: number): number {
  if (!lostBlocks?.samples) return Infinity;
  const first = Math.round(lostBlocks.startS * rateHz);
  if (sample <= first) return first - sample;
  if (!lostBlocks.everyS) return Infinity;
  // At least one sample gets through between two losses, or a render would never end.
  const every = Math.max(lostBlocks.samples + 1, Math.round(lostBlocks.everyS * rateHz));
  return (every - ((sample - first) % every)) % every;
}
