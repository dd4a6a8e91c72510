import fc from "fast-check";
import { expect, it, vi } from "vitest";
import { DeviceError } from "../../src/base/errors.js";
import { R820T, rtlCapabilities } from "../../src/devices/iq/rtl-tuners.js";
import type { IqSource } from "../../src/devices/iq-source.js";
import { chooseGain } from "../../src/post/iq/gain.js";
import { runJob, takeSamples } from "../../src/post/iq/samples.js";
import type { RunContext } from "../../src/post/post.js";
import { CLEAN_DONGLE } from "../../src/sim/iq/receiver.js";
import { IqSynthesiser, plainLine } from "../../src/sim/iq/synthesiser.js";
import { signal, TUNING } from "../support/devices/iq-sources.js";

const capabilities = rtlCapabilities(R820T);
const context = { signal } as RunContext;

function sourceHearing(levelDbm: number, { blocks = Infinity, droppedSamples = 0 } = {}) {
  const synthesiser = new IqSynthesiser(CLEAN_DONGLE, 1);
  const stream = vi.fn<IqSource["stream"]>(async function* (tuning) {
    for (let block = 0; block < blocks; block++) {
      yield { bytes: synthesiser.render([plainLine(931.3e6, levelDbm)], tuning, 10_000), droppedSamples };
    }
    throw new DeviceError("sdr", "disconnected", "gone");
  });
  return { kind: "iq", id: "sdr", open: async () => capabilities, stream, close: async () => {} } as const;
}

it("chooses the highest gain that keeps peaks near -4 dBFS, in a few captures", async () => {
  const property = fc.asyncProperty(fc.integer({ min: -110, max: -27 }), fc.nat(10), async (levelDbm, headroomDb) => {
    const source = sourceHearing(levelDbm);
    const { gainDb, overloaded } = await chooseGain(context, source, 931e6, { headroomDb });
    const overDb = (gain: number) => levelDbm + 10 + gain - (-4 - headroomDb);
    expect(overloaded).toBe(false);
    expect(overDb(gainDb)).toBeLessThan(0.5);
    // Noise rides on the line, so the next step may look too high a little before it is.
    expect(overDb(capabilities.gainsDb.find((step) => step > gainDb) ?? Infinity)).toBeGreaterThan(-2);
    expect(source.stream.mock.calls.length).toBeLessThanOrEqual(4);
  });
  await fc.assert(property, { seed: 3, numRuns: 30 });
});

it("reports an overload only when the lowest gain clips", async () => {
  expect(await chooseGain(context, sourceHearing(-5), 931e6)).toEqual({ gainDb: 0, overloaded: true });
  expect(await chooseGain(context, sourceHearing(-12), 931e6)).toEqual({ gainDb: 0, overloaded: false });
});

it("takes the time asked for to the sample, dropped blocks included", async () => {
  let samples = 0;
  for await (const block of takeSamples(context, sourceHearing(-40, { droppedSamples: 700 }), TUNING, 0.01)) {
    samples += block.bytes.length / 2 + block.droppedSamples;
  }
  expect(samples).toBe(24_000);
});

it("discards the part of a capture whose source vanished", async () => {
  const job = { push: vi.fn(), finish: vi.fn(), cancel: vi.fn() };
  const withHost = { signal, post: { dsp: { start: () => job } } } as unknown as RunContext;
  const running = runJob(withHost, sourceHearing(-40, { blocks: 2 }), TUNING, "levelMeter", {} as never, 1);
  await expect(running).rejects.toThrow("gone");
  expect([job.push, job.finish, job.cancel].map((call) => call.mock.calls.length)).toEqual([2, 0, 1]);
});
