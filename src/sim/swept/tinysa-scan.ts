import type { SweptReceiver } from "./receiver.js";

/** Microseconds for one reading in each filter (in kHz). */
export const READING_US = new Map([
  [0.2, 18_827],
  [1, 4127],
  [3, 1727],
  [10, 1027],
  [30, 527],
  [100, 427],
  [300, 277],
  [600, 277],
  [850, 277],
]);
const FIRST_IF_HZ = 977.4e6;
const LOW_PASS_HZ = 800e6;
const LOW_PASS_LOSS_DB = 30;
/** Assumed, for the path that bypasses the mixer, a reading without the correction tables, and a stage held at a step. */
const DIRECT_LOSS_DB = 12;
const UNCORRECTED_LOSS_DB = 8;
const MANUAL_GAIN_LOSS_DB = 6;

export const factorySettings = () => ({
  rbwKhz: 300,
  attenuationDb: 0,
  spur: "auto",
  ultra: false,
  extGainDb: 0,
  zeroDb: 174,
  /** The screen's start and stop. While they are equal, a scan with `spur off` stays on its first point. */
  screenHz: [0, 800e6],
  direct: false,
  corrected: true,
  /** The gain stages that are held at a step, and not left to the firmware. */
  manualGains: [] as string[],
  deviceId: 0,
  frequencyCorrectionPpb: 0,
  levelOffsetDb: 0,
});
export type TinySaSettings = ReturnType<typeof factorySettings>;

/** From the tuned frequency to the image of the second reading. Only in some ranges does the oscillator change sides. */
function secondImageHz(hz: number, rbwHz: number): number {
  const swapsSide = hz >= 2430e6 && hz <= 3030e6;
  return swapsSide ? -2 * FIRST_IF_HZ : 2 * (FIRST_IF_HZ + (rbwHz >= 300e3 ? 1.3e6 : 1e6));
}

/** One `scanraw`: the time that a point takes, and the three bytes of each. */
export function planScan(
  receiver: SweptReceiver,
  settings: TinySaSettings,
  startHz: number,
  stopHz: number,
  points: number,
): { pointS: number; point(index: number): number[] } {
  const rbwHz = 1e3 * settings.rbwKhz;
  const stepHz = Math.floor((stopHz - startHz) / points);
  const high = startHz > LOW_PASS_HZ;
  const unfiltered = high && settings.ultra;
  const twice = settings.spur === "on" || (settings.spur === "auto" && unfiltered);
  const readings = Math.max(1, Math.ceil((2 * stepHz) / rbwHz));
  const readingS = READING_US.get(settings.rbwKhz)! / 1e6;
  const pointS = readings * readingS * (twice ? 2 : 1);
  const startS = receiver.reserveSweep(points * pointS);
  const detect = receiver.detector(rbwHz, settings.attenuationDb);
  const lossDb =
    settings.extGainDb +
    settings.levelOffsetDb +
    MANUAL_GAIN_LOSS_DB * settings.manualGains.length +
    (high && !unfiltered ? LOW_PASS_LOSS_DB : 0) +
    (settings.direct ? DIRECT_LOSS_DB : 0) +
    (settings.corrected ? 0 : UNCORRECTED_LOSS_DB);
  const tunes = twice || settings.screenHz[0] !== settings.screenHz[1];
  return {
    pointS,
    point(index) {
      let highest = Number.NEGATIVE_INFINITY;
      for (let n = 0; n < readings; n++) {
        const hz = startHz + (tunes ? stepHz * (index + (n + 0.5) / readings - 0.5) : 0);
        const timeS = startS + pointS * (index + n / readings);
        const read = (imageHz: number, atS: number) => detect(hz, atS, unfiltered ? hz + imageHz : undefined);
        const first = read(2 * FIRST_IF_HZ, timeS);
        const second = twice ? read(secondImageHz(hz, rbwHz), timeS + readingS) : Infinity;
        highest = Math.max(highest, Math.min(first, second));
      }
      const value = Math.max(0, 16 * Math.round(2 * (highest - lossDb + settings.zeroDb)));
      return [0x78, value & 0xff, value >> 8];
    },
  };
}
