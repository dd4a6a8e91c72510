import type { z } from "zod";

export type Schema = z.core.$ZodType;
type Definition = z.core.$ZodTypes["_zod"]["def"];

const definitionOf = (schema: Schema): Definition => (schema as z.core.$ZodTypes)._zod.def;

/** The forms that a schema takes as input, without its wrappers, transforms and unions. */
export function formsOf(schema: Schema): Definition[] {
  const definition = definitionOf(schema);
  if ("innerType" in definition) return formsOf(definition.innerType);
  if (definition.type === "union") return definition.options.flatMap(formsOf);
  if (definition.type === "pipe") {
    return formsOf(definitionOf(definition.in).type === "transform" ? definition.out : definition.in);
  }
  return [definition];
}

/** The fixed values that a schema allows. */
export function choicesOf(schema: Schema): unknown[] {
  return formsOf(schema).flatMap((form): unknown[] => {
    if (form.type === "enum") return Object.values(form.entries);
    return form.type === "literal" ? form.values : [];
  });
}
