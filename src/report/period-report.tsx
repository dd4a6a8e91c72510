import { CHECK_NAMES, CHECK_TITLES } from "../contract/check-names.js";
import type { CheckName, Result } from "../contract/result.js";
import type { Traces } from "../contract/traces.js";
import { isFailure, WORST_FIRST } from "../contract/verdicts.js";
import { BAR_WIDTH, PAGE_WIDTH, type ReportContext, reportDocument, zonedText } from "./document.js";
import { type CheckRow, ChecksTable, checkRow } from "./parts/checks-table.js";
import { Facts, licenceFacts } from "./parts/facts.js";
import { List, Table, unbroken } from "./parts/table.js";
import { Uncertainty } from "./parts/uncertainty.js";
import { episodesOf, type LinkPeriod, longestUnseenMs, rankOf, summarisePeriod, type VerdictCounts } from "./period.js";
import { VerdictBadge } from "./pictures/marks.js";
import { Timeline } from "./pictures/timeline.js";
import { TREND_CHECKS, Trend, TrendLegend } from "./pictures/trend.js";
import { Evidence } from "./result-report.js";
import { countText, durationText, namedText, notAssessedText, timeText, VERDICT_WORDS } from "./wording.js";

const MOST_EPISODES = 40;
const MOST_NOTES = 12;
const MOST_NAMED_CHECKS = 4;

interface ReportedPeriod {
  station: string;
  fromMs: number;
  toMs: number;
  /** The links that should have been measured: one with no result is reported as such. */
  links: readonly { id: string; name?: string }[];
  results: Iterable<Result>;
  tracesOf(resultId: string): Traces | null;
}

const verdictsText = (counts: VerdictCounts) =>
  WORST_FIRST.flatMap((verdict) =>
    counts[verdict] > 0 ? `${counts[verdict]} ${VERDICT_WORDS[verdict].toLowerCase()}` : [],
  ).join(", ");

/** A check counts as not assessed if any run left it out. */
const skippedText = ({ checks }: LinkPeriod) =>
  notAssessedText(CHECK_NAMES.filter((name) => checks[name].verdicts.not_assessed > 0));

function worstRow({ checks }: LinkPeriod, name: CheckName): CheckRow {
  return { ...checkRow(checks[name].worst.checks, name), runsText: `Runs: ${verdictsText(checks[name].verdicts)}.` };
}

function Episodes({ link, timeZone }: { link: LinkPeriod; timeZone: string }) {
  const episodes = episodesOf(link);
  if (episodes.length === 0) return <p>None.</p>;
  const shown = episodes
    .toSorted((a, b) => Number(isFailure(b.verdict)) - Number(isFailure(a.verdict)))
    .slice(0, MOST_EPISODES);
  return (
    <>
      <Table
        titles={["First run", "Last run", "Runs", "Verdict", "Checks"]}
        rows={shown
          .sort((a, b) => a.fromMs - b.fromMs)
          .map(({ fromMs, toMs, runs, verdict, checks }) => [
            unbroken(timeText(fromMs, timeZone)),
            unbroken(timeText(toMs, timeZone)),
            runs,
            <VerdictBadge key="verdict" verdict={verdict} />,
            checks.size > MOST_NAMED_CHECKS
              ? `${checks.size} checks`
              : [...checks].map((name) => CHECK_TITLES[name]).join(", "),
          ])}
      />
      {episodes.length > shown.length && (
        <p class="aside">{`And ${episodes.length - shown.length} more: \`stlmon history\` lists every run.`}</p>
      )}
    </>
  );
}

function commonestNotes({ notes }: LinkPeriod): string[] {
  const lines = [...notes].sort((a, b) => b[1] - a[1]).map(([note, runs]) => `${note} (${countText(runs, "run")})`);
  const rest = `And ${notes.size - MOST_NOTES} rarer notes, which each result's own report gives.`;
  return notes.size > MOST_NOTES ? [...lines.slice(0, MOST_NOTES), rest] : lines;
}

function LinkSection({ link, period, context }: { link: LinkPeriod; period: ReportedPeriod; context: ReportContext }) {
  const { latest, worst, checks, licences, equipment } = link;
  const notes = commonestNotes(link);
  const trends = TREND_CHECKS.filter((name) => checks[name].points.some(({ value }) => value !== null));
  return (
    <section class="new-page">
      <h2>{namedText(latest.link, latest.link_name)}</h2>
      {licences.size > 1 && (
        <p>The licence details changed during the period. Each run was judged by those of its time.</p>
      )}
      <div class="columns">
        {[...licences].map(([licence, runs]) => (
          <Facts key={licence} facts={[...licenceFacts(JSON.parse(licence)), ["Runs", runs]]} />
        ))}
      </div>
      <h3>Each check at its worst, of the runs that could judge it</h3>
      <ChecksTable rowFor={(name) => worstRow(link, name)} barWidth={BAR_WIDTH} />
      <h3>Runs that did not pass</h3>
      <Episodes link={link} timeZone={context.timeZone} />
      {trends.length > 0 && (
        <div class="together">
          <h3>Trends</h3>
          <div class="columns">
            {trends.map((name) => (
              <Trend
                key={name}
                name={name}
                points={checks[name].points}
                width={(PAGE_WIDTH - 24) / 2}
                timeZone={context.timeZone}
              />
            ))}
          </div>
          <TrendLegend />
        </div>
      )}
      <h3>Equipment and calibration</h3>
      <Table
        titles={["Analyser", "Antenna", "Calibration", "Runs"]}
        rows={[...equipment].map(([parts, runs]) => [...JSON.parse(parts), runs])}
      />
      {notes.length > 0 && <h3>Departures from the specification</h3>}
      <List lines={notes} />
      <h3>{`The worst run: ${worst.id}, ${zonedText(worst.started_at, context)}`}</h3>
      <Evidence result={worst} traces={period.tracesOf(worst.id)} />
      <h3>Uncertainty of that run</h3>
      <Uncertainty checks={worst.checks} />
    </section>
  );
}

/** The test report of every run in a period, link by link. */
export function periodReport(period: ReportedPeriod, context: ReportContext): string {
  const { fromMs, toMs } = period;
  const measured = summarisePeriod(period.results);
  const rank = (link: LinkPeriod) => rankOf(link.worst.verdict);
  const links = [...measured.values()].sort((a, b) => rank(a) - rank(b) || a.latest.link.localeCompare(b.latest.link));
  const unmeasured = period.links.filter(({ id }) => !measured.has(id));
  const title = `Post ${namedText(period.station, context.stationName)}`;
  const rows = [
    ...links.map((link) => [
      <b key="link">{namedText(link.latest.link, link.latest.link_name)}</b>,
      <div key="verdict">
        <VerdictBadge verdict={link.worst.verdict} />
        <p class="aside">{skippedText(link)}</p>
      </div>,
      `${link.runs.length}: ${verdictsText(link.verdicts)}`,
      durationText(longestUnseenMs(link, fromMs, toMs) / 1000),
    ]),
    ...unmeasured.map(({ id, name }) => [
      <b key="link">{namedText(id, name ?? null)}</b>,
      "Never measured in this period",
      "0",
      durationText((toMs - fromMs) / 1000),
    ]),
  ];
  const body = (
    <>
      <section>
        <h2>Summary</h2>
        <Facts
          facts={[
            ["From", zonedText(fromMs, context)],
            ["Until", zonedText(toMs, context)],
          ]}
        />
        <Table titles={["Link", "Worst verdict", "Runs", "Longest with no verdict"]} rows={rows} />
        {links.map(({ latest, runs }) => (
          <Timeline
            key={latest.link}
            title={latest.link}
            runs={runs}
            range={[fromMs, toMs]}
            width={PAGE_WIDTH}
            timeZone={context.timeZone}
          />
        ))}
        <p class="aside">
          Each tick is a run; "?" is inconclusive. Only the runs that the post still holds are counted. Nothing is
          claimed for the time between runs.
        </p>
      </section>
      {links.map((link) => (
        <LinkSection key={link.latest.link} link={link} period={period} context={context} />
      ))}
    </>
  );
  const reference = `Period ${timeText(fromMs, context.timeZone).slice(0, 16)} to ${timeText(toMs, context.timeZone).slice(0, 16)}`;
  return reportDocument({ title, reference, simulated: links.some((link) => link.simulated), body }, context);
}
