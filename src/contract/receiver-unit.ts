import { z } from "zod";

const told = z.string().optional();

/** Which receiver this is, and what software stands between it and a reading. What a driver cannot learn is absent. */
export const unitSchema = z.object({
  maker: told,
  product: told,
  serial: told,
  tuner: told,
  library: told.describe("The library that drives it, or an analyser's firmware"),
  build: told.describe("That library's file, and the start of its SHA-256"),
  corrections: told.describe("The corrections that the instrument keeps and applies by itself"),
});

export type ReceiverUnit = z.infer<typeof unitSchema>;

/** Each fact that both know and in which they differ, as `serial 00000001, now 00000002`. */
export function unitChanges(before: ReceiverUnit, now: ReceiverUnit): string[] {
  return unitSchema.keyof().options.flatMap((fact) => {
    const [was, is] = [before[fact], now[fact]];
    return was === undefined || is === undefined || was === is ? [] : `${fact} ${was}, now ${is}`;
  });
}

export function describeUnit(unit: ReceiverUnit): string {
  return Object.entries(unit)
    .flatMap(([fact, value]) => (value === undefined ? [] : `${fact} ${value}`))
    .join(", ");
}
