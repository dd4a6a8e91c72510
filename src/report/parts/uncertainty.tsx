import { CHECK_NAMES, CHECK_TITLES } from "../../contract/check-names.js";
import type { Check, CheckName, Checks } from "../../contract/result.js";
import { formatHz } from "../../rf/format.js";
import { intervalText } from "../wording.js";
import { Table, unbroken } from "./table.js";

const sizeText = (size: number, { unit }: Check) => (unit === "Hz" ? formatHz(size) : `${size.toFixed(2)} dB`);

/** From the result itself, never summed again here: some terms act one way only. */
function boundsText(name: CheckName, check: Check): string {
  const { value, low, high } = check;
  if (value === null || low === null || high === null) return intervalText(name, check) ?? "none";
  const [down, up] = [sizeText(value - low, check), sizeText(high - value, check)];
  // Rounding alone must not make an interval look lopsided.
  return Math.abs(high + low - 2 * value) <= 0.005 * (high - low) ? `±${up}` : `-${down}, +${up}`;
}

/** Each check's uncertainty budget, term by term. */
export function Uncertainty({ checks }: { checks: Checks }) {
  const budgeted = CHECK_NAMES.filter((name) => checks[name].budget.length > 0);
  if (budgeted.length === 0) return <p>Nothing was measured, so there is no budget.</p>;
  return (
    <>
      <p class="aside">
        Terms are 95 % half-widths. Those of a bandwidth add whole; others add as a root sum of squares, unless they say
        otherwise. The intervals of spurious emissions and harmonics also allow for a limit that moves with the eirp,
        and for what could hide where the search was masked.
      </p>
      <div class="flowed budget">
        {budgeted.map((name) => (
          <div key={name} class="together">
            <Table
              titles={[CHECK_TITLES[name], "Half-width"]}
              rows={[
                ...checks[name].budget.map(({ term, half_width }) => [
                  term,
                  unbroken(sizeText(half_width, checks[name])),
                ]),
                [<b key="name">Interval</b>, <b key="bounds">{unbroken(boundsText(name, checks[name]))}</b>],
              ]}
            />
          </div>
        ))}
      </div>
    </>
  );
}
