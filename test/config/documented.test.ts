import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { parseStation } from "../../src/config/load.js";
import { stationFileSchema } from "../../src/config/station.js";
import { formsOf, type Schema } from "../../src/config/yaml/schema-shape.js";

const page = readFileSync("docs/station-file.md", "utf8");
const sections = new Map(page.split(/^## /m).map((text) => [text.split("\n")[0], text]));

/** Every key that a schema knows, at any depth, as a dotted path. */
function keysOf(schema: Schema, prefix = ""): string[] {
  const keys = formsOf(schema).flatMap((form): string[] => {
    if (form.type === "array") return keysOf(form.element, prefix);
    if (form.type === "record") return keysOf(form.valueType, prefix);
    if (form.type !== "object") return [];
    return Object.entries(form.shape).flatMap(([key, inner]) => [prefix + key, ...keysOf(inner, `${prefix}${key}.`)]);
  });
  return [...new Set(keys)];
}

test("docs/station-file.md names every key, under the heading of its section", () => {
  // A path's losses take tables just as an antenna's do, and those keys are listed once.
  const keys = keysOf(stationFileSchema("/")).map((key) =>
    key.replace(/^analysers\.paths(?=\.\w+_loss\.)/, "antennas"),
  );
  expect(keys).toContain("gpio.rf_switch.pins.active_low");
  const missing = keys.filter((key) => {
    const [section, ...inner] = key.split(".");
    return !sections.get(section)?.includes(inner.length > 0 ? `\`${inner.at(-1)}\`` : "");
  });
  expect(missing).toEqual([]);
});

test("its example loads", () => {
  expect(parseStation(/```yaml\n(.*?)```/s.exec(page)?.[1] ?? "", "/").links).toHaveLength(1);
});
