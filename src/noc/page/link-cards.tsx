import { useState } from "preact/hooks";
import type { LinkState, SpectrumPayload } from "../../contract/payloads.js";
import { figuresOf } from "../../report/figures.js";
import { ChecksTable, checkRow } from "../../report/parts/checks-table.js";
import { equipmentFacts, Facts, licenceFacts } from "../../report/parts/facts.js";
import { Emissions, Harmonics } from "../../report/parts/spurious.js";
import { List } from "../../report/parts/table.js";
import { ScanPlot } from "../../report/pictures/scan.js";
import { hasSpectrum, Spectrum } from "../../report/pictures/spectrum.js";
import { TREND_CHECKS, Trend, TrendLegend } from "../../report/pictures/trend.js";
import { countText, TRIGGER_WORDS, timeText } from "../../report/wording.js";
import type { Trends } from "../page-api.js";
import { Card, Sized } from "./widgets.js";

/** Below this width the table stacks, as the style sheet has it, and each picture takes a line. */
const STACKED_WIDTH = 660;
const MOST_SCANS = 6;

export function ChecksCard(props: { state: LinkState; spectrum: SpectrumPayload | null; current: boolean }) {
  const { state, spectrum, current } = props;
  const checks = spectrum?.result_id === state.result_id ? spectrum.result.checks : null;
  return (
    <Card
      title={current ? "Checks" : "Checks of the last run, not current"}
      tools={<small>Dot: value. Bar: 95 % interval. Hatched: beyond the limit.</small>}
    >
      <Sized>
        {(width) => (
          <ChecksTable
            rowFor={(name) => (checks ? checkRow(checks, name) : figuresOf(state, name))}
            barWidth={width < STACKED_WIDTH ? width - 16 : Math.min(360, Math.max(90, width - 620))}
          />
        )}
      </Sized>
    </Card>
  );
}

export function SpectrumCard({ spectrum, earlier }: { spectrum: SpectrumPayload; earlier: boolean }) {
  const { result, traces } = spectrum;
  const [channelOnly, setChannelOnly] = useState(false);
  const spans = (
    <div class="choice">
      <button type="button" aria-pressed={!channelOnly} onClick={() => setChannelOnly(false)}>
        Whole scan
      </button>
      <button type="button" aria-pressed={channelOnly} onClick={() => setChannelOnly(true)}>
        Channel
      </button>
    </div>
  );
  return (
    <Card
      title={earlier ? `Spectrum of an earlier run, ${timeText(result.started_at)}` : "Spectrum"}
      tools={hasSpectrum(traces) && spans}
    >
      {hasSpectrum(traces) ? (
        <Sized>
          {(width) => (
            <Spectrum
              result={result}
              traces={traces}
              width={width}
              height={width < STACKED_WIDTH ? 260 : 340}
              spanHz={channelOnly ? result.licence.channel_hz * 1.5 : undefined}
            />
          )}
        </Sized>
      ) : (
        <p class="aside">This run saw no spectrum.</p>
      )}
      <Emissions result={result} />
      <Harmonics result={result} />
    </Card>
  );
}

export function ScansCard({ spectrum: { result, traces } }: { spectrum: SpectrumPayload }) {
  if (traces.scans.length === 0) return null;
  return (
    <Card title="Antenna search">
      <div class="pictures">
        {traces.scans.slice(0, MOST_SCANS).map((scan, index) => (
          <Sized key={index}>{(width) => <ScanPlot scan={scan} result={result} width={width} />}</Sized>
        ))}
      </div>
    </Card>
  );
}

export function TrendsCard({ trends }: { trends: Trends }) {
  const runs = trends.frequency.length;
  const names = TREND_CHECKS.filter((name) => runs > 1 && trends[name].some(({ value }) => value !== null));
  return (
    <Card title="Trends" tools={<small>{countText(runs, "run")} known to the dashboard</small>}>
      {names.length === 0 && <p class="aside">Trends appear after two runs with readings.</p>}
      <div class="pictures">
        {names.map((name) => (
          <Sized key={name}>{(width) => <Trend name={name} points={trends[name]} width={width} />}</Sized>
        ))}
      </div>
      {names.length > 0 && <TrendLegend />}
    </Card>
  );
}

export function RunCard({ spectrum: { result } }: { spectrum: SpectrumPayload }) {
  const started = `${timeText(result.started_at)}${result.clock_synchronised === false ? " (clock not synchronised)" : ""}`;
  return (
    <Card title="Licence and run">
      <Facts facts={licenceFacts(result.licence)} />
      <Facts
        facts={[
          ["Result", result.id],
          ["Started", started],
          ["Occasion", TRIGGER_WORDS[result.trigger]],
          ...equipmentFacts(result),
        ]}
      />
      <List lines={result.notes} kind="notes" />
    </Card>
  );
}
