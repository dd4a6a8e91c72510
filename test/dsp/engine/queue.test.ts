import fc from "fast-check";
import { expect, it } from "vitest";
import { SampleQueue } from "../../../src/dsp/engine/queue.js";
import { signal } from "../../support/dsp/slow-maths.js";

it("a queue holds the samples that were pushed and not dropped, even those dropped before they came", () => {
  const steps = fc.array(fc.tuple(fc.nat(50), fc.nat(50)));
  const holds = (moves: [number, number][]) => {
    const queue = new SampleQueue();
    let [pushed, dropped] = [0, 0];
    for (const [push, drop] of moves) {
      queue.push(signal(push, (n) => [pushed + n, 0]));
      queue.drop(drop);
      [pushed, dropped] = [pushed + push, dropped + drop];
      expect([...queue.peek(queue.length).re]).toEqual(Array.from({ length: pushed - dropped }, (_, n) => dropped + n));
    }
  };
  fc.assert(fc.property(steps, holds), { seed: 1 });
});
