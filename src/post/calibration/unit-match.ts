import type { CalibrationRecord } from "../../contract/calibration-record.js";
import { type ReceiverUnit, unitChanges } from "../../contract/receiver-unit.js";

/** An open receiver, as a record names it. */
export interface ReceiverIdentity {
  model: string;
  unit?: ReceiverUnit;
}

type UnitMatch =
  | { kind: "same" }
  | { kind: "other"; changes: string[] }
  /** Nothing differs, but only one of the two names a serial or a library. */
  | { kind: "unconfirmed" };

/** Whether a record was made with this receiver. One from before records named their unit has only its model. */
export function matchUnit(record: CalibrationRecord, { model, unit = {} }: ReceiverIdentity): UnitMatch {
  const recorded = record.unit ?? {};
  const changes = unitChanges(recorded, unit);
  if (changes.length === 0 && record.model !== model) changes.push(`model ${record.model}, now ${model}`);
  if (changes.length > 0) return { kind: "other", changes };
  const lopsided = (["serial", "library"] as const).some(
    (fact) => (recorded[fact] === undefined) !== (unit[fact] === undefined),
  );
  return { kind: lopsided || !record.unit ? "unconfirmed" : "same" };
}

/** Serials that every unit of a make leaves the factory with. */
const FACTORY_SERIALS = ["0", "00000001"];

/** What keeps a record from telling this unit from another of its model; null if nothing does. */
export function whyIndistinct({ serial }: ReceiverUnit = {}): { message: string; fix: string } | null {
  if (serial === undefined) {
    return {
      message: "its driver is told no serial, so a record cannot tell this unit from another of its model",
      fix: "calibrate again whenever the unit or its library is changed",
    };
  }
  if (!FACTORY_SERIALS.includes(serial)) return null;
  return {
    message: `it has the factory's serial, ${serial}, so a record cannot tell it from another of its model`,
    fix: "give it a serial of its own before calibrating: rtl_eeprom -s on a dongle, deviceid and saveconfig on a tinySA",
  };
}
