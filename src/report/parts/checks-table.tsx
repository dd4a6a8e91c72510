import { CHECK_NAMES, CHECK_TITLES } from "../../contract/check-names.js";
import type { CheckName, Checks } from "../../contract/result.js";
import { formatValue } from "../../rf/format.js";
import { type Figures, isTwoSided } from "../figures.js";
import { IntervalBar } from "../pictures/interval.js";
import { VerdictBadge } from "../pictures/marks.js";
import { intervalText, limitText, valueText } from "../wording.js";

export const CLAUSES: Record<CheckName, string> = {
  class_of_emission: "2.1",
  method_of_operation: "2.2",
  eirp: "4.1",
  spurious: "4.2",
  harmonics: "4.2",
  frequency: "4.3",
  bandwidth_6db: "4.4",
  bandwidth_26db: "4.4",
  receiver_radiation: "5",
};

export interface CheckRow extends Figures {
  /** Stands in for the value of a check that has no number. */
  observation?: string | null;
  reason?: string | null;
  /** In a period, how its runs went. */
  runsText?: string;
}

/** A result's check, with what was seen in words where there is no number. */
export function checkRow(checks: Checks, name: CheckName): CheckRow {
  const ripple = checks.class_of_emission.envelope_ripple;
  const { pilot, subcarrier } = checks.method_of_operation;
  const observations: Partial<Record<CheckName, string | null>> = {
    class_of_emission: ripple === null ? null : `${Math.round(ripple * 100)} % AM`,
    method_of_operation: pilot === null ? null : pilot ? "Stereo pilot" : subcarrier ? "Subcarrier" : "One programme",
  };
  return { ...checks[name], observation: observations[name] };
}

function marginText(name: CheckName, { value, limit, unit }: Figures): string | null {
  if (value === null || limit === null) return null;
  const margin = limit - (isTwoSided(name) ? Math.abs(value) : value);
  return `${formatValue(Math.abs(margin), unit === "Hz" ? unit : "dB")} ${margin < 0 ? "over" : "inside"}`;
}

/** Every clause: its value, interval and limit in figures and as a picture, its verdict, and why. */
export function ChecksTable({ rowFor, barWidth }: { rowFor(name: CheckName): CheckRow; barWidth: number }) {
  const saidFor = new Map<string, CheckName>();
  return (
    <table class="checks">
      <thead>
        <tr>
          <th scope="col">Clause and check</th>
          <th scope="col">Value, 95 % interval</th>
          <th scope="col">Against the limit</th>
          <th scope="col">Limit, margin</th>
          <th scope="col">Verdict</th>
        </tr>
      </thead>
      {CHECK_NAMES.map((name) => {
        const row = rowFor(name);
        const { value, high, unit, verdict, observation, reason, runsText } = row;
        const shown =
          value === null ? (observation ?? (high === null ? "" : "None found")) : valueText(name, value, unit);
        const first = reason ? saidFor.get(reason) : undefined;
        if (reason && !first) saidFor.set(reason, name);
        return (
          <tbody key={name} class={verdict}>
            <tr>
              <th scope="row">
                <span class="clause">{CLAUSES[name]}</span>
                {CHECK_TITLES[name]}
              </th>
              <td class="figure">
                <b>{shown}</b>
                <small>{intervalText(name, row)}</small>
              </td>
              <td class="picture">
                <IntervalBar name={name} check={row} width={barWidth} />
              </td>
              <td class="figure allowed">
                <span>{limitText(name, row)}</span>
                <small>{marginText(name, row)}</small>
              </td>
              <td class="outcome">
                <VerdictBadge verdict={verdict} />
              </td>
            </tr>
            {(reason || runsText) && (
              <tr class="reason">
                <td colSpan={5}>
                  {runsText} {first ? `Same reason as for ${CHECK_TITLES[first]}.` : reason}
                </td>
              </tr>
            )}
          </tbody>
        );
      })}
    </table>
  );
}
