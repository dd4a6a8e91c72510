import type { IqCapabilities } from "../iq-source.js";

/** Exact on a 28.8 MHz crystal, and under the rate at which samples are lost on USB. */
export const RTL_RATE_HZ = 2_400_000;

interface RtlTuner {
  name: string;
  /** Its number in rtl_tcp's greeting. */
  type: number;
  minHz: number;
  maxHz: number;
  gainTenths: readonly number[];
  tuningErrorHz(centreHz: number): number;
}

/**
 * The oscillator moves in steps of 57.6 MHz / 65536 / d, where d brings it into 1770-3540 MHz. Current librtlsdr is
 * out by half a step at most, older ones and forks by up to 3.14 steps, and a client cannot tell which it has.
 */
function r82xxErrorHz(centreHz: number): number {
  const divider = Math.max(2, 2 ** Math.ceil(Math.log2(1770e6 / (centreHz + 1.815e6))));
  return Math.ceil((3.14 * 57.6e6) / 65_536 / divider);
}

/** An allowance, not a derivation: these tuners' rounding has not been worked out. */
const twoPpm = (centreHz: number) => centreHz * 2e-6;

const R82XX = {
  minHz: 24e6,
  maxHz: 1766e6,
  gainTenths: [
    0, 9, 14, 27, 37, 77, 87, 125, 144, 157, 166, 197, 207, 229, 254, 280, 297, 328, 338, 364, 372, 386, 402, 421, 434,
    439, 445, 480, 496,
  ],
  tuningErrorHz: r82xxErrorHz,
};

export const R820T: RtlTuner = { name: "R820T", type: 5, ...R82XX };

export const TUNERS: readonly RtlTuner[] = [
  R820T,
  { name: "R828D", type: 6, ...R82XX },
  {
    name: "E4000",
    type: 1,
    minHz: 54e6,
    // It works again above a gap, but the gap's edges differ from chip to chip and a failure to lock is silent.
    maxHz: 1090e6,
    gainTenths: [-10, 15, 40, 65, 90, 115, 140, 165, 190, 215, 240, 290, 340, 420],
    tuningErrorHz: twoPpm,
  },
  { name: "FC0012", type: 2, minHz: 22e6, maxHz: 948e6, gainTenths: [-99, -40, 71, 179, 192], tuningErrorHz: twoPpm },
  {
    name: "FC0013",
    type: 3,
    minHz: 22e6,
    maxHz: 948e6,
    gainTenths: [
      -99, -73, -65, -63, -60, -58, -54, 58, 61, 63, 65, 67, 68, 70, 71, 179, 181, 182, 184, 186, 188, 191, 197,
    ],
    tuningErrorHz: twoPpm,
  },
];

export const NO_MANUAL_GAIN = "its tuner is unknown or has no manual gain; use a dongle with an R820T or R828D";

export function rtlCapabilities({ name, minHz, maxHz, gainTenths, tuningErrorHz }: RtlTuner): IqCapabilities {
  return {
    model: `RTL-SDR (${name})`,
    unit: { tuner: name },
    format: "cu8",
    rateHz: RTL_RATE_HZ,
    usableHalfSpanHz: 0.42 * RTL_RATE_HZ,
    minHz,
    maxHz,
    gainsDb: gainTenths.map((tenths) => tenths / 10),
    tuningErrorHz,
  };
}
