import { largest, sum } from "../engine/arrays.js";

/** A stretch of frequencies, as offsets from the tuned centre. */
export interface Band {
  lowHz: number;
  highHz: number;
}

export const around = (centreHz: number, halfWidthHz: number): Band => ({
  lowHz: centreHz - halfWidthHz,
  highHz: centreHz + halfWidthHz,
});
export const contains = (band: Band, hz: number): boolean => hz >= band.lowHz && hz <= band.highHz;
export const overlaps = (a: Band, b: Band): boolean => a.lowHz <= b.highHz && b.lowHz <= a.highHz;
export const widthOf = (band: Band): number => band.highHz - band.lowHz;
export const middleOf = (band: Band): number => (band.lowHz + band.highHz) / 2;
export const intersectionOf = (a: Band, b: Band): Band => ({
  lowHz: Math.max(a.lowHz, b.lowHz),
  highHz: Math.min(a.highHz, b.highHz),
});

/** Sampling folds every frequency into ± half the rate. */
export const folded = (hz: number, rateHz: number): number => hz - rateHz * Math.round(hz / rateHz);

/** Power against frequency on an even grid. A steady tone reads its own power. */
export class Bins {
  constructor(
    readonly power: Float64Array,
    readonly startHz: number,
    readonly stepHz: number,
    /** The window's noise bandwidth: a sum over bins counts each watt this many times. */
    readonly noiseBins: number,
  ) {}

  /** From an FFT in ascending order, with `centreHz` in its middle bin. */
  static of(power: ArrayLike<number>, rateHz: number, noiseBins: number, centreHz = 0): Bins {
    return new Bins(Float64Array.from(power), centreHz - rateHz / 2, rateHz / power.length, noiseBins);
  }

  get noiseBandwidthHz(): number {
    return this.stepHz * this.noiseBins;
  }

  with(power: Float64Array): Bins {
    return new Bins(power, this.startHz, this.stepHz, this.noiseBins);
  }

  hz(index: number): number {
    return this.startHz + index * this.stepHz;
  }

  /** The nearest bin that exists. */
  index(hz: number): number {
    return Math.min(this.power.length - 1, Math.max(0, Math.round((hz - this.startHz) / this.stepHz)));
  }

  at(hz: number): number {
    return this.power[this.index(hz)]!;
  }

  within(band: Band): Float64Array {
    return this.power.subarray(this.index(band.lowHz), this.index(band.highHz) + 1);
  }

  /** The whole power in a band. */
  total(band: Band): number {
    return sum(this.within(band)) / this.noiseBins;
  }

  max(band: Band): number {
    return largest(this.within(band));
  }

  /** The frequency under which `share` of a band's power lies. */
  quantileHz(band: Band, share: number): number {
    const part = this.within(band);
    let left = share * sum(part);
    const found = part.findIndex((power) => {
      left -= power;
      return left <= 0;
    });
    return this.hz(this.index(band.lowHz) + (found < 0 ? part.length - 1 : found));
  }

  centroidHz(band: Band): number {
    const part = this.within(band);
    let moment = 0;
    let weight = 0;
    for (let i = 0; i < part.length; i++) {
      const power = Math.max(0, part[i]!);
      moment += i * power;
      weight += power;
    }
    return this.hz(this.index(band.lowHz) + (weight > 0 ? moment / weight : part.length / 2));
  }

  /** Bins either side of the middle one in a window of about this width. */
  radius(widthHz: number): number {
    return Math.max(1, Math.round(widthHz / this.stepHz / 2));
  }
}
