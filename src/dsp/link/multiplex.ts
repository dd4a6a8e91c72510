import { quantile } from "../engine/arrays.js";
import { around, type Bins } from "./bins.js";

export const PILOT_HZ = 19e3;
/** A pilot is nominally 8 to 10 % of full deviation: several kHz. */
const LEAST_PILOT_DEVIATION_HZ = 800;
const LOWEST_SUBCARRIER_HZ = 23e3;
export const HIGHEST_SUBCARRIER_HZ = 100e3;
/** RMS. Distortion of the audio stays well under this; a second programme needs more. */
const LEAST_SUBCARRIER_DEVIATION_HZ = 1500;

/**
 * Finds a pilot or subcarrier in the spectrum of log x. Modulation at f puts equal power at +f and -f there, each
 * (deviation / 2f)²; a stray signal in the channel is on one side only.
 */
export function multiplexOf(
  matched: Bins,
  reachHz: number,
  noisePerBin: number,
): { pilot: boolean; subcarrier: boolean } {
  const pilotOn = (side: number) => {
    const floor = quantile(matched.within(around(side * PILOT_HZ, 2000)), 0.5);
    const line = around(side * PILOT_HZ, 2 * matched.stepHz);
    const power = matched.total(line) - (floor * matched.within(line).length) / matched.noiseBins;
    return matched.max(line) > 8 * floor && 2 * PILOT_HZ * Math.sqrt(Math.max(0, power)) > LEAST_PILOT_DEVIATION_HZ;
  };

  let signal = 0;
  let noise = 0;
  const bandHz = 2000;
  for (let hz = LOWEST_SUBCARRIER_HZ; hz < Math.min(reachHz, HIGHEST_SUBCARRIER_HZ); hz += bandHz) {
    const [upper, lower] = [around(hz, bandHz / 2), around(-hz, bandHz / 2)];
    const floor = (noisePerBin * matched.within(upper).length) / matched.noiseBins;
    signal += 2 * hz ** 2 * (Math.min(matched.total(upper), matched.total(lower)) - floor);
    noise += 2 * hz ** 2 * floor;
  }
  return {
    pilot: pilotOn(1) && pilotOn(-1),
    subcarrier: signal > LEAST_SUBCARRIER_DEVIATION_HZ ** 2 + noise,
  };
}
