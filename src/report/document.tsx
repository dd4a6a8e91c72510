import { createHash } from "node:crypto";
import type { ComponentChildren } from "preact";
import { renderToString } from "preact-render-to-string";
import { VERDICTS } from "../contract/result.js";
import { readAsset } from "./assets.js";
import { Facts } from "./parts/facts.js";
import { timeText, VERDICT_MEANINGS, VERDICT_WORDS } from "./wording.js";

/** The printable width of A4, in CSS pixels. */
export const PAGE_WIDTH = 672;
/** Of the picture in each row of the table of checks. */
export const BAR_WIDTH = 150;

export interface ReportContext {
  stationName: string | null;
  timeZone: string;
  issuedAt: Date;
  /** Of stlmon. */
  version: string;
}

export const zonedText = (time: string | number, { timeZone }: ReportContext): string =>
  `${timeText(time, timeZone)} (${timeZone})`;

const METHOD = [
  [
    "Antenna (3.6)",
    "Where the post has a positioner, it searches azimuth, polarisation and height for the greatest signal in the wanted channel.",
  ],
  [
    "Reference (App. A)",
    "0 dB is the total power of the emission. Spectra are in a 3 kHz resolution bandwidth, unless a note says otherwise.",
  ],
  [
    "EIRP (4.1)",
    "From the field strength and the distance, in free space. Ground reflection can add 6 dB, so the interval reaches down to the direct ray.",
  ],
  [
    "Spurious (4.2)",
    "The limit is the higher of -70 dBc and -20 dBm eirp, unless the link has its own. Only a signal shown to come from this transmitter can fail it; one of unknown source over the limit is inconclusive.",
  ],
  [
    "Frequency (4.3)",
    "The centre of the modulated emission against the assigned frequency. A failure should be confirmed on station.",
  ],
  ["Bandwidth (4.4)", "The outermost -6 dB and -26 dB crossings of the peak-hold trace, under normal programme."],
] as const;

function Method() {
  return (
    <>
      <section>
        <h2>Method</h2>
        <Facts facts={METHOD} />
      </section>
      <section class="together">
        <h2>Decision rule</h2>
        <Facts facts={VERDICTS.map((verdict) => [VERDICT_WORDS[verdict], VERDICT_MEANINGS[verdict]])} />
        <p class="aside">
          The overall verdict is the worst of the checks, and says nothing of those not assessed. The measurements were
          made remotely by an unattended post, and hold for the times stated.
        </p>
        <div class="sign-off">
          <p>Reviewed by</p>
          <p>Signature</p>
          <p>Date</p>
        </div>
      </section>
    </>
  );
}

interface ReportParts {
  title: string;
  /** Printed at the foot of every page. */
  reference: string;
  simulated: boolean;
  body: ComponentChildren;
}

/** One HTML file that runs no script and loads nothing. */
export function reportDocument({ title, reference, simulated, body }: ReportParts, context: ReportContext): string {
  // The one piece of users' text inside the style sheet: whatever is not plainly harmless is escaped.
  const foot = `${simulated ? "SIMULATED: " : ""}${reference}`.replace(
    /[^\w .:-]/gu,
    (sign) => `\\${sign.codePointAt(0)?.toString(16)} `,
  );
  const css = `${readAsset("report.css")}@page{@bottom-left{content:"${foot}";color:#586270;font:8pt Helvetica,Arial,sans-serif}}`;
  const policy = `default-src 'none'; style-src 'sha256-${createHash("sha256").update(css).digest("base64")}'`;
  const head = (
    <>
      <meta charset="utf-8" />
      <meta http-equiv="Content-Security-Policy" content={policy} />
      <meta name="viewport" content="width=800" />
      <title>{`Test report: ${title}`}</title>
    </>
  );
  const main = (
    <main>
      <header>
        <p class="kind">Test report: RFS 37, studio-to-transmitter links</p>
        <h1>{title}</h1>
        <p class="aside">{`${reference}. Issued ${zonedText(context.issuedAt.getTime(), context)} by stlmon ${context.version}.`}</p>
      </header>
      {simulated && (
        <p class="warning">
          SIMULATED. This report holds results from a simulated site. They are no evidence about any real transmitter.
        </p>
      )}
      {body}
      <Method />
    </main>
  );
  return `<!doctype html>\n<html lang="en"><head>${renderToString(head)}<style>${css}</style></head><body>${renderToString(main)}</body></html>\n`;
}
