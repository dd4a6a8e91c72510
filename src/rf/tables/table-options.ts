import { InputError } from "../../base/errors.js";

/** What the station file says that a table holds. */
export type TableRole = "gain" | "factor" | "loss";

const FREQUENCY_UNITS = { Hz: 1, kHz: 1e3, MHz: 1e6, GHz: 1e9 } as const;

/** Each one settles something that a file may leave open, and outranks its header. */
export interface TableOptions {
  frequencyUnit?: keyof typeof FREQUENCY_UNITS;
  unit?: "dBi" | "dBd" | "dB/m" | "dB";
  /** The values' column: its number, from 1, or words from its heading. */
  column?: number | string;
  decimalMark?: "point" | "comma";
  /** Of a cable whose loss is listed per length. */
  lengthM?: number;
}

export interface TablePoint {
  frequencyHz: number;
  value: number;
  line: number;
}

/** A fault in a table, before the file's name is put to it. */
export class TableError extends InputError {
  constructor(
    message: string,
    readonly line?: number,
  ) {
    super(message);
  }
}

/** The hertz in a frequency unit of any letter case. */
export function hertzIn(unit: string): number | undefined {
  return Object.entries(FREQUENCY_UNITS).find(([name]) => name.toLowerCase() === unit.toLowerCase())?.[1];
}
