// What the server tells the page. Types only: the page imports this file.

import type { Alarm } from "../contract/alarm.js";
import type { Health } from "../contract/health.js";
import type { LinkEvent, LinkState, RunProgress, SpectrumPayload } from "../contract/payloads.js";
import type { Verdict } from "../contract/result.js";
import type { Sign } from "../report/pictures/marks.js";
import type { TREND_CHECKS, TrendPoint } from "../report/pictures/trend.js";

export type Group = "breach" | "blind" | "attention" | "ok";

export interface Condition {
  group: Group;
  /** Lower is worse, within the group. */
  rank: number;
  sign: Sign;
  label: string;
  why: string;
}

export interface LinkRow extends Condition {
  id: string;
  name: string | null;
  /** Why the latest result cannot be taken as current, if it cannot. */
  unseen: string | null;
  acknowledged: boolean;
  running: boolean;
  latest: { atMs: number; frequencyHz: number; verdict: Verdict; checks: Verdict[] } | null;
}

export interface PostRow extends Condition {
  id: string;
  name: string | null;
  simulated: boolean;
  links: LinkRow[];
  /** Rises with every message, so that an open view knows to fetch again. */
  revision: number;
}

export interface BrokerView {
  url: string;
  /** `loading`: connected, and still taking the retained messages. */
  state: "connecting" | "loading" | "connected" | "lost";
  sinceMs: number;
  error: string | null;
}

/** One server-sent event. The first holds every post; later ones, those that changed. */
export interface Update {
  whole: boolean;
  /** The server's time: the browser's clock may be wrong. */
  nowMs: number;
  broker: BrokerView;
  allowCommands: boolean;
  /** Messages from posts beyond the number that the server keeps. */
  overflow: number;
  posts: PostRow[];
  removed: string[];
}

export type Trends = Record<(typeof TREND_CHECKS)[number], TrendPoint[]>;

export interface LinkDetail {
  state: LinkState | null;
  spectrum: SpectrumPayload | null;
  progress: RunProgress | null;
  /** Newest first. */
  events: LinkEvent[];
  trends: Trends;
}

export interface Detail {
  online: boolean;
  health: Health | null;
  alarms: Alarm[];
  unreadable: { topic: string; cause: string }[];
  link: LinkDetail | null;
}

export interface CommandOutcome {
  ok: boolean;
  message: string;
}
