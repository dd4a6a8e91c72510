import type { AlarmKind } from "../contract/alarm.js";
import { CHECK_TITLES } from "../contract/check-names.js";
import type { CheckName, SignalKind, Source, Trigger, Verdict } from "../contract/result.js";
import type { WatchEvent } from "../contract/watch-event.js";
import { formatValue } from "../rf/format.js";
import { type Figures, isTwoSided } from "./figures.js";

export const VERDICT_WORDS: Record<Verdict, string> = {
  pass: "Pass",
  conditional_pass: "Conditional pass",
  conditional_fail: "Conditional fail",
  fail: "Fail",
  inconclusive: "Inconclusive",
  not_assessed: "Not assessed",
};

export const VERDICT_MEANINGS: Record<Verdict, string> = {
  pass: "The whole 95 % interval is inside the limit.",
  conditional_pass: "The value is inside the limit, but its interval straddles it, or part of a search was masked.",
  conditional_fail: "The value is outside the limit, but its interval straddles it.",
  fail: "The whole 95 % interval is outside the limit.",
  inconclusive: "The post tried and could not tell.",
  not_assessed: "No limit applies, or the post is not equipped to measure it.",
};

export const SOURCE_WORDS: Record<Source, string> = {
  transmitter: "This transmitter",
  other: "Another signal",
  instrument: "The instrument",
  unknown: "Unknown source",
};

export const KIND_WORDS: Record<SignalKind, string> = {
  programme: "carrying the programme",
  line: "unmodulated",
  noise: "noise-like",
  burst: "intermittent",
};

export const ALARM_WORDS: Record<AlarmKind, string> = {
  breach: "Breach",
  off_air: "Off air",
  drift: "Drifting",
  device: "Device fault",
  blind: "No verdict",
  calibration: "Calibration",
  interlock: "Interlock",
  storage: "Storage",
  clock: "Clock",
  power: "Power",
  station_file: "Station file",
  delivery: "Delivery",
};

export const EVENT_WORDS: Record<WatchEvent["kind"], string> = {
  off_air: "Carrier lost",
  dead_air: "Dead air",
  level_change: "Level change",
  over_deviation: "Over-deviation",
  new_emission: "New emission",
};

export const TRIGGER_WORDS: Record<Trigger, string> = {
  schedule: "Scheduled",
  catch_up: "In place of a missed run",
  confirm: "To confirm the run before",
  command: "On command",
  watch: "After a watch event",
  manual: "Started at the post",
  recording: "From a recording",
};

const titleOf = (name: string): string => (Object.hasOwn(CHECK_TITLES, name) ? CHECK_TITLES[name as CheckName] : name);

export function valueText(name: CheckName, value: number, unit: string | null): string {
  const text = unit === null ? String(Number(value.toFixed(2))) : formatValue(value, unit);
  return isTwoSided(name) && value > 0 ? `+${text}` : text;
}

export function limitText(name: CheckName, { limit, unit }: Figures): string | null {
  if (limit === null) return null;
  const text = valueText(name, limit, unit);
  return isTwoSided(name) ? `±${text.replace("+", "")}` : text;
}

export function intervalText(name: CheckName, { low, high, unit }: Figures): string | null {
  if (high === null) return null;
  const top = valueText(name, high, unit);
  return low === null ? `at most ${top}` : `${valueText(name, low, unit)} to ${top}`;
}

/** The words that go beside every overall verdict. */
export function notAssessedText(names: readonly string[]): string {
  if (names.length === 0) return "Every check assessed, at least in part";
  const titles = names.map((name) => titleOf(name).replace(/^[A-Z](?=[a-z])/, (first) => first.toLowerCase()));
  return `Not assessed: ${titles.join(", ")}`;
}

/** `40 s`, `12 min`, `5 h`, `3 d`. */
export function durationText(seconds: number): string {
  const size = Math.abs(seconds);
  if (size < 90) return `${Math.round(size)} s`;
  if (size < 90 * 60) return `${Math.round(size / 60)} min`;
  if (size < 48 * 3600) return `${Math.round(size / 3600)} h`;
  return `${Math.round(size / 86_400)} d`;
}

export const countText = (count: number, noun: string): string =>
  `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;

const formats = new Map<string | undefined, Intl.DateTimeFormat>();

/** `2026-12-20 14:00:00`, in the zone given or else the reader's own. */
export function timeText(time: string | number, timeZone?: string): string {
  const date = new Date(time);
  if (Number.isNaN(date.getTime())) return "unknown time";
  // Swedish writes dates in ISO order.
  const format =
    formats.get(timeZone) ?? new Intl.DateTimeFormat("sv-SE", { dateStyle: "short", timeStyle: "medium", timeZone });
  formats.set(timeZone, format);
  return format.format(date);
}

/** `City FM (city-fm)`, or the id alone. */
export const namedText = (id: string, name: string | null): string => (name && name !== id ? `${name} (${id})` : id);
