import { Fft } from "../../engine/fft.js";
import { addOuterProduct, solve } from "../../engine/solve.js";
import { type Complex, complexOf } from "../../samples.js";

/** The filter reaches back for echoes from 3 km of extra path and their repeats, and both ways for passband ripple. */
const REACH_S = { before: 12e-6, after: 26e-6 };
/**
 * The pull towards no filter at all, against the noise. Without it, least squares would shut off the frequencies that
 * the carrier does not visit. It adds at most this times a quarter of the echo's power to the noise.
 */
const RIDGE = 5;
/** In a pause that is every frequency but one, and a sixth shut off would show at -16 dB when the programme returns. */
const RIDGE_IN_PAUSE = 50;

/** One block's amplitude, as a straight line through it, and the variance of |y| about that line as a share of it. */
export interface BlockEnvelope {
  from: number;
  to: number;
  mean: number;
  slope: number;
  unevenness: number;
}

/**
 * Learns the short filter that makes an FM signal's envelope constant again after echoes and the receiver's passband.
 * It is least squares on the part of each sample that lies along the signal's own phase, which is linear in the taps.
 */
export class Equaliser {
  /** In ascending frequency. */
  readonly response: Complex;
  private readonly lead: number;
  private readonly row: Float64Array;
  private readonly normal: Float64Array;
  private readonly wanted: Float64Array;
  private ridge = 0;

  /** `filled` is the share of the rate that the signal's band, and so its noise, takes up. */
  constructor(
    rateHz: number,
    private readonly size: number,
    private readonly filled: number,
  ) {
    this.lead = Math.ceil(REACH_S.before * rateHz);
    const unknowns = 2 * (this.lead + 1 + Math.ceil(REACH_S.after * rateHz));
    this.row = new Float64Array(unknowns);
    this.normal = new Float64Array(unknowns * unknowns);
    this.wanted = new Float64Array(unknowns);
    this.response = complexOf(size);
    this.response.re.fill(1);
  }

  /** Learns from `rows` samples of a block: `x` is the signal as it came, and `y` as the filter now leaves it. */
  learn(x: Complex, y: Complex, envelope: BlockEnvelope, rows: number, paused: boolean): void {
    const { row, wanted, lead } = this;
    const { from, to, mean, slope } = envelope;
    // A block that another signal crosses has a large variance, and so counts for little.
    const weight = 1 / Math.max(envelope.unevenness, 1e-7);
    for (let r = 0; r < rows; r++) {
      const n = Math.floor(from + ((r + 0.5) * (to - from)) / rows);
      const scale = 1 / ((Math.hypot(y.re[n]!, y.im[n]!) + 1e-30) * (mean + slope * (n - (from + to - 1) / 2)));
      const [alongRe, alongIm] = [y.re[n]! * scale, y.im[n]! * scale];
      for (let k = 0, at = n + lead; k < row.length; k += 2, at--) {
        row[k] = x.re[at]! * alongRe + x.im[at]! * alongIm;
        row[k + 1] = x.re[at]! * alongIm - x.im[at]! * alongRe;
      }
      addOuterProduct(this.normal, row, weight);
      for (let k = 0; k < row.length; k++) wanted[k]! += weight * row[k]!;
    }
    this.ridge += ((paused ? RIDGE_IN_PAUSE : RIDGE) * rows) / this.filled;
  }

  /** Sets the response from what has been learnt, and then keeps only this share of it. */
  update(kept: number): void {
    const { normal, wanted, lead, ridge } = this;
    const count = wanted.length;
    const matrix = normal.slice();
    for (let k = 0; k < count; k++) matrix[k * count + k]! += ridge;
    const taps = solve(
      matrix,
      wanted.map((value, k) => (k === 2 * lead ? value + ridge : value)),
    );
    for (let k = 0; k < normal.length; k++) normal[k]! *= kept;
    for (let k = 0; k < count; k++) wanted[k]! *= kept;
    this.ridge *= kept;
    if (!taps) return;

    const { response, size } = this;
    response.re.fill(0);
    response.im.fill(0);
    for (let k = 0; k < count / 2; k++) {
      response.re[(k - lead) & (size - 1)] = size * taps[2 * k]!;
      response.im[(k - lead) & (size - 1)] = size * taps[2 * k + 1]!;
    }
    Fft.of(size).forward(response, response);
  }
}
