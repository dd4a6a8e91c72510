import type { Clock } from "../base/clock.js";
import type { MqttConfig } from "../config/mqtt.js";
import type { Alarm } from "../contract/alarm.js";
import type { Health } from "../contract/health.js";
import type { LinkState, RunProgress } from "../contract/payloads.js";
import type { Result, ResultHeader } from "../contract/result.js";
import { summaryOf } from "../contract/summary.js";
import { type TopicName, topicFor, topicSpec } from "../contract/topics.js";
import type { Traces } from "../contract/traces.js";
import { NO_TRACES } from "../measure/blank-result.js";
import { discoveryMessages } from "../mqtt/home-assistant.js";
import type { Lane } from "../mqtt/publish-queue.js";
import { spectrumOf } from "../mqtt/spectrum.js";
import type { Uplink } from "../mqtt/uplink.js";
import type { Progress } from "../post/post.js";
import { HEALTH_EVERY_S } from "./health.js";
import type { Ledger, LedgerListener } from "./ledger.js";

/** Figures that move all the time are sent at most this often. */
const ROUTINE_HEALTH_S = 300;
const COMMANDED_PROGRESS_S = 1;
/** Nobody is known to be looking at a scheduled run, so it reports only that it is still going. */
const ROUTINE_PROGRESS_S = 120;

/** Turns what the ledger tells into messages, no more of them than a mobile link can afford. */
export class Reporter implements LedgerListener {
  #health = { urgent: "", routine: "", atMs: 0, wallMs: 0 };
  #progress = { id: "", step: "", atMs: 0 };

  constructor(
    private readonly ledger: Ledger,
    private readonly mqtt: MqttConfig,
    private readonly uplink: Uplink,
    private readonly clock: Clock,
  ) {}

  /** Publishes every retained topic from what is stored, and withdraws those that no longer apply. */
  restore(): void {
    const { store, config, alarms } = this.ledger;
    this.uplink.queue.forgetRetained();
    this.#health.urgent = "";
    this.alarms(alarms.all());
    for (const { id: link } of config.links) {
      const [latest] = store.results({ link, limit: 1 });
      if (latest?.station === config.station.id) this.#publishLatest(latest, store.traces(latest.id) ?? NO_TRACES);
    }
    for (const { topic, payload } of this.mqtt.homeAssistant ? discoveryMessages(config) : []) {
      this.uplink.queue.add({ topic, payload, qos: 1, retain: true, lane: "bulk" });
    }
    // A link whose results cannot be read just now keeps what the broker has of it.
    const kept = [this.#topic("health"), ...config.links.map(({ id }) => this.#topic("state", id))];
    // A card copied from another post remembers that post's topics, and must leave them alone.
    const ours = (topic: string) => topic.includes(`/${config.station.id}/`);
    this.uplink.queue.withdrawOthers((topic) => kept.includes(topic) || !ours(topic));
  }

  result(result: Result, traces: Traces): void {
    this.#publishLatest(result, traces);
    const { link, id: result_id, trigger, verdict: detail } = result;
    if (this.#progress.id === result_id) {
      this.#publishProgress({ link, result_id, trigger, step: "done", detail, fraction: 1 });
    }
  }

  event(): void {
    this.uplink.wake();
  }

  alarms(alarms: Alarm[]): void {
    const activeFirst = alarms.toSorted((a, b) => Number(b.active) - Number(a.active));
    for (const alarm of activeFirst) this.#publish("alarm", alarm.key, alarm, "alarm");
  }

  health(health: Health): void {
    const { paused, devices, interlock, stow_fault, clock_synchronised, undervoltage, storage_fault } = health;
    const { links, queue_depth, refused } = health;
    // Fingerprints: a change in the first is sent at once, and one in the second can wait.
    const urgent = JSON.stringify([
      [paused, devices, interlock, stow_fault, clock_synchronised, undervoltage, storage_fault],
      health.calibration.map(({ id, expired }) => [id, expired]),
      queue_depth > links.length,
      Boolean(refused),
    ]);
    const routine = JSON.stringify([
      [links, refused?.set_aside, refused?.topics, health.dropped.unsent_results],
      health.watching?.map(({ note }) => note),
      queue_depth > 1 && queue_depth,
    ]);
    const [atMs, wallMs] = [this.clock.monotonicMs(), Date.parse(health.at)];
    const last = this.#health;
    // By either clock: after a jump, the last one's stale_at is wrong.
    const ageS = Math.max(atMs - last.atMs, Math.abs(wallMs - last.wallMs)) / 1000;
    if (urgent === last.urgent && ageS < (routine === last.routine ? HEALTH_EVERY_S : ROUTINE_HEALTH_S)) return;
    this.#health = { urgent, routine, atMs, wallMs };
    this.#publish("health", "", health, "state");
  }

  progress(link: string, { id, trigger }: ResultHeader, { step, detail, fraction }: Progress): void {
    const atMs = this.clock.monotonicMs();
    const last = this.#progress;
    const ageS = (atMs - last.atMs) / 1000;
    const due = trigger === "command" ? step !== last.step || ageS >= COMMANDED_PROGRESS_S : ageS >= ROUTINE_PROGRESS_S;
    if (id === last.id && !due) return;
    this.#progress = { id, step, atMs };
    const share = fraction === undefined ? null : Math.round(fraction * 100) / 100;
    this.#publishProgress({ link, result_id: id, trigger, step, detail, fraction: share });
  }

  #publish(name: TopicName, parameter: string, payload: object, lane: Lane): void {
    const { qos, retained: retain } = topicSpec(name);
    const topic = this.#topic(name, parameter);
    this.uplink.queue.add({ topic, payload: JSON.stringify(payload), qos, retain, lane });
  }

  #publishProgress(progress: Omit<RunProgress, "schema">): void {
    this.#publish("progress", progress.link, { schema: "stlmon.progress/1", ...progress }, "state");
  }

  #publishLatest(result: Result, traces: Traces): void {
    const staleAt = this.ledger.schedule.staleAt(result.link, new Date(result.started_at));
    const state: LinkState = { schema: "stlmon.state/1", ...summaryOf(result), stale_at: staleAt.toISOString() };
    this.#publish("state", result.link, state, "state");
    this.#publish("spectrum", result.link, spectrumOf(result, traces), "bulk");
  }

  #topic(name: TopicName, parameter = ""): string {
    return topicFor(this.mqtt.prefix, this.ledger.config.station.id, name, parameter);
  }
}
