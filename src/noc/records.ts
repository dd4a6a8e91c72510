import type { Alarm } from "../contract/alarm.js";
import type { Health } from "../contract/health.js";
import type { LinkEvent, LinkState, RunProgress } from "../contract/payloads.js";
import type { TrendLog } from "./trend-log.js";

/** A payload, and when this server first had it. */
export interface Heard<Payload> {
  payload: Payload;
  heardMs: number;
}

export interface LinkRecord {
  state: Heard<LinkState> | null;
  /** Kept as it came, and parsed again for the few links that somebody opens. */
  spectrum: { json: string; resultId: string; reason: string | null } | null;
  progress: Heard<RunProgress> | null;
  /** Newest first. */
  events: LinkEvent[];
  /** The newest event that no run has followed. */
  openEvent: LinkEvent | null;
  trend: TrendLog;
}

/** All that the server keeps of one post. */
export interface PostRecord {
  id: string;
  revision: number;
  status: "online" | "offline" | null;
  health: Heard<Health> | null;
  links: Map<string, LinkRecord>;
  alarms: Map<string, Alarm>;
  /** By topic under the post: why its latest message was refused. */
  unreadable: Map<string, string>;
  /** The status and alarm topics heard since the broker was last connected. */
  confirmed: Set<string>;
}
