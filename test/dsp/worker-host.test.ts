import { execFile } from "node:child_process";
import { promisify } from "node:util";
import { expect, onTestFinished, test, vi } from "vitest";
import type { RunningJob } from "../../src/dsp/host.js";
import { createWorkerHost, type WorkerHostOptions } from "../../src/dsp/worker-host.js";
import { seededRandom } from "../../src/sim/random.js";
import type { ListBlocksParams } from "../support/dsp/jobs.js";

const registryUrl = new URL("../support/dsp/jobs.ts", import.meta.url).href;
const stream = { format: "ci16_le" };
const block = (value: number, length: number, droppedSamples = 0) => ({
  bytes: new Uint8Array(length).fill(value),
  droppedSamples,
});

function openHost(options: WorkerHostOptions = {}) {
  const host = createWorkerHost({ registryUrl, ...options });
  onTestFinished(() => host.close());
  const start = host.start as unknown as (name: string, params: unknown, onEvent?: unknown) => RunningJob<string[]>;
  return (params: ListBlocksParams = {}, onEvent?: (count: number) => void) =>
    start("listBlocks", { stream, ...params }, onEvent);
}

test("a worker that is behind loses whole blocks, and the job is told how many samples", async () => {
  const gate = new Int32Array(new SharedArrayBuffer(4));
  const events: number[] = [];
  const job = openHost({ queueBytes: 8192 })({ gate: gate.buffer }, (count) => events.push(count));
  const taken = [block(1, 4096), block(2, 4096, 5), block(3, 4096, 7), block(4, 400)].map((b) => job.push(b));
  expect(taken).toEqual([true, true, false, false]);
  Atomics.store(gate, 0, 1);
  Atomics.notify(gate, 0);
  expect(await job.finish()).toEqual(["1 1 4096", "gap 5", "2 2 4096", `gap ${7 + 1024 + 100}`]);
  expect(events).toEqual([1, 3]);
});

test("blocks of any size pass round the ring intact and in order", async () => {
  const job = openHost({ queueBytes: 20_000 })();
  const random = seededRandom(1);
  const sent: string[] = [];
  for (let i = 0; sent.length < 2000; i++) {
    const length = 4 * (1 + Math.floor(random() * 2000));
    if (job.push(block(i % 256, length))) sent.push(`${i % 256} ${i % 256} ${length}`);
    else await new Promise((resolve) => setTimeout(resolve, 1));
  }
  expect((await job.finish()).filter((line) => !line.startsWith("gap"))).toEqual(sent);
});

test("a job that throws fails alone", async () => {
  const start = openHost();
  const [bad, good] = [start({ fault: "throw" }), start()];
  bad.push(block(1, 4));
  good.push(block(2, 4));
  await expect(bad.finish()).rejects.toThrow("dsp: bad sample");
  expect(await good.finish()).toEqual(["2 2 4"]);
});

test("a crash fails the running jobs, and the next job gets a new thread", async () => {
  const start = openHost();
  const doomed = start({ fault: "exit" });
  doomed.push(block(1, 4));
  await vi.waitUntil(() => doomed.failed, { timeout: 100_000 });
  expect(doomed.push(block(1, 4))).toBe(false);
  await expect(doomed.finish()).rejects.toThrow(/stopped: exit code 7/);
  const next = start();
  next.push(block(2, 4));
  expect(await next.finish()).toEqual(["2 2 4"]);
});

test("a stuck worker does not hold a result for ever", async () => {
  const job = openHost({ stallMs: 200 })({ gate: new SharedArrayBuffer(4) });
  job.push(block(1, 4));
  await expect(job.finish()).rejects.toThrow(/stuck/);
});

test("a cancelled job takes no more", async () => {
  const job = openHost()();
  job.cancel();
  job.cancel();
  expect(job.push(block(1, 4))).toBe(false);
  await expect(job.finish()).rejects.toThrow(/cancelled/);
});

test("the process waits for a result, but not for an idle worker", async () => {
  const script = `
    import(${JSON.stringify(new URL("../../src/dsp/worker-host.ts", import.meta.url).href)}).then(async (module) => {
      const host = module.createWorkerHost(${JSON.stringify({ registryUrl })});
      host.start("listBlocks", ${JSON.stringify({ stream })});
      console.log(await host.start("listBlocks", ${JSON.stringify({ stream })}).finish());
    });`;
  const { stdout } = await promisify(execFile)(process.execPath, ["--import", "tsx", "-e", script]);
  expect(stdout).toBe("[]\n");
});
