import type { AnalyserConfig } from "../config/analysers.js";
import type { LinkConfig } from "../config/links.js";
import type { StationConfig } from "../config/station.js";
import { calibrationOf } from "../post/calibration/in-force.js";
import type { Calibration, Route } from "../post/post.js";
import { pathGainDb } from "../post/routes.js";
import { pathLossDb } from "../rf/propagation.js";
import { findCalibrationRecord } from "../store/calibration-records.js";
import type { DeviceSurvey } from "./devices.js";

/** A route as the station file gives it, with no instrument opened. */
export interface PlannedRoute extends Omit<Route, "instrument"> {
  /** Of the antenna, less every loss, at the frequency asked for. */
  gainDb: number;
  calibration: Calibration;
  /** The analyser was tried and failed. */
  failed: boolean;
}

/** What the station file and the survey say about the post, for the findings and the prediction alike. */
export class SurveyedPost {
  readonly #records = new Map<string, ReturnType<typeof findCalibrationRecord>>();

  constructor(
    readonly config: StationConfig,
    readonly survey: DeviceSurvey,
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
  routesTo(frequencyHz: number): PlannedRoute[] {
    const routes = this.config.analysers.flatMap((analyser) => {
      const range = this.survey.ranges.get(analyser.id);
      if (range && (frequencyHz < range.minHz || frequencyHz > range.maxHz)) return [];
      return analyser.paths.flatMap((path) => {
        const gainDb = pathGainDb(path, frequencyHz);
        return gainDb === null
          ? []
          : { analyser, path, gainDb, calibration: this.calibration(analyser), failed: range === null };
      });
    });
    return routes.toSorted((a, b) => Number(a.failed) - Number(b.failed));
  }

  routeOf(link: LinkConfig): PlannedRoute | undefined {
    return this.routesTo(link.frequencyHz).find(({ analyser }) => (link.analyser ?? analyser.id) === analyser.id);
  }
}

/** From the link's eirp to the level at the analyser's input, in free space. */
export const linkLossDb = (link: LinkConfig, route: PlannedRoute): number =>
  pathLossDb(link.frequencyHz, link.distanceM) - route.gainDb;
