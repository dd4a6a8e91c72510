import type { Result } from "../contract/result.js";
import type { DeviceHealth } from "../devices/fault-recovery.js";
import type { RuleContext } from "./alarm-register.js";
import { type Debounce, debounced, isUnsettled, type RunOutcome } from "./debounce.js";

interface DeviceFault extends Debounce {
  /** The link whose run first met the fault: only its runs are sure to try the device again. */
  link: string;
}

/** A device's id as one topic level. */
const topicLevel = (device: string): string => device.replace(/[^\w.-]+/g, "_");

/** The post's own faults, one alarm for each device. Returns true if the link should be measured again soon. */
export function judgeDevices(
  context: RuleContext,
  result: Result,
  devices: DeviceHealth[],
  linkIds: string[],
): boolean {
  const { alarms, state, config } = context;
  const { fault } = result;
  // Stopped by a person or an interlock: the run says nothing of any device.
  if (fault?.code === "aborted" || fault?.code === "interlock") return false;
  const faults = new Map<string, string>();
  for (const { id, state, message } of devices) {
    // A controller's fault shows as the positioner's too; one alarm is enough.
    if (state === "fault" && message !== fault?.message) faults.set(topicLevel(id), `${id}: ${message ?? "failed"}`);
  }
  const fatal = fault && topicLevel(fault.device ?? "agent");
  if (fatal) faults.set(fatal, fault.message);

  let again = false;
  for (const id of new Set([...faults.keys(), ...state.namesUnder("device/")])) {
    const old = state.get<DeviceFault>(`device/${id}`);
    const message = faults.get(id);
    const link = old && linkIds.includes(old.link) ? old.link : result.link;
    const answered = devices.some((device) => topicLevel(device.id) === id && device.state === "ok");
    let outcome: RunOutcome = "unknown";
    if (message !== undefined) outcome = link === result.link || id === fatal ? "bad" : "unknown";
    else if (link === result.link && (answered || !fault)) outcome = "good";
    if (outcome === "unknown") continue;

    const debounce = debounced(old, outcome, config);
    again ||= link === result.link && isUnsettled(debounce);
    state.set(`device/${id}`, debounce.active || isUnsettled(debounce) ? { ...debounce, link } : undefined);
    if (!debounce.active) alarms.clear(`device.${id}`, result.id);
    else if (message !== undefined) {
      const alarm = alarms.get(`device.${id}`);
      const critical = id === fatal || (alarm?.active && alarm.severity === "critical");
      alarms.raise(`device.${id}`, { severity: critical ? "critical" : "warning", message, resultId: result.id });
    }
  }
  return again;
}
