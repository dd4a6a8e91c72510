import { toDb } from "../../rf/decibels.js";
import { formatHz } from "../../rf/format.js";
import type { ChannelWindow } from "./channel.js";
import type { DetectedEvent, WatchedLink, WatchedLinkState, WatchSettings } from "./params.js";

/** A fade or a passing vehicle is over sooner than this. */
const CONFIRM_S = 1;
/** A link's level is first learnt as the median of this many windows, since a packet may fill any one of them. */
const LEVEL_WINDOWS = 3;
/** Noise alone ripples by 0.97, and a carrier 4 dB above the noise by about 0.9. */
const NOISE_RIPPLE = 0.92;
/** Above this, at a carrier-to-noise ratio of about 14 dB, clicks could pass for deviation or for audio. */
export const CLEAN_RIPPLE = 0.5;
/** A noisy channel at the old level is interference, and hides whether the carrier is there. It must fall this far. */
const FALLEN_DB = -3;
/** What is left after such a fall is another station, or a line of the receiver's own. */
const GONE_DB = -30;
/** Audio under this share of the permitted deviation, in RMS, is silence. */
const SILENCE_SHARE = 0.01;

export const UNHEARD: WatchedLinkState = {
  air: "unknown",
  level: null,
  firstLevels: [],
  absentS: 0,
  returnedS: 0,
  changedS: 0,
  silentS: 0,
};

export const deviationLimitHz = (link: WatchedLink, settings: WatchSettings): number =>
  link.deviationHz * (1 + settings.overDeviationPercent / 100);

interface JudgedLink {
  link: WatchedLink;
  settings: WatchSettings;
  state: WatchedLinkState;
}

/** Moves the link's state on by one window. Each lasting condition is reported once, when it is confirmed. */
export function judgeLink(judged: JudgedLink, heard: ChannelWindow, clipping: boolean): DetectedEvent[] {
  const { link, state } = judged;
  const changeDb = state.level === null ? null : toDb(heard.level / state.level);
  // A stronger signal that overloads the receiver swamps this one, which has not fallen at all.
  if (clipping && !(changeDb !== null && changeDb > 0)) return [];
  const absent = heard.ripple > NOISE_RIPPLE ? (changeDb ?? -Infinity) < FALLEN_DB : (changeDb ?? 0) < GONE_DB;
  const events = absent ? whenAbsent(judged, heard, changeDb) : whenPresent(judged, heard, clipping);
  return events.map((event) => ({ link: link.id, ...event }));
}

type LinkEvents = Omit<DetectedEvent, "link">[];

function whenAbsent({ link, state }: JudgedLink, heard: ChannelWindow, changeDb: number | null): LinkEvents {
  state.absentS += heard.seconds;
  state.returnedS = state.changedS = state.silentS = 0;
  if (state.absentS < CONFIRM_S || state.air === "off" || (state.air === "unknown" && !link.expected)) return [];
  state.air = "off";
  const fall = changeDb === null ? "" : `: the channel fell by ${(-changeDb).toFixed(1)} dB`;
  return [
    { kind: "off_air", agoS: state.absentS, value: changeDb, detail: `No carrier is heard above the noise${fall}` },
  ];
}

function whenPresent({ link, settings, state }: JudgedLink, heard: ChannelWindow, clipping: boolean): LinkEvents {
  const events: LinkEvents = [];
  // A packet in an empty channel is a carrier too, so a return is confirmed as an outage is.
  state.returnedS = state.air === "off" ? state.returnedS + heard.seconds : 0;
  if (state.air === "off" && state.returnedS < CONFIRM_S) return events;
  state.air = "on";
  if (state.level === null || state.firstLevels.length < LEVEL_WINDOWS) {
    state.firstLevels = [...(state.level === null ? [] : state.firstLevels), heard.level];
    state.level = state.firstLevels.toSorted((a, b) => a - b)[(state.firstLevels.length - 1) >> 1]!;
  }

  const changeDb = toDb(heard.level / state.level);
  const changed = Math.abs(changeDb) >= settings.levelChangeDb;
  const wasAbsent = state.absentS > 0;
  // What is heard at another level may not be the link, and does not end its absence.
  if (!changed) state.absentS = 0;
  state.changedS = changed ? state.changedS + heard.seconds : 0;
  if (state.changedS >= CONFIRM_S) {
    const amount = `${clipping ? "at least " : ""}${Math.abs(changeDb).toFixed(1)} dB`;
    const detail = `The level ${changeDb > 0 ? "rose" : "fell"} by ${amount}`;
    events.push({ kind: "level_change", agoS: state.changedS, value: changeDb, detail });
    state.level = heard.level;
    state.changedS = 0;
  }
  if (clipping) return events;
  // A stronger signal in the channel captures the demodulator: its audio and its swing are not the link's.
  if (changeDb > 0 && state.changedS > 0) return events;

  // Windows seldom add up to the setting exactly, and a whole window more would be late.
  const dueS = settings.deadAirS - 0.05;
  const wasSilentS = state.silentS;
  if (heard.ripple < CLEAN_RIPPLE && heard.audioRmsHz !== null) {
    state.silentS = heard.audioRmsHz < SILENCE_SHARE * link.deviationHz ? wasSilentS + heard.seconds : 0;
  } else if (wasSilentS < dueS) {
    // A window too noisy to show audio does not end a silence, but counts against it: it may have hidden programme.
    state.silentS = Math.max(0, wasSilentS - heard.seconds);
  }
  if (wasSilentS < dueS && state.silentS >= dueS) {
    const detail = `The carrier has had no audio for ${state.silentS.toFixed(0)} s`;
    events.push({ kind: "dead_air", agoS: state.silentS, value: state.silentS, detail });
  }

  // Straight after an absence, a carrier at the link's level may be a packet in its empty channel.
  if (heard.excursion && !wasAbsent) {
    const { peakHz, agoS } = heard.excursion;
    const detail = `Deviation reached ${formatHz(peakHz)}; the licence allows about ${formatHz(link.deviationHz)}`;
    events.push({ kind: "over_deviation", agoS, value: peakHz, detail });
  }
  return events;
}
