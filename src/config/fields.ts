import { Cron } from "croner";
import { z } from "zod";
import { messageOf } from "../base/errors.js";
import { quoted } from "../base/text.js";
import type { QuantityKind } from "../rf/units.js";
import { nearestWord } from "./nearest-word.js";
import { quantity } from "./quantity.js";

export const radioFrequency = quantity("frequency", { min: "1 MHz", max: "100 GHz" });

export const uncertaintyDb = quantity("ratio", { min: "0.01 dB", max: "20 dB" });

export const NEEDS_UNCERTAINTY = "is missing: a figure with no uncertainty cannot support a verdict";

/** An antenna's largest dimension. */
export const antennaSize = quantity("length", { min: "1 cm", max: "30 m" });

export const nonNegative = (kind: QuantityKind) => quantity(kind).refine((value) => value >= 0, "cannot be negative");

export const secondsUpTo = (maxS: number) =>
  quantity("duration").refine((value) => value >= 0 && value <= maxS, `must be from 0 s to ${maxS} s`);

export const host = z.string().regex(/^[\w.:%-]{1,253}$/, "must be a host name or an IP address");

export const tcpPort = z.number().int().min(1).max(65_535);

export const filePath = z
  .string()
  .min(1)
  .max(1024)
  .regex(/^\P{Cc}*$/u, "must have no control characters");

/** Reports a problem from inside a transform. */
export function refuse(context: z.RefinementCtx, message: string, ...path: PropertyKey[]): never {
  context.addIssue({ code: "custom", message, path });
  return z.NEVER;
}

export const timeZone = z.string().transform((name, context) => {
  try {
    return new Intl.DateTimeFormat("en", { timeZone: name }).resolvedOptions().timeZone;
  } catch {
    const zones = Intl.supportedValuesOf("timeZone");
    const example = nearestWord(name, zones);
    return refuse(context, `is not a time zone name such as ${example?.close ? example.word : "Pacific/Auckland"}`);
  }
});

export const cronExpression = z
  .string()
  .max(200)
  .transform((text, context) => {
    const pattern = text
      .replace(/[\u2018\u2019\u201c\u201d]/g, "")
      .replace(/\s+/g, " ")
      .trim();
    // croner would take a text with a colon for a single date.
    if (pattern.includes(":") || (!pattern.startsWith("@") && pattern.split(" ").length < 5)) {
      return refuse(context, 'must be five cron fields, "minute hour day month weekday", such as "0 * * * *"');
    }
    try {
      if (new Cron(pattern, { timezone: "UTC" }).nextRun(new Date(0))) return pattern;
      return refuse(context, `${quoted(pattern)} names a time that never comes`);
    } catch (error) {
      const cause = messageOf(error)
        .replace(/^CronPattern: /, "")
        .replace(/\p{Cc}/gu, " ");
      return refuse(context, `${quoted(pattern)} is not a cron expression: ${cause}`);
    }
  });

export const calendarDate = z.string().transform((text, context) => {
  const [, year, month = "", day = ""] = /^(\d{4})[-/.](\d\d?)[-/.](\d\d?)$/.exec(text.trim()) ?? [];
  const date = `${year}-${month.padStart(2, "0")}-${day.padStart(2, "0")}`;
  if (z.iso.date().safeParse(date).success) return date;
  return refuse(context, "must be a real date as year-month-day, such as 2026-03-31: other orders are ambiguous");
});
