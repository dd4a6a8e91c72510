import { onTestFinished } from "vitest";
import { systemClock } from "../../../src/base/clock.js";
import type { IqDriverConfig } from "../../../src/config/analysers.js";
import { createIqSource } from "../../../src/devices/iq/create.js";
import type { IqSource, IqTuning } from "../../../src/devices/iq-source.js";
import { type RtlTcpFaults, startRtlTcpEmulator } from "../../../src/sim/iq/rtl-tcp.js";
import { plainLine } from "../../../src/sim/iq/synthesiser.js";
import type { Arrival } from "../../../src/sim/scene/scene.js";
import { decodeIq, lineDb } from "../iq.js";
import { installSdrProgram } from "./sdr-programs.js";

export const signal = new AbortController().signal;
export const LINE_HZ = 931.3e6;
export const TUNING = { centreHz: 931e6, gainDb: 0 };

/** A driver on its emulator, which hears one line at -40 dBm: -30 dBFS at 0 dB gain. */
export interface EmulatedSource {
  source: IqSource;
  hear(arrivals: Arrival[]): void;
  hang(hung: boolean): void;
  plug(plugged: boolean): Promise<void>;
  /** Time passes this many times faster for the driver's waits, so that a test of a deadline is short. */
  hurry(times: number): void;
}

export function sourceOf(config: IqDriverConfig): Pick<EmulatedSource, "source" | "hurry"> {
  let speed = 1;
  const clock = { ...systemClock, sleep: (ms: number, scope?: AbortSignal) => systemClock.sleep(ms / speed, scope) };
  const source = createIqSource({ ...config, id: "sdr" }, { clock, stallMs: 30_000 });
  onTestFinished(() => source.close());
  return {
    source,
    hurry(times) {
      speed = times;
    },
  };
}

export async function emulatedRtlTcp(faults: RtlTcpFaults = {}) {
  let arrivals = [plainLine(LINE_HZ, -40)];
  let server = await startRtlTcpEmulator(() => arrivals);
  Object.assign(server.faults, faults);
  onTestFinished(() => server.close());
  const { port } = server;
  const emulated: EmulatedSource = {
    ...sourceOf({ driver: "rtl_tcp", host: "127.0.0.1", port }),
    hear(next) {
      arrivals = next;
    },
    hang: (hung) => void Object.assign(server.faults, { hung }),
    async plug(plugged) {
      if (!plugged) return server.close();
      server = await startRtlTcpEmulator(() => arrivals, { port });
      Object.assign(server.faults, faults);
    },
  };
  return { ...emulated, server };
}

export function emulatedProgram(driver: "rtl_sdr" | "hackrf") {
  const standIn = installSdrProgram(driver === "hackrf" ? "hackrf_transfer" : "rtl_sdr");
  standIn.set({ arrivals: [plainLine(LINE_HZ, -40)] });
  const emulated: EmulatedSource = {
    ...sourceOf({ driver, program: standIn.program }),
    hear: (arrivals) => standIn.set({ arrivals }),
    hang: (hung) => standIn.set({ hung }),
    plug: async (plugged) => standIn.set({ absent: !plugged }),
  };
  return { ...emulated, standIn };
}

/** The line's level in the first two milliseconds that a stream gives. */
export async function firstLevelDbfs(source: IqSource, tuning: IqTuning = TUNING): Promise<number> {
  const { format, rateHz } = await source.open(signal);
  for await (const { bytes } of source.stream(tuning, signal)) {
    return lineDb(decodeIq(bytes.subarray(0, 9600), format), LINE_HZ - tuning.centreHz, rateHz);
  }
  throw new Error("the stream ended");
}
