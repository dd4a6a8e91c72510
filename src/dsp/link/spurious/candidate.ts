import type { Identity, SignalKind, Source } from "../../../contract/result.js";
import { toDb } from "../../../rf/decibels.js";
import type { Coherence } from "../../../spec/readings.js";
import type { Band } from "../bins.js";
import type { View } from "./view.js";

/** What the floor does not show of the receiver's response, and the antenna's slope, across a tuning. */
const FLATNESS_DB = 1;
/**
 * A narrow link on a crest of an echo's pattern shows no ripple, while a product lies in a trough. For an echo 20 dB down
 * they differ by 20 log(1.1 / 0.9).
 */
const UNSEEN_ECHO_DB = 1.7;

export const PART_TIME = "on for only part of the time";
export const PACKETS = { source: "other", identity: "packets" } as const;
export const FM_LINK = { source: "other", identity: "fm_link" } as const;

/** An emission while the search is still working out what it is. Powers are against the reference. */
export interface Candidate {
  hz: number;
  band: Band;
  power: number;
  /** Of `power`, as a share of it, at 95 %. */
  scatter: number;
  kind: SignalKind;
  /** How many times over it carries the link's programme, where it does. */
  order: number | null;
  /** On for only part of the time. */
  intermittent: boolean;
  source: Source;
  evidence: string[];
  identity?: Identity;
  /** It carries the link's programme, and nothing has shown that another transmitter sends it. */
  followsLink?: boolean;
  coherence?: Coherence;
  /** It is put down to a mirror image, beneath which a weaker product would go unseen. */
  mirrored?: true;
  /** The carriers that it is made from, where they are not the link's alone. */
  parentsHz?: number[];
}

/** `unjudged` is brief, and too weak, too short or too hidden for its modulation to be read. */
export interface BriefCandidate extends Candidate {
  unjudged?: true;
  /** The frame in which it came on, where that is known. */
  frame?: number;
  longestS?: number;
  /** Short, unread, and more often at one frequency than chance would bring it. */
  returning?: true;
}

/** A steady, broad signal of which nothing is known yet. */
export const UNRULED: Omit<Candidate, "hz" | "band" | "power" | "scatter"> = {
  kind: "noise",
  order: null,
  intermittent: false,
  source: "unknown",
  evidence: [],
};

type Levelled = Pick<Candidate, "hz" | "scatter">;

const levelErrorDb = ({ hz, scatter }: Levelled, view: View, echoDb: number): number =>
  Math.hypot(FLATNESS_DB, view.response.againstLinkDb(hz) / 2, echoDb, toDb(1 + scatter));

/** Of a signal's level against the link's, at 95 %. */
export const uncertaintyDbOf = (one: Levelled, view: View): number =>
  levelErrorDb(one, view, Math.max(view.echoDb, UNSEEN_ECHO_DB));

/** The same for comparing one capture with another, where an unseen echo is in both. */
export const repeatabilityDbOf = (one: Levelled, view: View): number => levelErrorDb(one, view, view.echoDb);

/** The same signal with something more said of it. */
export const ruled = (one: Candidate, ruling: Partial<Candidate>, ...evidence: string[]): Candidate => ({
  ...one,
  ...ruling,
  evidence: [...one.evidence, ...evidence],
});

/** The same signal, no longer put down to anyone. */
export const doubted = (one: Candidate, why: string): Candidate =>
  ruled(one, { source: "unknown", identity: undefined }, why);
