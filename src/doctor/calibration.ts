import type { AnalyserConfig } from "../config/analysers.js";
import { whyIndistinct } from "../post/calibration/unit-match.js";
import { isMissing } from "../spec/readings.js";
import { type DoctorFinding, fault, ok, unchecked, warning } from "./finding.js";
import type { SurveyedPost } from "./surveyed-post.js";

/** Whether an analyser's calibration is current, of this unit, and covers its links. */
export function calibrationFindings(post: SurveyedPost, analyser: AnalyserConfig): DoctorFinding[] {
  const subject = `calibration ${analyser.id}`;
  const fix = `stlmon calibrate --analyser ${analyser.id}`;
  const { citation, notes, frequency, level } = post.calibration(analyser);
  const damaged = post
    .damagedRecords(analyser)
    .map((path) => warning(subject, `${path} cannot be read, and is passed over`, fix));
  const withheld = isMissing(frequency) && frequency.missing === "inconclusive";
  if (citation.source === "none" && !withheld) return [...damaged, warning(subject, "there is none", fix)];

  const links = post.config.links.filter((link) => post.routeOf(link)?.analyser === analyser);
  const gaps = [frequency, ...links.map((link) => level(link.frequencyHz, 0))].flatMap((one) =>
    isMissing(one) ? one : [],
  );
  const grade = gaps.some(({ missing }) => missing === "inconclusive") ? fault : warning;
  const troubles = [...new Set([...notes, ...gaps.map(({ reason }) => reason)])];
  if (troubles.length > 0)
    return [...damaged, ...troubles.map((text) => grade(subject, text.replace(/; run .*/, ""), fix))];

  const source = citation.id ? `record ${citation.id}` : "the station file's figures";
  if (!citation.due)
    return [...damaged, warning(subject, `${source} have no date, so they never expire`, "add calibration.date")];
  const soon = Date.parse(citation.due) - post.now.getTime() < post.config.alarms.calibrationNoticeS * 1000;
  const opened = post.survey.ranges.get(analyser.id);
  const indistinct = citation.source === "record" && opened ? whyIndistinct(opened.unit) : null;
  return [
    ...damaged,
    ...(indistinct ? [unchecked(subject, indistinct.message, indistinct.fix)] : []),
    soon
      ? warning(subject, `${source}, due on ${citation.due}`, fix)
      : ok(subject, `${source}, good until ${citation.due}`),
  ];
}
