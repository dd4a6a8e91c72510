import type { IqSource } from "../../devices/iq-source.js";
import type { SweptAnalyser } from "../../devices/swept-analyser.js";
import { stepDoubtDb } from "../../post/calibration/in-force.js";
import { chooseGain } from "../../post/iq/gain.js";
import type { Route, RunContext } from "../../post/post.js";
import {
  DC_GUARD_HZ,
  iqSpectrum,
  type PowerSpectrum,
  type SpectrumView,
  sweptSpectrum,
} from "../../post/power-spectrum.js";
import { ATTENUATOR_STEP_DB, mostAttenuationDb, OVERLOADED, strongestDbm } from "../../post/swept/attenuation.js";
import { Sweeper } from "../../post/swept/sweeper.js";
import { fromDb } from "../../rf/decibels.js";
import { inconclusive, isMissing, type Reading } from "../../spec/readings.js";

const IQ_SECONDS = 0.25;
const MOST_AT_MIXER_DBM = -10;
/** The carrier, out of the passband, still loads the stages ahead of the filter: gain stays within this of its own. */
const GAIN_OVER_CARRIER_DB = 20;
/** A smaller pad moves distortion too little to tell it from a real signal. */
const LEAST_PAD_DB = 6;

/** One route, set up to listen to one view. */
export interface Listener {
  /** As the calibration wants it: 0 for a swept analyser. */
  gainDb: number;
  /** Attenuations that can be put ahead of the receiver's distortion, ascending. A gain step is not one. */
  attenuationsDb: number[];
  /** Corrected for the attenuation, so that a signal from outside reads the same with each. Default: the least. */
  listen(attenuationDb?: number): Promise<PowerSpectrum>;
}

/** The route's port must be selected. `carrierHz` is the strong signal to allow for, if the instrument reaches it. */
export function openListener(
  context: RunContext,
  route: Route,
  view: SpectrumView,
  carrierHz: number,
): Promise<Reading<Listener>> {
  const { instrument } = route;
  return instrument.kind === "iq"
    ? iqListener(context, { ...route, instrument }, view, carrierHz)
    : sweptListener(context, instrument, view, carrierHz);
}

async function sweptListener(
  context: RunContext,
  analyser: SweptAnalyser,
  view: SpectrumView,
  carrierHz: number,
): Promise<Reading<Listener>> {
  const sweeper = await Sweeper.open(context, analyser);
  const inputDbm = Math.max(await strongestDbm(sweeper, carrierHz), await strongestDbm(sweeper, view.centreHz));
  if (inputDbm > 0) return OVERLOADED;
  const stepCount = mostAttenuationDb(sweeper) / ATTENUATOR_STEP_DB + 1;
  const steps = Array.from({ length: stepCount }, (_, n) => n * ATTENUATOR_STEP_DB);
  const attenuationsDb = steps.filter((db) => inputDbm - db <= MOST_AT_MIXER_DBM);
  return {
    gainDb: 0,
    attenuationsDb,
    // A moving carrier needs many sweeps to give its mean; a narrow filter is slow, and is used only for lines.
    listen: (db = attenuationsDb[0] ?? 0) => sweptSpectrum(sweeper, view, db, view.rbwHz >= 10e3 ? 40 : 6),
  };
}

async function iqListener(
  context: RunContext,
  { instrument: source, analyser }: Route<IqSource>,
  view: SpectrumView,
  carrierHz: number,
): Promise<Reading<Listener>> {
  const { switchgear } = context.post;
  const { minHz, gainsDb } = await source.open(context.signal);
  const here = await chooseGain(context, source, Math.round(view.centreHz - DC_GUARD_HZ), { headroomDb: 3 });
  const carrier =
    carrierHz >= minHz ? await chooseGain(context, source, Math.round(carrierHz - 10 * DC_GUARD_HZ)) : here;
  if (here.overloaded || carrier.overloaded) {
    return inconclusive(`${source.id} is overloaded at its lowest gain. Fit an attenuator or a high-pass filter.`);
  }
  const allowedDb = gainsDb.filter((db) => db <= Math.min(here.gainDb, carrier.gainDb + GAIN_OVER_CARRIER_DB));
  const mostDb = allowedDb.at(-1) ?? here.gainDb;
  // A calibrated step is worth as much lost gain as the allowance that it saves.
  const worthwhile = (db: number) => {
    const level = context.post.calibration(analyser).level(view.centreHz, db);
    return !isMissing(level) && !level.gainStep && mostDb - db <= stepDoubtDb(db, mostDb);
  };
  const gainDb = allowedDb.findLast(worthwhile) ?? mostDb;
  const padDb = switchgear.attenuatorDb ?? 0;
  return {
    gainDb,
    attenuationsDb: padDb >= LEAST_PAD_DB ? [0, padDb] : [0],
    async listen(attenuationDb = 0) {
      if (attenuationDb === 0) return iqSpectrum(context, source, view, gainDb, IQ_SECONDS);
      try {
        await switchgear.attenuate(true);
        const spectrum = await iqSpectrum(context, source, view, gainDb, IQ_SECONDS);
        return { ...spectrum, power: spectrum.power.map((power) => power * fromDb(attenuationDb)) };
      } finally {
        await switchgear.attenuate(false);
      }
    },
  };
}
