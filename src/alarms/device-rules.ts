import type { Result } from "../contract/result.js";
import type { DeviceHealth } from "../post/post.js";
import { isUnsettled, type RunOutcome, type Tally, tallied } from "./debounce.js";
import type { RuleContext } from "./link-rules.js";

interface Suspect extends Tally {
  /** The link whose run first met the fault: only its runs are sure to try the device again. */
  link: string;
}

/** A device's id as one topic level. */
const level = (device: string): string => device.replace(/[^\w.-]+/g, "_");

/** The post's own faults, one alarm for each device. Returns true if the link should be measured again soon. */
export function judgeDevices(context: RuleContext, result: Result, devices: DeviceHealth[], links: string[]): boolean {
  const { book, state, config } = context;
  const { fault } = result;
  // Stopped by a person or an interlock: the run says nothing of any device.
  if (fault?.code === "aborted" || fault?.code === "interlock") return false;
  const faults = new Map<string, string>();
  for (const { id, state, message } of devices) {
    // A controller's fault shows as the positioner's too; one alarm is enough.
    if (state === "fault" && message !== fault?.message) faults.set(level(id), `${id}: ${message ?? "failed"}`);
  }
  const fatal = fault && level(fault.device ?? "agent");
  if (fatal) faults.set(fatal, fault.message);

  let again = false;
  for (const id of new Set([...faults.keys(), ...state.namesUnder("device/")])) {
    const old = state.get<Suspect>(`device/${id}`);
    const message = faults.get(id);
    const link = old && links.includes(old.link) ? old.link : result.link;
    const answered = devices.some((device) => level(device.id) === id && device.state === "ok");
    let sighting: RunOutcome = "unknown";
    if (message !== undefined) sighting = link === result.link || id === fatal ? "bad" : "unknown";
    else if (link === result.link && (answered || !fault)) sighting = "good";
    if (sighting === "unknown") continue;

    const tally = tallied(old, sighting, config);
    again ||= link === result.link && isUnsettled(tally);
    state.set(`device/${id}`, tally.active || isUnsettled(tally) ? { ...tally, link } : undefined);
    if (!tally.active) book.clear(`device.${id}`, result.id);
    else if (message !== undefined) {
      const alarm = book.get(`device.${id}`);
      const critical = id === fatal || (alarm?.active && alarm.severity === "critical");
      book.raise(`device.${id}`, { severity: critical ? "critical" : "warning", message, resultId: result.id });
    }
  }
  return again;
}
