import { CHECK_NAMES, CHECK_TITLES } from "../contract/check-names.js";
import type { CheckName, Result, Verdict } from "../contract/result.js";
import { isFailure } from "../contract/verdicts.js";
import { weightiest } from "../mqtt/abridge.js";
import { gapDepthText, gapSpanText, gapsCaveat, identityText, worstGaps } from "../report/signals.js";
import { formatHz, formatValue } from "../rf/format.js";
import { columns, printable, wrap } from "./terminal.js";

const MOST_EMISSIONS = 8;
const MOST_GAPS = 6;

const COLOURS: Record<Verdict, number> = {
  pass: 32,
  conditional_pass: 33,
  conditional_fail: 31,
  fail: 31,
  inconclusive: 33,
  not_assessed: 2,
};

function label(verdict: Verdict, colour: boolean): string {
  const words = verdict.replace("_", " ");
  const text = isFailure(verdict) ? words.toUpperCase() : words;
  return colour ? `\x1b[${COLOURS[verdict]}m${text}\x1b[0m` : text;
}

/** What was seen, for the checks that have no number. */
function whatWasSeen(name: CheckName, { checks }: Result): string {
  if (name === "class_of_emission") {
    const ripple = checks[name].envelope_ripple;
    return ripple === null ? "-" : `${Math.round(ripple * 100)} % AM`;
  }
  if (name === "method_of_operation") {
    const { pilot, subcarrier } = checks[name];
    if (pilot === null) return "-";
    return pilot ? "stereo pilot" : subcarrier ? "subcarrier" : "one programme";
  }
  const { high, verdict } = checks[name];
  return high === null || verdict === "inconclusive" ? "-" : "none found";
}

function row(name: CheckName, result: Result, colour: boolean): string[] {
  const { clause, value, low, high, limit, margin, unit, verdict } = result.checks[name];
  const show = (number: number, as = unit ?? "") => formatValue(number, as);
  const signed = name === "frequency";
  const upTo = high === null ? "" : `under ${show(high)}`;
  return [
    clause,
    CHECK_TITLES[name],
    value === null ? whatWasSeen(name, result) : `${signed && value > 0 ? "+" : ""}${show(value)}`,
    low === null || high === null ? upTo : `${show(low)} to ${show(high)}`.replace(/ (\w+)( to .* \1)$/, "$2"),
    limit === null ? "" : `${signed ? "±" : ""}${show(limit)}`,
    margin === null ? "" : show(margin, unit === "Hz" ? unit : "dB"),
    label(verdict, colour),
  ];
}

function heading({ link, link_name, licence, position, simulated, started_at }: Result): string[] {
  const pointing = [
    position.azimuth_deg !== null && `azimuth ${position.azimuth_deg.toFixed(0)}°`,
    position.polarisation_deg !== null && `polarisation ${position.polarisation_deg.toFixed(0)}°`,
    position.height_m !== null && `height ${position.height_m.toFixed(2)} m`,
  ].filter(Boolean);
  const name = link_name ? `${link} (${link_name})` : link;
  return [
    printable(`${name}: ${formatHz(licence.frequency_hz)}, ${licence.emission}${simulated ? "  [SIMULATED]" : ""}`),
    [started_at.replace(/\.\d+Z$/, "Z"), ...pointing].join(", "),
  ];
}

function emissions(result: Result): string[] {
  const all = result.checks.spurious.emissions;
  const shown = weightiest(all, MOST_EMISSIONS).sort((a, b) => b.level_dbc - a.level_dbc);
  if (shown.length === 0) return [];
  const heads = columns(
    shown.map((one) => [formatHz(one.frequency_hz), formatValue(one.level_dbc, "dBc"), `${one.source}:`]),
  );
  const widest = Math.max(...heads.map((head) => head.length));
  const lines = shown.flatMap((one, index) => {
    const [head = "", identity] = [heads[index], identityText(one, result)];
    if (!identity) return wrap(`  ${head} `, one.evidence.join("; "));
    return [
      ...wrap(`  ${head.padEnd(widest)} `, identity),
      ...one.evidence.flatMap((line) => wrap(`${" ".repeat(widest + 3)}- `, line)),
    ];
  });
  if (all.length > shown.length) lines.push(`  and ${all.length - shown.length} more; --json lists them all`);
  return ["", "Signals outside the channel", ...lines];
}

function gaps({ checks: { spurious } }: Result): string[] {
  const { shown, more } = worstGaps(spurious.gaps, MOST_GAPS);
  if (shown.length === 0) return [];
  const caveat = gapsCaveat(shown, spurious.limit);
  const rows = shown.map((gap) => [gapSpanText(gap), gapDepthText(gap), printable(gap.cause)]);
  const lines = columns(rows).map((line) => `  ${line}`);
  if (more > 0) lines.push(`  and ${more} more, none less sensitive; --json lists them all`);
  return ["", "Not searched to the limit", ...lines, ...(caveat ? wrap("  ", caveat) : [])];
}

/** One reason that holds for several checks is given once. */
function reasons(result: Result): string[] {
  const titles = new Map<string, string[]>();
  for (const name of CHECK_NAMES) {
    const { reason } = result.checks[name];
    if (reason) titles.set(reason, [...(titles.get(reason) ?? []), CHECK_TITLES[name]]);
  }
  const lines = [...titles].map(([reason, names]) => `${names.join(", ")}: ${reason}`);
  return [...lines, ...result.notes].flatMap((line) => wrap("  - ", line));
}

/** A result as a technician reads it. */
export function formatResult(result: Result, colour = process.stdout.isTTY && !process.env.NO_COLOR): string {
  const skipped = CHECK_NAMES.filter((name) => result.not_assessed.includes(name)).map((name) => CHECK_TITLES[name]);
  const why = reasons(result);
  const unassessed = skipped.length > 0 ? `(not assessed: ${skipped.join(", ")})` : "";
  return [
    ...heading(result),
    "",
    ...columns([
      ["Clause", "Check", "Value", "95 % interval", "Limit", "Margin", "Verdict"],
      ...CHECK_NAMES.map((name) => row(name, result, colour)),
    ]),
    ...emissions(result),
    ...gaps(result),
    ...(why.length > 0 ? ["", "Notes", ...why] : []),
    "",
    ...wrap(`Verdict: ${label(result.verdict, colour)} `, unassessed),
  ].join("\n");
}
