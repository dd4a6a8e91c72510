import { z } from "zod";
import { InputError } from "../base/errors.js";
import { quoted } from "../base/text.js";
import { findUnit, KINDS, type QuantityKind } from "../rf/units.js";
import { plainText, readNumber } from "../rf/written-numbers.js";

/** Inclusive bounds, written as a user would: `{ min: "1 s", max: "1 h" }`. */
export interface QuantityRange {
  min?: string;
  max?: string;
}

const MAX_CHARACTERS = 64;

/** The value in the kind's first unit, or what is wrong with the text. */
export function readQuantity(
  kind: QuantityKind,
  input: string,
  range: QuantityRange = {},
): number | { problem: string } {
  const { name, units } = KINDS[kind];
  const names = Object.keys(units);
  const choice = names.length > 1 ? `${names.slice(0, -1).join(", ")} or ${names.at(-1)}` : names[0];
  const text = plainText(input).replace(/^(±|\+\/?-)\s*/, "");
  const match = text.length > MAX_CHARACTERS ? null : /^([-+]? ?[.,]?\d[\d.,' _]*(?:e[-+]?\d+)?)\s*(.*)$/i.exec(text);
  if (!match) return { problem: `must be ${name}: a number, then ${choice}` };
  const digits = (match[1] ?? "").trim();
  const unit = match[2] ?? "";
  const shown = quoted(text);
  if (unit === "") return { problem: `${shown} needs its unit: ${choice}` };

  const convert = findUnit(kind, unit);
  if (!convert) {
    const other = (Object.keys(KINDS) as QuantityKind[]).find((k) => k !== "sampleRate" && findUnit(k, unit));
    return { problem: `${shown} is ${other ? `${KINDS[other].name}, ` : ""}not ${name}: use ${choice}` };
  }
  if (unit === "MW") return { problem: `${shown} could be milliwatts or megawatts: write mW, or use W` };

  const withPoint = readNumber(digits, ".");
  const withComma = readNumber(digits, ",");
  if (digits.includes(",") && withPoint !== null && withComma !== null) {
    return { problem: `${shown} is ambiguous: write ${withComma} ${unit} or ${withPoint} ${unit}` };
  }
  const number = withPoint ?? withComma;
  if (number === null) return { problem: `${shown} does not start with a number` };
  const value = convert(number);
  if (!Number.isFinite(value)) return { problem: `${shown} must be above zero and finite` };

  const { min, max } = range;
  if ((min && value < parseQuantity(kind, min)) || (max && value > parseQuantity(kind, max))) {
    const bounds = min && max ? `from ${min} to ${max}` : min ? `at least ${min}` : `at most ${max}`;
    return { problem: `${shown} is out of range: it must be ${bounds}` };
  }
  return value;
}

/** For a command's flags and answers. `label`, such as `--frequency`, starts the InputError's message. */
export function parseQuantity(kind: QuantityKind, text: string, label?: string, range?: QuantityRange): number {
  const value = readQuantity(kind, text, range);
  if (typeof value === "number") return value;
  throw new InputError(label ? `${label}: ${value.problem}` : value.problem);
}

/**
 * A number with its unit, converted to the kind's first unit: Hz, dBm, dBi, dB, dBc, m, deg, s, ppm, bytes,
 * per cent, m/s, deg/s or °C.
 */
export function quantity(kind: QuantityKind, range?: QuantityRange) {
  return z.union([z.string(), z.number()]).transform((input, context) => {
    const value = readQuantity(kind, String(input), range);
    if (typeof value === "number") return value;
    context.addIssue({ code: "custom", message: value.problem });
    return z.NEVER;
  });
}

/** Safe as a topic level and as a file name. */
export const identifier = z
  .string()
  .regex(
    /^[A-Za-z0-9][A-Za-z0-9_.-]{0,63}$/,
    "must be 1 to 64 of A-Z, a-z, 0-9, '-', '_' and '.', and start with a letter or digit",
  );

/** One line of free text for people. */
export const label = z
  .string()
  .max(200)
  .regex(/^\P{Cc}*$/u, "must be one line of text, with no control characters");
