import type { AnalyserConfig, PathConfig } from "../config/analysers.js";
import type { LinkConfig } from "../config/links.js";
import { formatHz, formatValue } from "../rf/format.js";
import { farFieldM } from "../rf/propagation.js";
import { type DoctorFinding, fault, ok, unchecked, warning } from "./finding.js";
import { linkLossDb, type SurveyedPost } from "./surveyed-post.js";

/** Reflecting ground can add this much to the free-space level. */
const GROUND_DB = 6;
/** The lowest rating among the supported inputs is a HackRF's. */
const SAFE_INPUT_DBM = -5;
/** The advised attenuator brings the input under this, well clear of that rating. */
const PADDED_INPUT_DBM = -20;

/** Whether the link is in range, in the far field, safe for the input and within the axes. */
export function geometryFindings(post: SurveyedPost, link: LinkConfig): DoctorFinding[] {
  const subject = `link ${link.id}`;
  const route = post.routeOf(link);
  if (!route) {
    const reaches = post.config.analysers
      .filter(({ id }) => (link.analyser ?? id) === id)
      .flatMap((analyser) => analyser.paths.map((path) => reachOf(post, analyser, path)));
    const fix = "fit an antenna and analyser for it, or correct from, to and the tables";
    return [fault(subject, `nothing reaches ${formatHz(link.frequencyHz)}: ${reaches.join(", ")}`, fix)];
  }
  const findings = [
    ok(subject, `${formatHz(link.frequencyHz)} is in range: ${reachOf(post, route.analyser, route.path)}`),
  ];

  const beginsM = farFieldM(link.frequencyHz, Math.max(link.antennaSizeM ?? 0, route.path.antenna.sizeM ?? 0));
  const field = `${link.distanceM.toFixed(0)} m away, and the far field begins at ${beginsM.toFixed(0)} m`;
  if (link.distanceM < beginsM) findings.push(fault(subject, field, "move the post further away"));
  else if (link.antennaSizeM !== undefined) findings.push(ok(subject, field));
  else
    findings.push(
      unchecked(subject, "the far field is not checked", "give antenna_size, and size for the post's antenna"),
    );

  const highestDbm = (link.eirpLimitDbm ?? Number.NEGATIVE_INFINITY) - linkLossDb(link, route) + GROUND_DB;
  if (highestDbm > SAFE_INPUT_DBM) {
    const padDb = 10 * Math.ceil((highestDbm - PADDED_INPUT_DBM) / 10);
    const message = `in its beam, ${route.analyser.id} could get ${formatValue(highestDbm, "dBm")}, enough to overload or harm it`;
    findings.push(warning(subject, message, `fit a ${padDb} dB attenuator, and give it as attenuator_loss`));
  }

  const { azimuth, polarisation } = post.config.positioner ?? {};
  for (const [name, axis, wantedDeg, periodDeg] of [
    ["bearing", azimuth, link.bearingDeg, 360],
    ["polarisation", polarisation, link.polarisationDeg, 180],
  ] as const) {
    if (!axis || wantedDeg === undefined) continue;
    if (wantedDeg + periodDeg * Math.ceil((axis.min - wantedDeg) / periodDeg) <= axis.max) continue;
    const message = `its ${name} of ${wantedDeg.toFixed(0)} deg is outside the axis's ${axis.min} to ${axis.max} deg`;
    findings.push(warning(subject, message, "widen the axis, or remount the antenna"));
  }
  return findings;
}

function reachOf({ survey }: SurveyedPost, { id }: AnalyserConfig, { antenna, losses }: PathConfig): string {
  const range = survey.ranges.get(id);
  const spans = [antenna, ...[...antenna.losses, ...losses].flatMap(({ span }) => span ?? [])];
  const fromHz = Math.max(range?.minHz ?? 0, ...spans.map((span) => span.fromHz));
  const toHz = Math.min(range?.maxHz ?? Number.POSITIVE_INFINITY, ...spans.map((span) => span.toHz));
  return `${id} on ${antenna.id} covers ${fromHz < toHz ? `${formatHz(fromHz)} to ${formatHz(toHz)}` : "nothing"}`;
}
