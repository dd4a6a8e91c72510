import { z } from "zod";
import type { Curve } from "../rf/curve.js";
import { formatHz } from "../rf/format.js";
import { curveSchema, lossesOf, lossKeys } from "./curves.js";
import { antennaSize, radioFrequency, refuse, uncertaintyDb } from "./fields.js";
import { identifier } from "./quantity.js";

export interface AntennaConfig {
  id: string;
  /** In dBi, whether it was given as gain or as antenna factor. */
  gain: Curve;
  fromHz: number;
  toHz: number;
  /** Cable, filters and pads that always follow this antenna, as positive dB. */
  losses: Curve[];
  /** Of gain and losses together. */
  uncertaintyDb: number;
  /** Largest dimension, for the far-field check. */
  sizeM?: number;
}

export function antennaSchema(folder: string) {
  return z
    .strictObject({
      id: identifier,
      gain: curveSchema("gain", folder).optional(),
      antenna_factor: curveSchema("factor", folder).optional(),
      from: radioFrequency.optional(),
      to: radioFrequency.optional(),
      ...lossKeys(folder),
      // Required, because a forgotten cable makes every link read low.
      cable_loss: curveSchema("loss", folder),
      uncertainty: uncertaintyDb,
      size: antennaSize.optional(),
    })
    .transform((file, context): AntennaConfig => {
      const gain = file.gain ?? file.antenna_factor;
      if (!gain) return refuse(context, "is missing: give gain or antenna_factor", "gain");
      if (file.gain && file.antenna_factor) return refuse(context, "cannot be given with gain", "antenna_factor");
      const { span } = gain;
      for (const key of ["from", "to"] as const) {
        if (!span && file[key] === undefined) refuse(context, "is missing: a constant gain needs its range", key);
      }
      const fromHz = Math.max(file.from ?? 0, span?.fromHz ?? 0);
      const toHz = Math.min(file.to ?? Number.POSITIVE_INFINITY, span?.toHz ?? Number.POSITIVE_INFINITY);
      if (fromHz >= toHz) {
        const table = span ? `, and overlap the table's ${formatHz(span.fromHz)} to ${formatHz(span.toHz)}` : "";
        return refuse(context, `must be above "from"${table}`, "to");
      }
      return {
        id: file.id,
        gain,
        fromHz,
        toHz,
        losses: lossesOf(file),
        uncertaintyDb: file.uncertainty,
        sizeM: file.size,
      };
    });
}
