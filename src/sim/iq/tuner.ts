import type { IqTuning } from "../../devices/iq-source.js";
import { fromDb, toDb } from "../../rf/decibels.js";
import { gateLevel } from "../scene/gates.js";
import type { Arrival } from "../scene/scene.js";
import type { SimReceiver } from "./receiver.js";

/** An R820T's gain steps less their names, as the old-dab/rtlsdr driver's tables give them for one dongle. */
export const R820T_GAIN_ERRORS_DB: Record<"at410MHz" | "at930MHz", [nominalDb: number, errorDb: number][]> = {
  at410MHz: [
    [0, 0],
    [0.9, 2.5],
    [3.7, 6.6],
    [8.7, 6.8],
    [20.7, 5.7],
    [33.8, 4.9],
    [40.2, 4.5],
    [49.6, 2.3],
  ],
  at930MHz: [
    [0, 0],
    [0.9, 2],
    [3.7, 6],
    [8.7, 6.6],
    [20.7, 6.2],
    [33.8, 4.5],
    [40.2, 2.5],
    [49.6, -1.4],
  ],
};

/** The gain that a step really gives to small signals. */
export function trueGainDb({ gainErrorsDb = [] }: SimReceiver, nominalDb: number): number {
  const above = gainErrorsDb.findIndex(([stepDb]) => stepDb >= nominalDb);
  if (above <= 0) return nominalDb + (gainErrorsDb.at(above)?.[1] ?? 0);
  const [[lowDb, lowErrorDb], [highDb, highErrorDb]] = [gainErrorsDb[above - 1]!, gainErrorsDb[above]!];
  return nominalDb + lowErrorDb + ((highErrorDb - lowErrorDb) * (nominalDb - lowDb)) / (highDb - lowDb);
}

/** That gain, less what the stage ahead of the IF filter loses to all that it hears at this moment. */
export function tunerGainDb(
  receiver: SimReceiver,
  arrivals: readonly Arrival[],
  tuning: IqTuning,
  timeS: number,
): number {
  const gainDb = trueGainDb(receiver, tuning.gainDb);
  if (!receiver.tunerStage) return gainDb;
  const { compressionDbm, halfWidthHz } = receiver.tunerStage;
  let drive = 0;
  for (const { frequencyHz, levelDbm, gates } of arrivals) {
    if (Math.abs(frequencyHz - tuning.centreHz) > halfWidthHz) continue;
    drive += fromDb(levelDbm + gainDb - compressionDbm) * gateLevel(gates, timeS) ** 2;
  }
  // A soft limiter: the loss is 1 dB at a drive of 1, and the output never passes a ceiling.
  return gainDb - toDb(1 + (fromDb(1) - 1) * drive);
}
