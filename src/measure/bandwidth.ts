import type { HoldReadings } from "./observation.js";

type Bandwidths = Pick<HoldReadings, "bandwidth6db" | "bandwidth26db">;

/**
 * Clause 4.4: the widths of the 3 kHz peak hold, 6 and 26 dB under the Appendix A reference, as dsp/link/bandwidth.ts
 * or swept/bandwidth.ts found them. They need no correction: a level error moves the trace and its reference alike,
 * and a frequency error of 30 ppm moves a width by under 10 Hz.
 */
export const bandwidthsOf = ({ bandwidth6db, bandwidth26db }: Bandwidths): Bandwidths => ({
  bandwidth6db,
  bandwidth26db,
});
