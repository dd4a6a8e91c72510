import fc from "fast-check";
import { expect, test } from "vitest";
import { nextId } from "../../src/store/ids.js";

test("ids rise whatever the clock does", () => {
  fc.assert(
    fc.property(fc.array(fc.integer({ min: -1000, max: 4e12 }), { minLength: 2 }), (times) => {
      const ids: string[] = [];
      for (const ms of [...times, ...times]) ids.push(nextId(new Date(ms), ids.at(-1)));
      expect([...new Set(ids)].sort()).toEqual(ids);
    }),
    { seed: 1 },
  );
  // The example in the ULID specification.
  expect(nextId(new Date(1469918176385), undefined)).toMatch(/^01ARYZ6S41[0-9A-Z]{16}$/);
});
