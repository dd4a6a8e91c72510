import { fromDb } from "../../rf/decibels.js";
import type { StreamInfo } from "../jobs.js";
import { ABOVE_KNOWN, allowance, learnSignal, learnSpectrum, type TuningBins, wholeSignal } from "./background.js";
import { type Background, WINDOW_S, type Zone } from "./params.js";
import { BINS, meanOf, quietSlices, type TimeSlice } from "./time-slices.js";

/** A signal must fill this many windows in a row, so that a burst of splatter or a spark is not news. */
const CONFIRM_WINDOWS = 3;
/**
 * A signal that stays is in this share of their slices. Packets can put power in every window, but leave gaps. The
 * tenth that is spared is for FM, whose loudest moments thin out any one bin.
 */
const STAYING_SHARE = 0.9;
/** Crowded packets can close their gaps, but each has its own level. One signal's quieter slices agree within this. */
const STEADY = fromDb(2);
/** A slice holds a signal at this many times what is known: 5 sigma of a slice's noise. */
const PRESENT = 2;
/**
 * A pulsed signal leaves gaps too, but gives each window the same power: 30 ms in every 60 varies it by 0.35 dB, and
 * noise by 0.5 dB more. Packets that come at random do not keep that up. Eight windows fit in the default dwell.
 */
const PULSED = { windows: 8, within: fromDb(1) };
/** A link that rises this much brings up the receiver's third-order products of it by 6 dB. */
const RISEN = fromDb(2);
/** Parts of one signal may lie this far apart, as a stereo pilot's lines do. */
export const JOIN_HZ = 40e3;
/** The receiver's own offset sits at the centre, and the window spreads it this far. */
const DC_BINS = 4;

export interface Newcomer {
  frequencyHz: number;
  /** On the scale where full scale is 1. A pulsed signal's is its mean. */
  power: number;
  agoS: number;
}

/** Finds signals that were not in the spectrum when it was learnt. Each is reported once. */
export class Newcomers {
  readonly #grid: TuningBins;
  /** The open bins that the receiver passes truly. Signals beyond them are learnt, since programme spills inwards. */
  readonly #searched: number[];
  #recent: { slices: TimeSlice[]; mean: Float32Array }[] = [];
  #risenWindows = 0;

  constructor(
    private readonly stream: StreamInfo,
    zones: Zone[],
    public background: Background | null,
  ) {
    const binHz = stream.rateHz / BINS;
    const offsetsHz = Array.from({ length: BINS }, (_, bin) => (bin - BINS / 2) * binHz);
    const open = offsetsHz.map(
      (offsetHz) =>
        Math.abs(offsetHz) > DC_BINS * binHz &&
        zones.every((zone) => Math.abs(stream.centreHz + offsetHz - zone.frequencyHz) > zone.halfWidthHz),
    );
    this.#grid = { binHz, open };
    this.#searched = [...open.keys()].filter(
      (bin) => open[bin] && Math.abs(offsetsHz[bin]!) <= stream.usableHalfSpanHz,
    );
  }

  /** Ends a window that cannot be trusted. Learning needs no unbroken run of windows, and carries on after it. */
  discard(): void {
    if (this.background) this.#recent = [];
  }

  /** Ends a window in which the links had these `levels`, and returns the new signals for which `matters` holds. */
  take(slices: TimeSlice[], levels: Record<string, number>, matters: (newcomer: Newcomer) => boolean): Newcomer[] {
    if (slices.length === 0) return [];
    this.#recent = [...this.#recent, { slices, mean: meanOf(slices) }].slice(-PULSED.windows);
    if (this.#recent.length < CONFIRM_WINDOWS) return [];
    const windows = this.#recent.slice(-CONFIRM_WINDOWS).map((window) => window.slices);
    const { background } = this;
    if (!background) {
      this.background = learnSpectrum(windows, this.#grid, levels);
      this.#recent = [];
      return [];
    }

    const risen = Object.entries(levels).some(([id, level]) => level > RISEN * (background.levels[id] ?? 0));
    this.#risenWindows = risen ? this.#risenWindows + 1 : 0;
    // A packet in a link's channel also lifts its level, and is no reason to forget the spectrum.
    if (this.#risenWindows === CONFIRM_WINDOWS) [this.background, this.#recent, this.#risenWindows] = [null, [], 0];
    if (risen) return [];

    const report = (bins: number[], spectrum: Float32Array, ago: number) => {
      const whole = wholeSignal(bins, (bin) => spectrum[bin]! - background.known[bin]!);
      if (!whole) return [];
      const frequencyHz = this.stream.centreHz + (whole.middle - BINS / 2) * this.#grid.binHz;
      const newcomer = { frequencyHz, power: whole.power, agoS: ago * WINDOW_S };
      if (!matters(newcomer)) return [];
      learnSignal(background, this.#grid, whole);
      // A signal may be wider than any link.
      for (const bin of bins) background.known[bin] = Math.max(background.known[bin]!, spectrum[bin]!);
      return [newcomer];
    };
    const latest = windows.flat();
    const staying = this.#groups(background)
      .filter((bins) => bins.some((bin) => stays(background, latest, bin)))
      .flatMap((bins) => {
        const quiet = quietSlices(latest, bins);
        return quiet.range < STEADY ? report(bins, meanOf(quiet.slices), CONFIRM_WINDOWS) : [];
      });
    const pulsed = this.#groups(background)
      .map((bins) => bins.filter((bin) => this.#pulses(background, bin)))
      .flatMap((bins) => report(bins, this.#recent.at(-1)!.mean, PULSED.windows));
    return [...staying, ...pulsed];
  }

  /** Runs of bins that stood clear of what is known, and of any image, in each of the last windows. */
  #groups(background: Background): number[][] {
    const windows = this.#recent.slice(-CONFIRM_WINDOWS);
    const groups: number[][] = [];
    for (const bin of this.#searched) {
      if (!windows.every(({ mean }) => mean[bin]! > allowance(background, mean, bin, ABOVE_KNOWN))) continue;
      const last = groups.at(-1);
      if (last && (bin - last.at(-1)!) * this.#grid.binHz <= JOIN_HZ) last.push(bin);
      else groups.push([bin]);
    }
    return groups;
  }

  #pulses(background: Background, bin: number): boolean {
    const powers = this.#recent.map(({ mean }) => mean[bin]! - background.known[bin]!);
    return powers.length === PULSED.windows && Math.max(...powers) < PULSED.within * Math.min(...powers);
  }
}

function stays(background: Background, slices: TimeSlice[], bin: number): boolean {
  const holding = slices.filter((slice) => slice[bin]! > allowance(background, slice, bin, PRESENT));
  return holding.length >= STAYING_SHARE * slices.length;
}
