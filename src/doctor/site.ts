import type { AnalyserConfig, PathConfig } from "../config/analysers.js";
import type { LinkConfig } from "../config/links.js";
import type { StationConfig } from "../config/station.js";
import { calibrationOf } from "../post/calibration/in-force.js";
import { whyIndistinct } from "../post/calibration/unit-match.js";
import type { Calibration } from "../post/post.js";
import { pathGainDb } from "../post/routes.js";
import { formatHz, formatValue } from "../rf/format.js";
import { farFieldM, pathLossDb } from "../rf/propagation.js";
import { isMissing } from "../spec/readings.js";
import { findCalibrationRecord } from "../store/calibration-records.js";
import type { Survey } from "./devices.js";
import { type DoctorFinding, fault, ok, unchecked, warning } from "./finding.js";

/** Reflecting ground can add this much to the free-space level. */
const GROUND_DB = 6;
/** The lowest rating among the supported inputs is a HackRF's. */
const SAFE_INPUT_DBM = -5;

export interface Way {
  analyser: AnalyserConfig;
  path: PathConfig;
  gainDb: number;
  calibration: Calibration;
  /** The analyser was tried and failed. */
  failed: boolean;
}

/** What the station file and the survey say about the post, for the checks and the outlook alike. */
export class Site {
  readonly #records = new Map<string, ReturnType<typeof findCalibrationRecord>>();

  constructor(
    readonly config: StationConfig,
    readonly survey: Survey,
    readonly now: Date,
  ) {
    for (const { id } of config.analysers) this.#records.set(id, findCalibrationRecord(config.station.dataDir, id));
  }

  calibration(analyser: AnalyserConfig): Calibration {
    const opened = this.survey.ranges.get(analyser.id) ?? undefined;
    return calibrationOf(analyser, this.#records.get(analyser.id)?.record ?? null, this.now, opened);
  }

  damagedRecords(analyser: AnalyserConfig): string[] {
    return this.#records.get(analyser.id)?.damaged ?? [];
  }

  /** Working analysers first. One whose range was not seen is taken to reach what its antenna does. */
  waysTo(frequencyHz: number): Way[] {
    const ways = this.config.analysers.flatMap((analyser) => {
      const range = this.survey.ranges.get(analyser.id);
      if (range && (frequencyHz < range.minHz || frequencyHz > range.maxHz)) return [];
      return analyser.paths.flatMap((path) => {
        const gainDb = pathGainDb(path, frequencyHz);
        return gainDb === null
          ? []
          : { analyser, path, gainDb, calibration: this.calibration(analyser), failed: range === null };
      });
    });
    return ways.toSorted((a, b) => Number(a.failed) - Number(b.failed));
  }

  wayOf(link: LinkConfig): Way | undefined {
    return this.waysTo(link.frequencyHz).find(({ analyser }) => (link.analyser ?? analyser.id) === analyser.id);
  }
}

/** The free-space level at the analyser's input if the link sends all that it may. */
export function licensedInputDbm(link: LinkConfig, way: Way): number | undefined {
  if (link.eirpLimitDbm === undefined) return undefined;
  return link.eirpLimitDbm - pathLossDb(link.frequencyHz, link.distanceM) + way.gainDb;
}

/** Where the far field of the larger antenna begins; undefined if neither size is given. */
export function farFieldOfM(link: LinkConfig, { path }: Way): number | undefined {
  const sizeM = Math.max(link.antennaSizeM ?? 0, path.antenna.sizeM ?? 0);
  return sizeM > 0 ? farFieldM(link.frequencyHz, sizeM) : undefined;
}

export function calibrationFindings(site: Site, analyser: AnalyserConfig): DoctorFinding[] {
  const subject = `calibration ${analyser.id}`;
  const fix = `stlmon calibrate --analyser ${analyser.id}`;
  const { citation, notes, frequency, level } = site.calibration(analyser);
  const damaged = site
    .damagedRecords(analyser)
    .map((path) => warning(subject, `${path} cannot be read, and is passed over`, fix));
  const withheld = isMissing(frequency) && frequency.missing === "inconclusive";
  if (citation.source === "none" && !withheld) return [...damaged, warning(subject, "there is none", fix)];

  const links = site.config.links.filter((link) => site.wayOf(link)?.analyser === analyser);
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
  const soon = Date.parse(citation.due) - site.now.getTime() < site.config.alarms.calibrationNoticeS * 1000;
  const opened = site.survey.ranges.get(analyser.id);
  const indistinct = citation.source === "record" && opened ? whyIndistinct(opened.unit) : null;
  return [
    ...damaged,
    ...(indistinct ? [unchecked(subject, indistinct.message, indistinct.fix)] : []),
    soon
      ? warning(subject, `${source}, due on ${citation.due}`, fix)
      : ok(subject, `${source}, good until ${citation.due}`),
  ];
}

export function linkFindings(site: Site, link: LinkConfig): DoctorFinding[] {
  const subject = `link ${link.id}`;
  const way = site.wayOf(link);
  if (!way) {
    const reaches = site.config.analysers
      .filter(({ id }) => (link.analyser ?? id) === id)
      .flatMap((analyser) => analyser.paths.map((path) => reachOf(site, analyser, path)));
    const fix = "fit an antenna and analyser for it, or correct from, to and the tables";
    return [fault(subject, `nothing reaches ${formatHz(link.frequencyHz)}: ${reaches.join(", ")}`, fix)];
  }
  const findings = [ok(subject, `${formatHz(link.frequencyHz)} is in range: ${reachOf(site, way.analyser, way.path)}`)];

  const beginsM = farFieldOfM(link, way);
  const field = `${link.distanceM.toFixed(0)} m away, and the far field begins at ${beginsM?.toFixed(0)} m`;
  if (beginsM !== undefined && link.distanceM < beginsM)
    findings.push(fault(subject, field, "move the post further away"));
  else if (link.antennaSizeM !== undefined) findings.push(ok(subject, field));
  else
    findings.push(
      unchecked(subject, "the far field is not checked", "give antenna_size, and size for the post's antenna"),
    );

  const highestDbm = (licensedInputDbm(link, way) ?? Number.NEGATIVE_INFINITY) + GROUND_DB;
  if (highestDbm > SAFE_INPUT_DBM) {
    const padDb = 10 * Math.ceil((highestDbm + 20) / 10);
    const message = `in its beam, ${way.analyser.id} could get ${formatValue(highestDbm, "dBm")}, enough to overload or harm it`;
    findings.push(warning(subject, message, `fit a ${padDb} dB attenuator, and give it as attenuator_loss`));
  }

  const { azimuth, polarisation } = site.config.positioner ?? {};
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

function reachOf({ survey }: Site, { id }: AnalyserConfig, { antenna, losses }: PathConfig): string {
  const range = survey.ranges.get(id);
  const spans = [antenna, ...[...antenna.losses, ...losses].flatMap(({ span }) => span ?? [])];
  const fromHz = Math.max(range?.minHz ?? 0, ...spans.map((span) => span.fromHz));
  const toHz = Math.min(range?.maxHz ?? Number.POSITIVE_INFINITY, ...spans.map((span) => span.toHz));
  return `${id} on ${antenna.id} covers ${fromHz < toHz ? `${formatHz(fromHz)} to ${formatHz(toHz)}` : "nothing"}`;
}
