import type { WatchEventKind } from "../../contract/watch-event.js";
import type { Balance } from "../engine/balance.js";
import type { StreamInfo } from "../jobs.js";

/** The detectors judge this much signal at a time. */
export const WINDOW_S = 0.25;

/** Frequencies are as the receiver indicates them. */
export interface WatchedLink {
  id: string;
  frequencyHz: number;
  /** Peak deviation that the licence allows. */
  deviationHz: number;
  /** The link's own channel is filtered this far either side. */
  narrowHalfHz: number;
  /** Deviation is followed this far either side, where no neighbour is in the way. */
  wideHalfHz: number;
  /** The antenna is known to be on it, so its absence is news even if it was never heard. */
  expected: boolean;
}

export interface WatchSettings {
  deadAirS: number;
  levelChangeDb: number;
  overDeviationPercent: number;
  newEmissionDbc: number;
}

export interface Zone {
  frequencyHz: number;
  halfWidthHz: number;
}

/** What is remembered of a link from one visit to the next. Times count only what was heard. */
export interface WatchedLinkState {
  air: "unknown" | "on" | "off";
  /** Power that changes are measured from. It holds only for one tuning, gain and antenna position. */
  level: number | null;
  /** The first few windows' levels, from which `level` was learnt. */
  firstLevels: number[];
  absentS: number;
  /** How long a link that is off the air has seemed to be back. */
  returnedS: number;
  changedS: number;
  silentS: number;
}

/** What is remembered of the spectrum at one tuning, gain and antenna position. */
export interface Background {
  /** The most power that each bin has held for long, widened around signals. */
  known: Float32Array;
  /** A bound on the mirror image that the receiver's balance leaves, as a ratio of powers. */
  image: number;
  /** Each link's power at that time. */
  levels: Record<string, number>;
}

/** A signal that has been raised as new. Neither figure depends on the gain. */
export interface Announced {
  frequencyHz: number;
  dbc: number;
}

export interface WatchState {
  links: Record<string, WatchedLinkState>;
  /** The correction that the samples had when the background was learnt. */
  balance: Balance | null;
  background: Background | null;
  /** Outlasts the background, which may be learnt again while a repeater is idle. */
  announced: Announced[];
}

export interface WatchParams {
  stream: StreamInfo;
  links: WatchedLink[];
  /** Signals that are never new: every configured link, and the listed neighbours. */
  zones: Zone[];
  /** What the receiver indicates for one true hertz. */
  scale: number;
  settings: WatchSettings;
  state: WatchState;
}

export interface DetectedEvent {
  link: string;
  kind: WatchEventKind;
  /** How long before the end of its window it began. */
  agoS: number;
  value: number | null;
  detail: string;
}

/** The job reports one of these for every window. */
export interface WatchWindow {
  /** From the job's start, gaps included. */
  endS: number;
  /** Without the bursts of clipping that were cut out. */
  heardS: number;
  /** Samples that the receiver or the queue dropped since the last window. */
  lostS: number;
  /** The receiver was overloaded for more than a burst. */
  clipping: boolean;
  events: DetectedEvent[];
  /** Links whose carrier is there, but too noisy to show its deviation. */
  noisy: string[];
}
