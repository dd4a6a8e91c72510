import type { Checks, Result, SignalKind } from "../../contract/result.js";
import { formatHz, formatValue } from "../../rf/format.js";
import { VerdictBadge } from "../pictures/marks.js";
import { gapDepthText, gapSpanText, gapsCaveat, identityText, type ListedSignal, worstGaps } from "../signals.js";
import { countText, KIND_WORDS, SOURCE_WORDS } from "../wording.js";
import { List, Table, unbroken } from "./table.js";

const MOST_GAPS = 12;

const dbc = (level: number | null) => (level === null ? "" : unbroken(formatValue(level, "dBc")));

function sourceCell({ source }: ListedSignal) {
  const words = unbroken(SOURCE_WORDS[source]);
  return source === "transmitter" ? <b>{words}</b> : words;
}

function SignalEvidence({ signal, result }: { signal: ListedSignal; result: Result }) {
  const identity = identityText(signal, result);
  if (!identity) return <>{signal.evidence.join("; ")}</>;
  return (
    <>
      <b class={`identity ${signal.source}`}>{identity}</b>
      <List lines={signal.evidence} kind="evidence" />
    </>
  );
}

function Gaps({ spurious: { gaps, limit } }: { spurious: Checks["spurious"] }) {
  const { shown, more } = worstGaps(gaps, MOST_GAPS);
  if (shown.length === 0) return null;
  const caveat = gapsCaveat(shown, limit);
  return (
    <div class="together">
      <h3>Not searched to the limit</h3>
      <Table
        titles={["Stretch", "Cause", "Sensitivity"]}
        rows={shown.map((gap) => [unbroken(gapSpanText(gap)), gap.cause, gapDepthText(gap)])}
      />
      {more > 0 && <p class="aside">{`And ${countText(more, "more gap")}, none less sensitive than these.`}</p>}
      {caveat && <p class="aside">{caveat}</p>}
    </div>
  );
}

/** What the spurious search covered and found, numbered as in the spectrum. */
export function Emissions({ result }: { result: Result }) {
  const { emissions, span, covered, sensitivity_dbc, gaps } = result.checks.spurious;
  const reach = Object.entries(sensitivity_dbc ?? {}).flatMap(([kind, level]) =>
    level === null ? [] : `${formatValue(level, "dBc")} ${KIND_WORDS[kind as SignalKind]}`,
  );
  const causes = [...new Set(gaps.map(({ cause }) => cause))];
  const identified = emissions.some((emission) => identityText(emission, result));
  return (
    <>
      {span && covered !== null && (
        <p class="aside">
          {`Searched to the limit: ${Math.floor(covered * 100)} % of ${formatHz(span.from_hz)} to ${formatHz(span.to_hz)}, outside the channel. `}
          {causes.length > 0 && `Gaps: ${causes.join("; ")}. `}
          {reach.length > 0 && `Weakest signal that would have been found: ${reach.join(", ")}.`}
        </p>
      )}
      {emissions.length > 0 && (
        <Table
          titles={["No.", "Frequency", "Level", "Source", identified ? "What it is, and the evidence" : "Evidence"]}
          rows={emissions.map((emission, index) => [
            index + 1,
            unbroken(formatHz(emission.frequency_hz)),
            unbroken(`${emission.level_dbc.toFixed(1)} ± ${emission.uncertainty_db.toFixed(1)} dBc`),
            sourceCell(emission),
            <SignalEvidence key="evidence" signal={emission} result={result} />,
          ])}
        />
      )}
      <Gaps spurious={result.checks.spurious} />
    </>
  );
}

type Harmonic = Checks["harmonics"]["harmonics"][number];

const gist = (reason: string | null) => reason?.replace(/[\d.]+ [kMG]?Hz/g, "these frequencies");

/** Harmonics that were left unassessed for one reason share a row. */
export function Harmonics({ result }: { result: Result }) {
  const groups: { first: Harmonic; last: Harmonic }[] = [];
  for (const harmonic of result.checks.harmonics.harmonics) {
    const group = groups.at(-1);
    const alike =
      harmonic.verdict === "not_assessed" &&
      group?.last.verdict === "not_assessed" &&
      gist(group.last.reason) === gist(harmonic.reason);
    if (group && alike) group.last = harmonic;
    else groups.push({ first: harmonic, last: harmonic });
  }
  if (groups.length === 0) return null;
  const rows = groups.map(({ first, last }) => [
    unbroken(first === last ? `${first.order}` : `${first.order} to ${last.order}`),
    unbroken(`${first === last ? "" : "from "}${formatHz(first.frequency_hz)}`),
    dbc(first.level_dbc),
    dbc(first.sensitivity_dbc),
    <VerdictBadge key="verdict" verdict={first.verdict} />,
    [first.source && SOURCE_WORDS[first.source], first.path, first === last ? first.reason : gist(first.reason)]
      .filter(Boolean)
      .join(". "),
  ]);
  return (
    <>
      <h3>Harmonics</h3>
      <Table titles={["Order", "Frequency", "Level", "Sensitivity", "Verdict", "Remarks"]} rows={rows} />
    </>
  );
}
