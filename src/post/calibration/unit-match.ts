import type { CalibrationRecord } from "../../contract/calibration-record.js";
import { type ReceiverUnit, unitChanges } from "../../contract/receiver-unit.js";

/** An open receiver, as a record names it. */
export interface ReceiverIdentity {
  model: string;
  unit?: ReceiverUnit;
}

/**
 * How this receiver differs from the one that made a record. `confirmed` is false if only one of the two names a serial
 * or a library, or the record is from before records named their unit, and has only its model.
 */
export function matchUnit(record: CalibrationRecord, { model, unit = {} }: ReceiverIdentity) {
  const recorded = record.unit ?? {};
  const changes = unitChanges(recorded, unit);
  if (changes.length === 0 && record.model !== model) changes.push(`model ${record.model}, now ${model}`);
  const lopsided = (["serial", "library"] as const).some(
    (fact) => (recorded[fact] === undefined) !== (unit[fact] === undefined),
  );
  return { changes, confirmed: Boolean(record.unit) && !lopsided };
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
