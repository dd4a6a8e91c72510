import type { ComponentChildren } from "preact";
import type { CalibrationCitation, Result } from "../../contract/result.js";
import { formatHz } from "../../rf/format.js";
import { positionText } from "../pictures/scan.js";
import { durationText } from "../wording.js";

/** A fact with no value is left out. */
export type Fact = readonly [name: string, value: ComponentChildren];

export function Facts({ facts }: { facts: readonly Fact[] }) {
  return (
    <dl class="facts">
      {facts
        .filter(([, value]) => value !== null && value !== undefined && value !== false)
        .map(([name, value]) => (
          <div key={name}>
            <dt>{name}</dt>
            <dd>{value}</dd>
          </div>
        ))}
    </dl>
  );
}

export function calibrationText({ source, id, date, due, expired }: CalibrationCitation): string {
  if (source === "none") return "None";
  const parts = [
    source === "record" ? `Record ${id ?? ""}`.trim() : "Stated in the station file",
    date ? `dated ${date.slice(0, 10)}` : "undated",
    due && `due ${due.slice(0, 10)}`,
    expired && "EXPIRED",
  ];
  return parts.filter(Boolean).join(", ");
}

export function licenceFacts(licence: Result["licence"]): Fact[] {
  const { frequency_hz, emission, channel_hz, programme, eirp_limit_dbm, distance_m } = licence;
  const powerText = (dbm: number) => `${dbm.toFixed(1)} dBm (${(dbm - 30).toFixed(1)} dBW)`;
  return [
    ["Assigned frequency", `${Number((frequency_hz / 1e6).toFixed(6))} MHz`],
    ["Emission", emission],
    ["Channel", formatHz(channel_hz)],
    ["Programme", programme.replace("_", " ")],
    ["EIRP limit", eirp_limit_dbm === null ? "None given" : powerText(eirp_limit_dbm)],
    ["Distance from post", distance_m === null ? "Not known" : `${Math.round(distance_m)} m`],
  ];
}

export function equipmentFacts({ equipment, position, observed, evidence }: Result): Fact[] {
  const gain = typeof equipment?.gain_db === "number" ? `, gain ${equipment.gain_db} dB` : "";
  return [
    ["Analyser", equipment ? `${equipment.analyser} (${equipment.driver})${gain}` : "None was used"],
    ["Antenna", equipment?.antenna],
    ["Antenna position", positionText(position)],
    ["Calibration", equipment && calibrationText(equipment.calibration)],
    ["Appendix B reference", equipment && (equipment.reference ?? "None")],
    [
      "Signal observed",
      observed && `${durationText(observed.seconds)}, ${Math.floor(observed.share * 100)} % of the hold`,
    ],
    [
      "IQ evidence",
      evidence && `${evidence.iq.split("/").at(-1)} (${evidence.complete ? "complete" : "part of the run"})`,
    ],
  ];
}
