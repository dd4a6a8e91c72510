import { setTimeout as sleep } from "node:timers/promises";
import fc from "fast-check";
import { expect, it, onTestFinished, vi } from "vitest";
import { BlockQueue } from "../../../src/devices/iq/block-queue.js";
import { R820T } from "../../../src/devices/iq/rtl-tuners.js";
import { StreamClock } from "../../../src/devices/iq/stream-clock.js";
import { seededRandom } from "../../../src/sim/random.js";
import { listen } from "../../../src/sim/wire.js";
import { emulatedRtlTcp, firstLevelDbfs, signal, sourceOf, TUNING } from "../../support/devices/iq-sources.js";

const RETUNED = { centreHz: 931.8e6, gainDb: 19.7 };

it.each([false, true])("keeps out samples queued before a retune (no test mode: %s)", async (noTestMode) => {
  const { source, server } = await emulatedRtlTcp({ noTestMode });
  await firstLevelDbfs(source);
  server.faults.congested = true;
  await sleep(1000);
  const level = firstLevelDbfs(source, RETUNED);
  await sleep(500);
  server.faults.congested = false;
  expect(await level).toBeCloseTo(-10.3, 0);
});

it("waits for a server that takes its commands late", async () => {
  const { source, server } = await emulatedRtlTcp();
  await firstLevelDbfs(source);
  server.faults.commandDelayMs = 1300;
  expect(await firstLevelDbfs(source, RETUNED)).toBeCloseTo(-10.3, 0);
});

it("does not take the counter of an abandoned retune for the next one's", async () => {
  const { source, server } = await emulatedRtlTcp();
  await firstLevelDbfs(source);
  server.faults.commandDelayMs = 200;
  const stop = new AbortController();
  const abandoned = source.stream(TUNING, stop.signal)[Symbol.asyncIterator]().next();
  await vi.waitUntil(() => server.settings.testMode, { timeout: 30_000, interval: 2 });
  await sleep(60);
  stop.abort(new Error("enough"));
  await abandoned.catch(() => {});
  expect(await firstLevelDbfs(source, RETUNED)).toBeCloseTo(-10.3, 0);
});

it("undoes what the last client left set", async () => {
  const { source, server } = await emulatedRtlTcp();
  Object.assign(server.settings, { biasTee: true, testMode: true });
  expect(await firstLevelDbfs(source)).toBeCloseTo(-30, 0);
  expect(server.settings).toMatchObject({ rateHz: 2_400_000, manualGain: true, biasTee: false, testMode: false });
});

it("says so when another client has the server", async () => {
  const { source, server } = await emulatedRtlTcp();
  await source.open(signal);
  const second = sourceOf({ driver: "rtl_tcp", host: "127.0.0.1", port: server.port });
  second.hurry(60);
  await expect(second.source.open(signal)).rejects.toThrow(/no greeting.*no other client/);
});

it("answers any wrong greeting with a device fault", async () => {
  const random = seededRandom(5);
  let greeting = Buffer.alloc(0);
  const server = await listen((socket) => socket.end(greeting));
  onTestFinished(server.close);
  const { source } = sourceOf({ driver: "rtl_tcp", host: "127.0.0.1", port: server.port });
  for (let trial = 0; trial < 60; trial++) {
    const noise = Buffer.from(Array.from({ length: Math.floor(40 * random()) }, () => 256 * random() ** 8));
    greeting = Buffer.concat([Buffer.from(trial % 2 ? "RTL0" : ""), noise]);
    await expect(source.open(signal)).rejects.toMatchObject({ name: "DeviceError", device: "sdr" });
  }
});

it("bounds the tuner's rounding in each band", () => {
  // 57.6 MHz / 65536 is 878.9 Hz; the divider is 8 at 410 MHz and 2 at 925 MHz.
  expect(R820T.tuningErrorHz(410e6)).toBe(345);
  expect(R820T.tuningErrorHz(925e6)).toBe(1380);
});

it("gives a slow reader whole blocks in order, and counts exactly what it lost", () => {
  const stream = new Uint32Array(3 << 20).map((_, index) => index);
  const bytes = new Uint8Array(stream.buffer);
  const steps = fc.array(fc.record({ push: fc.nat(3 << 20), take: fc.nat(3) }), { minLength: 12, maxLength: 20 });
  let lost = 0;
  const property = fc.property(steps, (plan) => {
    const queue = new BlockQueue(8);
    let [pushed, due] = [0, 8];
    for (const { push, take } of plan) {
      queue.push(bytes.subarray(pushed, pushed + push));
      pushed += push;
      for (let turn = 0; turn < take; turn++) {
        const block = queue.take();
        if (!block) break;
        due += 2 * block.droppedSamples;
        lost += block.droppedSamples;
        expect(Buffer.compare(block.bytes, bytes.subarray(due, due + block.bytes.length))).toBe(0);
        due += block.bytes.length;
      }
    }
  });
  fc.assert(property, { seed: 1, numRuns: 20 });
  expect(lost).toBeGreaterThan(0);
});

it("never dates a backlog later than it was taken, however long the reader stalled", () => {
  fc.assert(
    fc.property(fc.integer({ min: 1, max: 600 }), (stalledBlocks) => {
      const age = new StreamClock(1);
      for (let block = 1; block <= 40 + stalledBlocks; block++) {
        const takenMs = 50 * block;
        age.note(50, block <= 40 ? takenMs + 2 : 50 * (40 + stalledBlocks) + block);
        expect(age.newestMs).toBeCloseTo(takenMs + 2);
      }
    }),
    { seed: 2, numRuns: 20 },
  );
});

it("forgets lost samples after a while, so that they do not delay every retune", () => {
  const age = new StreamClock(1);
  for (let block = 1; block <= 80; block++) age.note(50, 50 * block + (block > 40 ? 9000 : 0));
  expect(age.newestMs).toBe(13_000);
});
