import { convertExactly } from "./written-numbers.js";

type Convert = (value: number) => number;

interface Kind {
  /** For messages, with its article. */
  name: string;
  units: Record<string, Convert>;
  /** Other spellings, in lower case. */
  aliases?: Record<string, string>;
}

const scaled = (factors: Record<string, number>): Record<string, Convert> =>
  Object.fromEntries(
    Object.entries(factors).map(([unit, factor]) => [unit, (value: number) => convertExactly(value, factor)]),
  );
const plus = (db: number) => (value: number) => value + db;
const watts = (dbm: number) => (value: number) => 10 * Math.log10(value) + dbm;
const spellings = (words: Record<string, string>): Record<string, string> =>
  Object.fromEntries(Object.entries(words).flatMap(([unit, list]) => list.split(" ").map((word) => [word, unit])));

export const DIPOLE_GAIN_DBI = 2.15;

/** Each kind converts to its first unit. */
const TABLE = {
  frequency: { name: "a frequency", units: scaled({ Hz: 1, kHz: 1e3, MHz: 1e6, GHz: 1e9 }) },
  sampleRate: {
    name: "a sample rate",
    units: scaled({ "S/s": 1, "kS/s": 1e3, "MS/s": 1e6, Hz: 1, kHz: 1e3, MHz: 1e6 }),
    aliases: spellings({ "S/s": "sps", "kS/s": "ksps k", "MS/s": "msps m" }),
  },
  power: {
    name: "a power",
    units: { dBm: plus(0), dBW: plus(30), W: watts(30), kW: watts(60), mW: watts(0), uW: watts(-30), nW: watts(-60) },
    aliases: spellings({ W: "watt watts", uW: "μw", dBm: "dbmw" }),
  },
  gain: { name: "an antenna gain", units: { dBi: plus(0), dBd: plus(DIPOLE_GAIN_DBI) } },
  antennaFactor: { name: "an antenna factor", units: scaled({ "dB/m": 1 }), aliases: { "db(1/m)": "dB/m" } },
  ratio: { name: "a ratio", units: scaled({ dB: 1 }) },
  relativeLevel: { name: "a level against the carrier", units: scaled({ dBc: 1 }) },
  length: {
    name: "a length",
    units: scaled({ m: 1, km: 1e3, cm: 0.01, mm: 0.001, ft: 0.3048, in: 0.0254, mi: 1609.344 }),
    aliases: spellings({ m: "metre metres meter meters", ft: "foot feet", mi: "mile miles" }),
  },
  angle: {
    name: "an angle",
    units: scaled({ deg: 1, rad: 180 / Math.PI }),
    aliases: spellings({ deg: "° degree degrees" }),
  },
  duration: {
    name: "a duration",
    units: scaled({ s: 1, ms: 0.001, min: 60, h: 3600, d: 86_400, weeks: 604_800, months: 2_629_800, y: 31_557_600 }),
    aliases: spellings({
      s: "sec secs second seconds",
      min: "mins minute minutes",
      h: "hr hrs hour hours",
      d: "day days",
      weeks: "week",
      months: "month",
      y: "yr year years",
    }),
  },
  ppm: { name: "a frequency ratio", units: scaled({ ppm: 1, ppb: 0.001 }) },
  size: {
    name: "a size",
    units: scaled({ B: 1, kB: 1e3, MB: 1e6, GB: 1e9, TB: 1e12, KiB: 2 ** 10, MiB: 2 ** 20, GiB: 2 ** 30 }),
    aliases: spellings({ B: "byte bytes" }),
  },
  percent: { name: "a percentage", units: scaled({ "%": 1 }), aliases: { percent: "%" } },
  speed: {
    name: "a speed",
    units: scaled({ "m/s": 1, "cm/s": 0.01, "mm/s": 0.001, "m/min": 1 / 60, "mm/min": 1 / 60_000, "km/h": 1 / 3.6 }),
  },
  angularSpeed: {
    name: "a turning speed",
    units: scaled({ "deg/s": 1, "deg/min": 1 / 60, rpm: 6 }),
    aliases: { "°/s": "deg/s" },
  },
  temperature: { name: "a temperature", units: scaled({ "°C": 1 }), aliases: spellings({ "°C": "c degc" }) },
} satisfies Record<string, Kind>;

export type QuantityKind = keyof typeof TABLE;
export const KINDS: Record<QuantityKind, Kind> = TABLE;

/** The conversion for a unit in any letter case, or undefined if it is not of this kind. */
export function findUnit(kind: QuantityKind, written: string): Convert | undefined {
  const { units, aliases = {} } = KINDS[kind];
  const lower = written.replace(/\s/g, "").toLowerCase();
  const unit = Object.hasOwn(aliases, lower)
    ? aliases[lower]
    : Object.keys(units).find((name) => name.toLowerCase() === lower);
  return unit === undefined ? undefined : units[unit];
}
