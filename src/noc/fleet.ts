import type { Clock } from "../base/clock.js";
import type { Alarm } from "../contract/alarm.js";
import { CHECK_NAMES, CHECK_TITLES } from "../contract/check-names.js";
import type { Health } from "../contract/health.js";
import type { LinkEvent, LinkState, Response, RunProgress, SpectrumPayload } from "../contract/payloads.js";
import type { Result } from "../contract/result.js";
import { summaryOf } from "../contract/summary.js";
import { parseTopic, type TopicName } from "../contract/topics.js";
import { decode } from "./decode.js";
import { TrendLog } from "./trend-log.js";

export const LIMITS = { posts: 5000, links: 200, alarms: 1000, events: 20, unreadable: 20, topicLength: 400 };

/** A payload, and when this server first had it. */
interface Heard<Payload> {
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

/** The reason of the check that decided the verdict, after the titles of those that share it if they are few. */
function decidingReason({ verdict, checks }: Result): string | null {
  const deciding = CHECK_NAMES.filter((name) => checks[name].verdict === verdict && checks[name].reason);
  const [name] = deciding;
  if (!name) return null;
  const { reason } = checks[name];
  const sharing = deciding.filter((other) => checks[other].reason === reason);
  return sharing.length > 2 ? reason : `${sharing.map((other) => CHECK_TITLES[other]).join(", ")}: ${reason}`;
}

/** The fleet as its MQTT messages describe it, within fixed bounds. */
export class Fleet {
  readonly posts = new Map<string, PostRecord>();
  /** Ids of posts that have had a message; the reader empties it. */
  readonly changed = new Set<string>();
  received = 0;
  overflow = 0;
  onResponse: (station: string, response: Response) => void = () => {};

  constructor(
    private readonly prefix: string,
    private readonly clock: Clock,
  ) {}

  /** Takes any message at all: what cannot be used is noted against the post that sent it. */
  receive(topic: string, bytes: Buffer): void {
    const parsed = topic.length <= LIMITS.topicLength ? parseTopic(this.prefix, topic) : null;
    if (parsed?.spec.direction !== "from_post") return;
    this.received += 1;
    const { station, spec } = parsed;
    const parameter = parsed.parameter ?? "";
    const post = this.posts.get(station) ?? (bytes.length > 0 ? this.addPost(station) : null);
    if (!post) return;
    post.revision += 1;
    this.changed.add(station);
    const subtopic = topic.slice(this.prefix.length + station.length + 2);
    post.unreadable.delete(subtopic);
    if (bytes.length === 0) {
      this.remove(post, spec.name, parameter);
      return;
    }
    const owner = { station, ...(parameter && { [spec.name === "alarm" ? "key" : "link"]: parameter }) };
    const decoded = decode(spec, bytes, owner);
    const refused = "refused" in decoded ? decoded.refused : this.keep(post, spec.name, parameter, decoded);
    if (refused && post.unreadable.size < LIMITS.unreadable) post.unreadable.set(subtopic, refused);
  }

  /** Call on connecting, and `settle` once the retained messages are in. */
  doubt(): void {
    for (const post of this.posts.values()) post.confirmed.clear();
  }

  /** A post that the broker no longer knows is not online, and an alarm that a known post has withdrawn is gone. */
  settle(): void {
    for (const post of this.posts.values()) {
      if (!post.confirmed.has("status")) post.status = null;
      else for (const key of post.alarms.keys()) if (!post.confirmed.has(`alarms/${key}`)) post.alarms.delete(key);
      post.revision += 1;
      this.changed.add(post.id);
    }
  }

  private addPost(id: string): PostRecord | null {
    if (this.posts.size >= LIMITS.posts) {
      this.overflow += 1;
      return null;
    }
    const maps = { links: new Map(), alarms: new Map(), unreadable: new Map(), confirmed: new Set<string>() };
    const post: PostRecord = { id, revision: 0, status: null, health: null, ...maps };
    this.posts.set(id, post);
    return post;
  }

  private remove(post: PostRecord, name: TopicName, parameter: string): void {
    if (name === "status") post.status = null;
    if (name === "health") post.health = null;
    if (name === "alarm" && post.alarms.delete(parameter)) post.confirmed.delete(`alarms/${parameter}`);
    if (name === "state") post.links.delete(parameter);
    const link = post.links.get(parameter);
    if (name === "spectrum" && link) link.spectrum = null;
    const linksLeft = [...post.links.values()].some(({ state }) => state);
    if (!post.status && !post.health && !linksLeft && post.alarms.size === 0) this.posts.delete(post.id);
  }

  /** Gives the cause if there is no room for it. */
  private keep(post: PostRecord, name: TopicName, id: string, { payload, text }: { payload: unknown; text: string }) {
    if (name === "status") {
      post.status = payload as PostRecord["status"];
      post.confirmed.add("status");
    } else if (name === "health") {
      const health = payload as Health;
      if (health.links.length > LIMITS.links) return `the post has more than ${LIMITS.links} links`;
      post.health = this.heard(health, post.health?.payload.at === health.at ? post.health : null);
    } else if (name === "alarm") {
      if (!post.alarms.has(id) && post.alarms.size >= LIMITS.alarms) return `more than ${LIMITS.alarms} alarms`;
      post.alarms.set(id, payload as Alarm);
      post.confirmed.add(`alarms/${id}`);
    } else if (name.startsWith("response_")) {
      const past = name === "response_history" ? (payload as Response<"history">).data?.results : [];
      for (const summary of past ?? []) post.links.get(summary.link)?.trend.add(summary);
      this.onResponse(post.id, payload as Response);
    } else {
      if (!post.links.has(id) && post.links.size >= LIMITS.links) return `the post has more than ${LIMITS.links} links`;
      const blank = { state: null, spectrum: null, progress: null, events: [], openEvent: null };
      const link = post.links.get(id) ?? { ...blank, trend: new TrendLog() };
      post.links.set(id, link);
      this.keepForLink(link, name, payload, text);
    }
    return null;
  }

  private keepForLink(link: LinkRecord, name: TopicName, payload: unknown, json: string): void {
    if (name === "result") link.trend.add(summaryOf(payload as Result));
    if (name === "state") {
      const state = payload as LinkState;
      const earlier = link.state?.payload.result_id === state.result_id ? link.state : null;
      link.state = this.heard(state, earlier);
      link.trend.add(state);
      if (!earlier && link.openEvent && !(Date.parse(link.openEvent.at) > Date.parse(state.started_at)))
        link.openEvent = null;
      if (link.progress?.payload.result_id === state.result_id) link.progress = null;
    }
    if (name === "spectrum") {
      const { result_id, result } = payload as SpectrumPayload;
      link.spectrum = { json, resultId: result_id, reason: decidingReason(result) };
    }
    if (name === "progress") {
      const progress = payload as RunProgress;
      const over = progress.step === "done" || progress.result_id === link.state?.payload.result_id;
      link.progress = over ? null : this.heard(progress, null);
    }
    if (name === "event") {
      const event = payload as LinkEvent;
      if (link.events.some(({ id }) => id === event.id)) return;
      link.events = [event, ...link.events].slice(0, LIMITS.events);
      if (!(Date.parse(link.state?.payload.started_at ?? "") >= Date.parse(event.at))) link.openEvent = event;
    }
  }

  /** The same news told again is no fresher. */
  private heard<Payload>(payload: Payload, earlier: Heard<Payload> | null): Heard<Payload> {
    return { payload, heardMs: earlier?.heardMs ?? this.clock.now().getTime() };
  }
}
