import type { Clock } from "../base/clock.js";
import type { Log } from "../base/log.js";
import type { AlarmsConfig } from "../config/alarms.js";
import { type Alarm, type AlarmKind, LINK_ALARM_KINDS } from "../contract/alarm.js";
import type { State } from "../store/state.js";

export interface AlarmCause {
  severity: Alarm["severity"];
  message: string;
  link?: string;
  checks?: string[];
  resultId?: string;
  /** It asks something new of whoever has acknowledged it. */
  asksAgain?: boolean;
}

type AlarmKey = AlarmKind | `${AlarmKind}.${string}`;

/** What every rule works with. */
export interface RuleContext {
  alarms: AlarmRegister;
  state: State;
  config: AlarmsConfig;
  /** The post's running time, in which ages are measured whatever the wall clock does. */
  runningS: number;
}

const PREFIX = "alarm/";

/** Every alarm's present state, kept with the store's state so that it survives a restart. */
export class AlarmRegister {
  constructor(
    private readonly stationId: string,
    private readonly state: State,
    private readonly clock: Clock,
    private readonly log: Log,
  ) {}

  /** Set by each change that the NOC should hear of; whoever saves and publishes resets it. */
  changed = false;

  get(key: string): Alarm | undefined {
    return this.state.get<Alarm>(PREFIX + key);
  }

  all(): Alarm[] {
    return this.state.namesUnder(PREFIX).flatMap((key) => this.get(key) ?? []);
  }

  /** Raises it, or brings an active one up to date. An acknowledgement does not cover what has got worse since. */
  raise(key: AlarmKey, { severity, message, link, checks = [], resultId, asksAgain }: AlarmCause): void {
    const known = this.get(key);
    const old = known?.active ? known : undefined;
    if (old?.message === message && old.severity === severity) return;
    const worse =
      !old ||
      asksAgain ||
      (severity === "critical" && old.severity !== severity) ||
      checks.some((c) => !old.checks.includes(c));
    const kind = key.split(".")[0] as AlarmKind;
    if (worse) this.log.warn({ alarm: key, severity }, message);
    this.#put({
      schema: "stlmon.alarm/1",
      key,
      station: this.stationId,
      kind,
      scope: LINK_ALARM_KINDS.some((name) => name === kind) ? "link" : "post",
      link: link ?? null,
      severity,
      active: true,
      message,
      checks,
      result_id: resultId ?? null,
      raised_at: old?.raised_at ?? this.clock.now().toISOString(),
      cleared_at: null,
      acknowledged_at: worse ? null : old.acknowledged_at,
      acknowledged_by: worse ? null : old.acknowledged_by,
    });
  }

  clear(key: AlarmKey, resultId?: string): void {
    const old = this.get(key);
    if (!old?.active) return;
    this.log.info({ alarm: key }, "alarm cleared");
    this.#put({ ...old, active: false, result_id: resultId ?? null, cleared_at: this.clock.now().toISOString() });
  }

  /** Raises with a cause, clears with null. */
  set(key: AlarmKey, cause: AlarmCause | null): void {
    if (cause) this.raise(key, cause);
    else this.clear(key);
  }

  /** Null unless that alarm is active. */
  acknowledge(key: string, by: string | undefined): Alarm | null {
    const old = this.get(key);
    if (!old?.active) return null;
    if (old.acknowledged_at) return old;
    return this.#put({ ...old, acknowledged_at: this.clock.now().toISOString(), acknowledged_by: by ?? null });
  }

  /** For an alarm whose link or device has left the station file. */
  forget(key: string): void {
    this.state.set(PREFIX + key, undefined);
    this.changed = true;
  }

  #put(alarm: Alarm): Alarm {
    this.state.set(PREFIX + alarm.key, alarm);
    this.changed = true;
    return alarm;
  }
}
