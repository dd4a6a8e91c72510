import { DeviceError, InputError } from "../base/errors.js";
import type { AnalyserConfig } from "../config/analysers.js";
import type { LinkConfig } from "../config/links.js";
import type { StationConfig } from "../config/station.js";
import type { CalibrationRecord } from "../contract/calibration-record.js";
import { describeUnit, unitChanges } from "../contract/receiver-unit.js";
import { BAND_REACH } from "../post/calibration/in-force.js";
import { whyIndistinct } from "../post/calibration/unit-match.js";
import { openPost, type PostOptions } from "../post/open-post.js";
import type { Route, RunContext } from "../post/post.js";
import { isHarmlessGeneratorFault, referenceFor } from "../post/reference.js";
import { pathGainDb } from "../post/routes.js";
import { formatHz } from "../rf/format.js";
import { inconclusive, isMissing } from "../spec/readings.js";
import { HIGHEST_HARMONIC } from "../spec/rfs37.js";
import { calibrateBand, frequencyOfBands, type MeasuredBand, type Standard } from "./band.js";
import { type Dialogue, manualStandard } from "./manual-standard.js";
import { referenceStandard } from "./reference-standard.js";

interface CalibrateOptions {
  analyser: AnalyserConfig;
  /** Default: every band that the analyser is used in. */
  frequenciesHz?: number[];
  manual: boolean;
  driftPpm: number;
  technician: string | null;
}

/** Frequencies within this share of each other are calibrated as one. */
const SAME_BAND = 0.03;

/** The bands in which this analyser would read a level: the links' first, then their harmonics'. */
export function frequenciesToCalibrate(
  links: readonly LinkConfig[],
  { paths }: AnalyserConfig,
  { minHz, maxHz }: { minHz: number; maxHz: number },
): number[] {
  const multiples = Array.from({ length: HIGHEST_HARMONIC }, (_, i) => links.map((link) => (i + 1) * link.frequencyHz));
  const oscillators = links.flatMap((link) => link.receiver?.oscillatorHz ?? []);
  const chosen: number[] = [];
  for (const hz of [...multiples.flat(), ...oscillators]) {
    const reached = hz >= minHz && hz <= maxHz && paths.some((path) => pathGainDb(path, hz) !== null);
    if (reached && chosen.every((other) => Math.abs(hz / other - 1) > SAME_BAND)) chosen.push(Math.round(hz));
  }
  return chosen;
}

/** Someone may be working at the mast, so the post is opened with no positioner, and not even high wind moves it. */
export const openPostToCalibrate = (config: StationConfig, options: PostOptions) =>
  openPost({ ...config, positioner: undefined }, options);

/** Leads a technician through one analyser's calibration. The record is not yet saved: that is theirs to choose. */
export async function calibrate(context: RunContext, dialogue: Dialogue, options: CalibrateOptions) {
  const { post, signal } = context;
  const { analyser } = options;
  const [instrument, path] = [post.instruments.get(analyser.id), analyser.paths[0]];
  if (!instrument || !path) throw new DeviceError(analyser.id, "internal", "it is not part of this post");
  const route: Route = { instrument, analyser, path };
  const { model, unit = {}, minHz, maxHz } = await instrument.open(signal);

  const reference = options.manual ? null : referenceFor(post, route);
  const needed = frequenciesToCalibrate(post.config.links, analyser, { minHz, maxHz });
  if (reference?.driver === "fixed" && options.frequenciesHz) {
    throw new InputError("the post's reference has one frequency: leave out --frequency, or add --manual");
  }
  const frequenciesHz = reference?.driver === "fixed" ? [reference.frequencyHz] : (options.frequenciesHz ?? needed);
  const range = `${analyser.id} covers ${formatHz(minHz)} to ${formatHz(maxHz)}`;
  const outside = frequenciesHz.find((hz) => hz < minHz || hz > maxHz);
  if (outside) throw new InputError(`${range}, which leaves out ${formatHz(outside)}`);
  if (frequenciesHz.length === 0)
    throw new InputError(`${range}, and its antennas reach no link there: add --frequency`);

  dialogue.say(`Calibrating ${analyser.id} (${model}) at ${frequenciesHz.map(formatHz).join(", ")}.`);
  dialogue.say(`The record will hold only for this unit: ${describeUnit(unit)}.`);
  const indistinct = whyIndistinct(unit);
  if (indistinct) dialogue.say(`Note that ${indistinct.message}; ${indistinct.fix}.`);
  if (!reference) await post.switchgear.selectPort(path.port);
  const standard = reference
    ? referenceStandard(context, route, reference)
    : await manualStandard(dialogue, analyser.id);
  let bands: MeasuredBand[];
  try {
    if (reference) dialogue.say(`Using ${standard.description}.`);
    bands = await measureBands(context, route, standard, frequenciesHz, dialogue, !reference);
  } finally {
    if (!reference) dialogue.say("Switch the generator off, and connect the antenna's cable again.");
  }

  const changes = unitChanges(unit, (await instrument.open(signal)).unit ?? {});
  if (changes.length > 0) {
    throw new DeviceError(analyser.id, "protocol", `It changed on the way (${changes.join(", ")}). Nothing was saved.`);
  }
  const frequency = frequencyOfBands(bands, options.driftPpm);
  if (isMissing(frequency)) throw new DeviceError(analyser.id, "protocol", `${frequency.reason} Nothing was saved.`);
  const measured: Omit<CalibrationRecord, "schema" | "id"> = {
    analyser: analyser.id,
    driver: analyser.driver,
    model,
    unit,
    date: post.clock.now().toISOString(),
    valid_for_s: analyser.calibration.validForS,
    standard: standard.description,
    technician: options.technician,
    bands: bands.flatMap(({ frequencyHz, steps }) => (steps.length > 0 ? { frequency_hz: frequencyHz, steps } : [])),
    frequency,
  };
  const uncoveredHz = needed.filter((hz) =>
    measured.bands.every((band) => Math.abs(hz / band.frequency_hz - 1) > BAND_REACH),
  );
  return { measured, inForce: post.calibration(analyser), uncoveredHz };
}

async function measureBands(
  context: RunContext,
  route: Route,
  standard: Standard,
  frequenciesHz: number[],
  dialogue: Dialogue,
  byHand: boolean,
): Promise<MeasuredBand[]> {
  // A generator that does not reach a harmonic costs that band alone.
  const unlessGenerator = (error: unknown) => {
    if (!isHarmlessGeneratorFault(context.post, error)) throw error;
    return inconclusive(`The generator failed: ${error.detail}.`);
  };
  const bands: MeasuredBand[] = [];
  for (const frequencyHz of frequenciesHz) {
    for (;;) {
      const band = await calibrateBand(context, route, standard, frequencyHz).catch(unlessGenerator);
      if (!isMissing(band)) bands.push(band);
      dialogue.say(`${formatHz(frequencyHz)}: ${isMissing(band) ? band.reason : "done."}`);
      const mendable = byHand && isMissing(band) && band.missing === "inconclusive";
      if (!mendable || !(await dialogue.confirm("Try this frequency again?"))) break;
    }
  }
  return bands;
}
