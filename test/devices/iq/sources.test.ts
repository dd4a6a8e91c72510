import { describe, expect, it } from "vitest";
import { plainLine } from "../../../src/sim/iq/synthesiser.js";
import {
  type EmulatedSource,
  emulatedProgram,
  emulatedRtlTcp,
  firstLevelDbfs,
  LINE_HZ,
  signal,
  TUNING,
} from "../../support/devices/iq-sources.js";

const SOURCES: Record<string, () => EmulatedSource | Promise<EmulatedSource>> = {
  rtl_tcp: () => emulatedRtlTcp({ oddWrites: true }),
  "rtl_tcp with no test mode": () => emulatedRtlTcp({ oddWrites: true, noTestMode: true }),
  rtl_sdr: () => emulatedProgram("rtl_sdr"),
  hackrf_transfer: () => emulatedProgram("hackrf"),
};

describe.each(Object.entries(SOURCES))("%s", (_, start) => {
  it("gives only samples taken after the call, at its tuning and manual gain", async () => {
    const { source, hear } = await start();
    const { gainsDb } = await source.open(signal);
    for (const [centreHz, step] of [
      [931e6, 0],
      [931.9e6, 5],
      [930.6e6, 2],
    ] as const) {
      const gainDb = gainsDb[step]!;
      expect(await firstLevelDbfs(source, { centreHz, gainDb })).toBeCloseTo(-30 + gainDb, 0);
    }
    hear([plainLine(LINE_HZ, -25)]);
    expect(await firstLevelDbfs(source)).toBeCloseTo(-15, 0);
  });

  it("refuses a frequency or gain that it does not have, and a second stream", async () => {
    const { source } = await start();
    for (const tuning of [
      { centreHz: 7e9, gainDb: 0 },
      { centreHz: Number.NaN, gainDb: 0 },
      { centreHz: 931e6, gainDb: 1.23 },
    ]) {
      await expect(firstLevelDbfs(source, tuning)).rejects.toMatchObject({ code: "unsupported" });
    }
    for await (const _block of source.stream(TUNING, signal)) {
      await expect(firstLevelDbfs(source)).rejects.toMatchObject({ code: "busy" });
      break;
    }
  });

  it("stops when aborted, and streams again", async () => {
    const { source } = await start();
    const stop = new AbortController();
    const reading = (async () => {
      for await (const _block of source.stream(TUNING, stop.signal)) stop.abort(new Error("enough"));
    })();
    await expect(reading).rejects.toThrow("enough");
    expect(await firstLevelDbfs(source)).toBeCloseTo(-30, 0);
  });

  it("greets, then sends no samples: a fault within the deadline", async () => {
    const { source, hang, hurry } = await start();
    hang(true);
    hurry(20);
    await expect(source.open(signal)).rejects.toMatchObject({ device: "sdr", code: "timeout" });
    hang(false);
    hurry(1);
    expect(await firstLevelDbfs(source)).toBeCloseTo(-30, 0);
  });

  it("hangs in mid-capture: a fault within the deadline", async () => {
    const { source, hang, hurry } = await start();
    const reading = (async () => {
      for await (const _block of source.stream(TUNING, signal)) {
        hang(true);
        hurry(100);
      }
    })();
    await expect(reading).rejects.toThrow(/no samples for 30 s/);
  });

  it("vanishes in mid-capture: the stream fails, and the next run reopens it", async () => {
    const { source, plug } = await start();
    const reading = (async () => {
      for await (const _block of source.stream(TUNING, signal)) await plug(false);
    })();
    await expect(reading).rejects.toMatchObject({ code: "disconnected" });
    await expect(source.open(signal)).rejects.toMatchObject({
      code: "unreachable",
      message: expect.stringMatching(/^sdr: .*; check .*$/),
    });
    await plug(true);
    expect(await firstLevelDbfs(source)).toBeCloseTo(-30, 0);
  });
});
