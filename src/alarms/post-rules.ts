import type { Health } from "../contract/health.js";
import type { Loss } from "../store/losses.js";
import type { AlarmCause, RuleContext } from "./alarm-register.js";

const HOUR_S = 3600;
/** Every boot starts unsynchronised; an hour is long enough for a mobile link to come up. */
const CLOCK_GRACE_S = HOUR_S;
/** The supply dips when a motor starts, so the alarm outlasts the dip. */
const UNDERVOLTAGE_HOLD_S = 24 * HOUR_S;
const LOSS_HOLD_S = 7 * 24 * HOUR_S;
/** Of min_free. Evidence is trimmed to keep that, so only a disk well below it is filling with something else. */
const LOW_DISK_SHARE = { raise: 0.5, hold: 0.75 };

const warning = (message: string): AlarmCause => ({ severity: "warning", message });

function refusalText({ latest }: NonNullable<Health["refused"]>): string {
  return `The broker refuses some messages, which are kept and offered again. The latest: ${latest}. Check its ACL and its limits on size.`;
}

/** What the post can tell of itself without measuring. */
export function judgeHealth(context: RuleContext, health: Health, minFreeBytes: number): void {
  const { alarms, state, runningS } = context;
  if (health.stow_fault) {
    const message = `The antenna could not be stowed in high wind, and is tried every minute: ${health.stow_fault}`;
    alarms.raise("interlock", { severity: "critical", message });
  } else alarms.set("interlock", health.interlock ? warning(`The antenna may not move: ${health.interlock}`) : null);

  const wrongSinceS = health.clock_synchronised === false ? (state.get<number>("clock_wrong") ?? runningS) : undefined;
  state.set("clock_wrong", wrongSinceS);
  if (wrongSinceS === undefined) alarms.clear("clock");
  else if (runningS - wrongSinceS > CLOCK_GRACE_S) {
    alarms.raise("clock", warning("The clock is not synchronised, so times and schedules may be wrong: check NTP."));
  }

  if (health.undervoltage) {
    state.set("undervoltage", runningS);
    alarms.raise("power", warning("The board's supply has dipped too low: check the power supply and its lead."));
  } else if (runningS - (state.get<number>("undervoltage") ?? 0) > UNDERVOLTAGE_HOLD_S) alarms.clear("power");

  const lowShare = LOW_DISK_SHARE[alarms.get("storage")?.active ? "hold" : "raise"];
  const low = (health.disk_free_bytes ?? minFreeBytes) < minFreeBytes * lowShare;
  if (health.storage_fault) {
    const meanwhile = health.paused
      ? "The post is paused, or cannot read whether it is. A resume command starts it."
      : "They are still published, from memory.";
    const message = `Results cannot be saved (${health.storage_fault}). ${meanwhile}`;
    alarms.raise("storage", { severity: "critical", message });
  } else alarms.set("storage", low ? warning("The disk is nearly full, and no evidence is being kept.") : null);

  alarms.set("delivery", health.refused ? warning(refusalText(health.refused)) : null);
}

export function judgeCalibration({ alarms, state, config }: RuleContext, health: Health): void {
  const knowsDate = health.clock_synchronised !== false;
  for (const { analyser, due, expired, mismatch } of health.calibration) {
    // After a restart, which unit it is stays unknown until it has opened.
    const unopened = health.devices.some(({ id, state }) => id === analyser && state !== "ok");
    const mismatchedBefore = state.get(`mismatch/${analyser}`);
    if (!mismatch && (mismatchedBefore ? unopened : !knowsDate)) continue;
    state.set(`mismatch/${analyser}`, mismatch);
    const soon = due !== null && Date.parse(due) - Date.parse(health.at) < config.calibrationNoticeS * 1000;
    const when = `${expired ? "expired" : "is due"}${due ? ` on ${due.slice(0, 10)}` : ""}`;
    const cause = warning(mismatch ?? `The calibration of ${analyser} ${when}: run "stlmon calibrate".`);
    alarms.set(`calibration.${analyser}`, mismatch || (knowsDate && (expired || soon)) ? cause : null);
  }
}

/** A loss is over as soon as it happens, so its alarm stands until someone has seen it, or for a week. */
export function judgeLoss({ alarms, state, runningS }: RuleContext, loss: Loss | undefined): void {
  const reported = state.get<{ serial: number; runningS: number }>("loss_reported");
  if (loss && loss.serial !== reported?.serial) {
    state.set("loss_reported", { serial: loss.serial, runningS });
    alarms.raise("storage.loss", warning(`${loss.message}.`));
  } else if (alarms.get("storage.loss")?.acknowledged_at || runningS - (reported?.runningS ?? 0) > LOSS_HOLD_S) {
    alarms.clear("storage.loss");
  }
}
