import fc from "fast-check";
import { expect, it } from "vitest";
import { csvField } from "../../src/report/csv.js";

it("lets no text start a cell with a formula, whether commas or semicolons part the cells", () => {
  const text = fc.string({ unit: fc.constantFrom(...'=+-@ \t\r\n;,"a1') });
  const property = fc.property(text, (value) => {
    const read = csvField(value)
      .replace(/^"(.*)"$/s, "$1")
      .replaceAll('""', '"');
    expect(read.replaceAll("'", "")).toBe(value);
    for (const cell of read.split(/[;\t\r\n]/)) expect(cell).not.toMatch(/^[\s"]*[=+\-@]/);
  });
  fc.assert(property, { seed: 4, numRuns: 500 });
});
