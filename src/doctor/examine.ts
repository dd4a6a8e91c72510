import { InputError } from "../base/errors.js";
import { loadStation, StationFileError } from "../config/load.js";
import type { StationConfig } from "../config/station.js";
import type { BoardReadings } from "../post/board.js";
import type { SyncProbe } from "../post/clock-trust.js";
import type { PostOptions } from "../post/open-post.js";
import { brokerFinding } from "./broker.js";
import { calibrationFindings } from "./calibration.js";
import { surveyDevices } from "./devices.js";
import { type DoctorFinding, fault, ok } from "./finding.js";
import { geometryFindings } from "./geometry.js";
import { groundFindings } from "./ground.js";
import { boardFindings, clockFinding, permissionFindings, storageFindings } from "./host.js";
import { type Prediction, predictionOf } from "./prediction.js";
import { type LoadMeter, processorFindings } from "./processor.js";
import { SurveyedPost } from "./surveyed-post.js";

export interface Diagnosis {
  schema: "stlmon.doctor/1";
  /** Null if the station file did not load. */
  station: string | null;
  /** No finding is a fault. */
  ready: boolean;
  findings: DoctorFinding[];
  links: { link: string; checks: Prediction }[];
}

export interface ExamineOptions extends PostOptions {
  signal: AbortSignal;
  syncProbe: SyncProbe;
  board: BoardReadings;
  loadOf: LoadMeter;
}

/** Checks a post from its station file outwards. Moves nothing, and stores and publishes nothing. */
export async function examine(stationPath: string, options: ExamineOptions): Promise<Diagnosis> {
  const { clock, signal } = options;
  const schema = "stlmon.doctor/1";
  let config: StationConfig;
  try {
    config = loadStation(stationPath);
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    const messages = error instanceof StationFileError ? error.lines : [error.message];
    const findings = messages.map((text) => fault("station file", text));
    return { schema, station: null, ready: false, findings, links: [] };
  }

  const host = [
    ok("station file", `${stationPath} loads`),
    ...permissionFindings(config, stationPath),
    ...storageFindings(config),
    clockFinding(clock.now(), config.station.timeZone, await options.syncProbe()),
    ...boardFindings(options.board),
  ];
  const survey = await surveyDevices(config, options, signal);
  const post = new SurveyedPost(config, survey, clock.now());
  const isOf = (id: string) => (finding: DoctorFinding) => finding.subject === `link ${id}`;
  const findings = [
    ...host,
    ...processorFindings(config, survey.receivers, options.loadOf),
    await brokerFinding(config, { clock, signal, serviceRuns: survey.busy }),
    ...survey.findings.filter((finding) => !config.links.some(({ id }) => isOf(id)(finding))),
    ...config.analysers.flatMap((analyser) => calibrationFindings(post, analyser)),
    ...config.links.flatMap((link) => [
      ...geometryFindings(post, link),
      ...groundFindings(config, link),
      ...survey.findings.filter(isOf(link.id)),
    ]),
  ];
  return {
    schema,
    station: config.station.id,
    ready: findings.every(({ status }) => status !== "fault"),
    findings,
    links: config.links.map((link) => ({ link: link.id, checks: predictionOf(post, link) })),
  };
}
