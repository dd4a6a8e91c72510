import { DeviceError } from "../../base/errors.js";
import { indicatedHz, throughPath } from "../../post/conditions.js";
import { measuredLevel } from "../../post/gain-steps/measured-level.js";
import type { IndicatedBand } from "../../post/gain-steps/snapshot.js";
import { againIfSamplesLost } from "../../post/iq/lost-samples.js";
import type { Route, RunContext } from "../../post/post.js";
import { pathGainDb, routesFor } from "../../post/routes.js";
import { formatHz } from "../../rf/format.js";
import type { Term } from "../../rf/uncertainty.js";
import { inconclusive, isMissing, type Missing, notAssessed, type Probe, type Reading } from "../../spec/readings.js";
import { chooseProbe, isOwn } from "./choose.js";

/** Room for the sides of a view, at the top of an instrument's range. */
const RANGE_MARGIN = 1.003;
/** Of an uncalibrated crystal. */
const UNKNOWN_PPM = 60;

type Sought = { frequencyHz: number; carrierHz: number; limit: number; settles(probe: Probe): boolean };
type Prober = (route: Route) => Promise<Reading<Probe>>;

/** Finds routes to frequencies away from the link, and remembers which analysers failed on the way. */
export class Reach {
  readonly #faults = new Map<string, Missing>();
  readonly #ranges = new Map<string, { model: string; minHz: number; maxHz: number }>();
  #switched = false;
  #explained = false;

  constructor(private readonly context: RunContext) {}

  /**
   * Runs `work` on each route that reaches the frequency, with its port selected, until a probe is the link's own or
   * `settles` the matter, and gives the probe that stands. Paths that favour the frequency over the carrier come first.
   * With no probe, gives the reason: a fault before a lack of equipment.
   */
  async probe({ frequencyHz, carrierHz, limit, settles }: Sought, work: Prober): Promise<Reading<Probe>> {
    const merit = ({ path }: Route) => (pathGainDb(path, frequencyHz) ?? 0) - (pathGainDb(path, carrierHz) ?? -100);
    const probes: Probe[] = [];
    const reasons: Missing[] = [];
    for (const route of routesFor(this.context.post, frequencyHz).sort((a, b) => merit(b) - merit(a))) {
      const probe = await this.#on(route, frequencyHz, work);
      if (isMissing(probe)) reasons.push(probe);
      else if (probes.push(probe) && (isOwn(probe) || settles(probe))) break;
    }
    if (probes.length > 0) return chooseProbe(probes, limit);
    // Most posts reach few harmonics, so every result would carry the whole sentence many times over.
    const why = `No antenna of this post, with its tables, covers ${formatHz(frequencyHz)}.`;
    const uncovered = notAssessed(this.#explained ? "No antenna." : why);
    this.#explained ||= reasons.length === 0;
    return reasons.find(({ missing }) => missing === "inconclusive") ?? reasons[0] ?? uncovered;
  }

  /** Puts the switch back, if it was moved. */
  async returnTo(route: Route | undefined): Promise<void> {
    if (this.#switched) await this.context.post.switchgear.selectPort(route?.path.port);
  }

  async #on(route: Route, frequencyHz: number, work: Prober): Promise<Reading<Probe>> {
    const { post, signal } = this.context;
    const { id } = route.analyser;
    const fault = this.#faults.get(id);
    if (fault) return fault;
    try {
      const range = this.#ranges.get(id) ?? (await route.instrument.open(signal));
      this.#ranges.set(id, range);
      if (frequencyHz < range.minHz || frequencyHz * RANGE_MARGIN > range.maxHz) {
        return notAssessed(`${id} (${range.model}) covers only ${formatHz(range.minHz)} to ${formatHz(range.maxHz)}.`);
      }
      const calibrated = post.calibration(route.analyser).level(frequencyHz, 0);
      if (isMissing(calibrated)) return calibrated;
      this.#switched = true;
      return await againIfSamplesLost(this.context, async () => {
        // An attempt may break off while it listens on another port.
        await post.switchgear.selectPort(route.path.port);
        return work(route);
      });
    } catch (error) {
      if (signal.aborted || !(error instanceof DeviceError) || error.device !== id) throw error;
      post.log.warn({ device: id, cause: error.detail }, "an analyser failed away from the link's frequency");
      const failed = inconclusive(`The post's own analyser failed: ${error.message}.`);
      this.#faults.set(id, failed);
      return failed;
    }
  }
}

/** Where a true frequency is indicated on this route, and how far off that may be. */
export function indicated({ post }: RunContext, route: Route, frequencyHz: number) {
  const known = post.calibration(route.analyser).frequency;
  const doubtPpm = isMissing(known) ? UNKNOWN_PPM : 2 * Math.hypot(...known.terms.map((term) => term.halfWidth));
  return { hz: indicatedHz(frequencyHz, known), toleranceHz: (frequencyHz * doubtPpm) / 1e6 };
}

/**
 * Add `offsetDb` to an indicated level for dBm at an isotropic antenna. `band` holds a signal from outside, on which
 * a gain step with no calibration can be measured.
 */
export async function isotropicOffset(
  context: RunContext,
  route: Route,
  frequencyHz: number,
  gainDb: number,
  band: IndicatedBand | null,
): Promise<Reading<{ offsetDb: number; terms: Term[] }>> {
  const { analyser, instrument, path } = route;
  const atInput = async () => {
    if (instrument.kind !== "iq" || !band) return context.post.calibration(analyser).level(frequencyHz, gainDb);
    const { usableHalfSpanHz, minHz } = await instrument.open(context.signal);
    const tuning = { centreHz: Math.max(minHz, Math.round(band.centreHz - usableHalfSpanHz / 2)), gainDb };
    // The measurement has its own progress, which would pass for a step back in the run.
    return measuredLevel({ ...context, report() {} }, { ...route, instrument }, { frequencyHz, tuning, band });
  };
  const level = throughPath(await atInput(), path, frequencyHz);
  if (isMissing(level)) return level;
  // One stated figure serves every frequency, and a tuner's gain is far less flat than an analyser's.
  const stated = instrument.kind === "iq" && analyser.calibration.fullScaleDbm !== undefined;
  const flatness = { name: "the analyser's flatness", halfWidth: stated ? 6 : 1.5 };
  return { offsetDb: level.offsetDb, terms: [...level.terms, flatness] };
}
