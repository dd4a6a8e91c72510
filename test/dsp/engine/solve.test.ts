import { expect, it } from "vitest";
import { addOuterProduct, solve } from "../../../src/dsp/engine/solve.js";
import { seededRandom } from "../../../src/sim/random.js";

it("least squares gives back the weights that made the data, and refuses what has no answer", () => {
  const random = seededRandom(1);
  const truth = Array.from({ length: 12 }, () => random() - 0.5);
  const [normal, wanted] = [new Float64Array(144), new Float64Array(12)];
  expect(solve(normal, wanted)).toBeNull();
  for (let i = 0; i < 40; i++) {
    const row = truth.map(() => random() - 0.5);
    const value = row.reduce((sum, x, k) => sum + x * truth[k]!, 0);
    addOuterProduct(normal, row, 1);
    for (let k = 0; k < 12; k++) wanted[k]! += row[k]! * value;
  }
  expect([...solve(normal, wanted)!]).toEqual(truth.map((weight) => expect.closeTo(weight, 9)));
});
