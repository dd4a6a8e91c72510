import { z } from "zod";
import type { Coordinates } from "../rf/coordinates.js";
import { plainText } from "../rf/written-numbers.js";
import { refuse } from "./fields.js";
import { quantity } from "./quantity.js";

const NUMBER = String.raw`(\d{1,3}(?:[.,]\d+)?)`;
const ANGLE = new RegExp(
  `^([-+]?)${NUMBER} ?(?:°|deg)?(?:[ °]${NUMBER} ?['′]?(?:[ '′]${NUMBER} ?(?:"|''|′′|”)?)?)? ?([NSEW]?)$`,
  "i",
);

/** Signed degrees, or degrees with optional minutes and seconds, then the hemisphere. */
function coordinate(positive: string, negative: string, limitDeg: number, example: string) {
  return z.string().transform((text, context) => {
    const [, sign, degrees, minutes = "0", seconds = "0", side = ""] = ANGLE.exec(plainText(text)) ?? [];
    const [d = Number.NaN, m = 0, s = 0] = [degrees, minutes, seconds].map((part) => Number(part?.replace(",", ".")));
    const size = d + m / 60 + s / 3600;
    const hemisphere = side.toUpperCase();
    const sideFits = hemisphere === "" || (!sign && [positive, negative].includes(hemisphere));
    if (!(size <= limitDeg) || m >= 60 || s >= 60 || !sideFits) {
      return refuse(context, `must be at most ${limitDeg} degrees, written like ${example}`);
    }
    return sign === "-" || hemisphere === negative ? -size : size;
  });
}

export const locationSchema = z
  .strictObject({
    latitude: coordinate("N", "S", 90, "-41.2335 deg or 41°14'01\" S"),
    longitude: coordinate("E", "W", 180, "174.7794 deg or 174°46'46\" E"),
    altitude: quantity("length", { min: "-500 m", max: "9000 m" }).optional(),
  })
  .transform(
    (file): Coordinates => ({ latitudeDeg: file.latitude, longitudeDeg: file.longitude, altitudeM: file.altitude }),
  );
