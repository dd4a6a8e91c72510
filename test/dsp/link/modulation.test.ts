import fc from "fast-check";
import { expect, it } from "vitest";
import { ModulationMeter } from "../../../src/dsp/link/modulation.js";

const RATE_HZ = 300e3;

/** The reading of a carrier at 0 Hz whose instantaneous frequency is `hzAt`. */
function meanOf(seconds: number, hzAt: (timeS: number) => number) {
  const meter = new ModulationMeter({ rateHz: RATE_HZ, carrierHz: 0, noisePower: 1e-6, quietHz: 500 });
  const steps = new Float32Array(seconds * RATE_HZ).map((_, n) => (2 * Math.PI * hzAt(n / RATE_HZ)) / RATE_HZ);
  meter.push(steps, new Float32Array(steps.length).fill(1));
  return meter.read()!;
}

it("the frequency's interval holds the carrier when either end of the capture cuts a bass note in half", () => {
  const cases = [fc.integer({ min: 30, max: 200 }), fc.integer({ min: 10e3, max: 40e3 }), fc.boolean()] as const;
  const property = fc.property(...cases, (noteHz, deviationHz, atEnd) => {
    const { meanHz, meanHalfWidthHz } = meanOf(0.5, (timeS) => {
      const fromEdgeS = atEnd ? 0.5 - timeS : timeS;
      const note = fromEdgeS < 0.5 / noteHz ? deviationHz * Math.sin(2 * Math.PI * noteHz * fromEdgeS) : 0;
      return note + 10e3 * Math.sin(2 * Math.PI * 1234 * timeS);
    });
    // Half a cycle of the note turns the carrier by deviation / (π · note) cycles.
    const pulledHz = deviationHz / (Math.PI * noteHz) / 0.5;
    expect(meanHz).toBeCloseTo(pulledHz, 0);
    expect(meanHalfWidthHz).toBeGreaterThan(pulledHz);
    expect(meanHalfWidthHz).toBeLessThan(1.5 * pulledHz + 10);
  });
  fc.assert(property, { seed: 1, numRuns: 20 });
});
