import { CHECK_NAMES, CHECK_TITLES } from "../contract/check-names.js";
import type { Result, Verdict } from "../contract/result.js";
import type { Traces } from "../contract/traces.js";
import { isFailure } from "../contract/verdicts.js";
import { formatHz, formatValue } from "../rf/format.js";
import { BAR_WIDTH, PAGE_WIDTH, type ReportContext, reportDocument, zonedText } from "./document.js";
import { ChecksTable, checkRow } from "./parts/checks-table.js";
import { equipmentFacts, type Fact, Facts, licenceFacts } from "./parts/facts.js";
import { Emissions, Harmonics } from "./parts/spurious.js";
import { List } from "./parts/table.js";
import { Uncertainty } from "./parts/uncertainty.js";
import { VerdictBadge } from "./pictures/marks.js";
import { ScanPlot } from "./pictures/scan.js";
import { hasSpectrum, Spectrum } from "./pictures/spectrum.js";
import { durationText, namedText, notAssessedText, TRIGGER_WORDS, valueText } from "./wording.js";

function OverallVerdict({ result: { verdict, checks, not_assessed, fault } }: { result: Result }) {
  const partly = checks.harmonics.verdict === "not_assessed" ? [] : checks.harmonics.harmonics;
  const orders = partly.flatMap((harmonic) => (harmonic.verdict === "not_assessed" ? harmonic.order : []));
  const those = (words: string, wanted: (verdict: Verdict) => boolean) => {
    const titles = CHECK_NAMES.filter((name) => wanted(checks[name].verdict)).map((name) => CHECK_TITLES[name]);
    return titles.length > 0 && <p>{`${words}: ${titles.join(", ")}`}</p>;
  };
  return (
    <div class={`finding ${verdict}`}>
      <p>
        <small>Overall verdict</small>
        <VerdictBadge verdict={verdict} />
      </p>
      <div>
        {those("Outside the limit", isFailure)}
        {those("Conditional pass", (one) => one === "conditional_pass")}
        {those("Inconclusive", (one) => one === "inconclusive")}
        {fault && <p>{`The post's own fault cut the run short: ${fault.message}`}</p>}
        <p>
          <b>{notAssessedText([...not_assessed, ...(orders.length > 0 ? [`harmonics ${orders.join(", ")}`] : [])])}</b>
        </p>
      </div>
    </div>
  );
}

function furtherFacts({ checks: { eirp, frequency, method_of_operation, spurious } }: Result): Fact[] {
  const shown = (value: number | null, unit: string) => value !== null && formatValue(value, unit);
  const error = (hz: number | null) => hz !== null && valueText("frequency", hz, "Hz");
  return [
    ["Field strength", shown(eirp.field_strength_dbuv_m, "dBµV/m")],
    ["EIRP of the direct ray", shown(eirp.direct_ray_dbm, "dBm")],
    ["Frequency method", frequency.method],
    ["Peak-hold centre", error(frequency.peak_hold_centre_hz)],
    ["In programme breaks", error(frequency.programme_breaks_hz)],
    [
      "Peak deviation",
      method_of_operation.peak_deviation_hz !== null && formatHz(method_of_operation.peak_deviation_hz),
    ],
    ["Own skirt past channel", shown(spurious.skirt_dbc, "dBc")],
  ];
}

function Departures({ result: { checks, notes, clock_synchronised } }: { result: Result }) {
  const lines = [
    ...CHECK_NAMES.filter((name) => checks[name].verdict === "not_assessed").map(
      (name) => `${CHECK_TITLES[name]}: not assessed. ${checks[name].reason ?? ""}`,
    ),
    ...(clock_synchronised === false
      ? ["The post's clock was not synchronised, so the time of the run may be wrong."]
      : []),
    ...notes,
  ];
  if (lines.length > 0) return <List lines={lines} />;
  return <p>Every check was assessed, and the post noted no departure from the specification.</p>;
}

/** The pictures behind a result, and what the searches found. */
export function Evidence({ result, traces }: { result: Result; traces: Traces | null }) {
  const scans = traces?.scans ?? [];
  return (
    <>
      {traces && hasSpectrum(traces) ? (
        <Spectrum result={result} traces={traces} width={PAGE_WIDTH} height={290} />
      ) : (
        <p>No spectrum is held for this run.</p>
      )}
      <Emissions result={result} />
      <Harmonics result={result} />
      {scans.length > 0 && (
        <div class="together">
          <h3>Antenna search</h3>
          <div class="columns three">
            {scans.map((scan) => (
              <ScanPlot key={scan.axis} scan={scan} result={result} width={(PAGE_WIDTH - 24) / 3} />
            ))}
          </div>
        </div>
      )}
    </>
  );
}

/** The test report of one run. */
export function resultReport(result: Result, traces: Traces | null, context: ReportContext): string {
  const clock = result.clock_synchronised;
  const further = furtherFacts(result).filter(([, value]) => value);
  const body = (
    <>
      <OverallVerdict result={result} />
      <section>
        <h2>Licence and test</h2>
        <div class="columns">
          <Facts facts={licenceFacts(result.licence)} />
          <Facts
            facts={[
              ["Post", namedText(result.station, context.stationName)],
              ["Started", zonedText(result.started_at, context)],
              ["Duration", durationText(result.duration_s)],
              ["Occasion", TRIGGER_WORDS[result.trigger]],
              ["Post's clock", clock === null ? "State unknown" : clock ? "Synchronised" : "NOT synchronised"],
            ]}
          />
        </div>
      </section>
      <section>
        <h2>Results</h2>
        <ChecksTable rowFor={(name) => checkRow(result.checks, name)} barWidth={BAR_WIDTH} />
        <p class="aside">
          In each picture the dot is the value, the bar is its 95 % interval, and hatching lies beyond the limit.
        </p>
      </section>
      <section>
        <h2>Not assessed, and departures from the specification</h2>
        <Departures result={result} />
      </section>
      <section>
        <h2>Spectrum and further readings</h2>
        <Evidence result={result} traces={traces} />
        {further.length > 0 && <h3>Further readings</h3>}
        <div class="flowed">
          <Facts facts={further} />
        </div>
      </section>
      <section class="together">
        <h2>Equipment and calibration</h2>
        <Facts facts={equipmentFacts(result)} />
      </section>
      <section>
        <h2>Uncertainty</h2>
        <Uncertainty checks={result.checks} />
      </section>
    </>
  );
  const title = namedText(result.link, result.link_name);
  return reportDocument({ title, reference: `Result ${result.id}`, simulated: result.simulated, body }, context);
}
