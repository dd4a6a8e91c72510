import { afterEach, describe, expect, test } from "vitest";
import { systemClock } from "../../../src/base/clock.js";
import { silentLog } from "../../../src/base/log.js";
import { createSweptAnalyser } from "../../../src/devices/swept/create.js";
import type { Sweep, SweepRequest, SweptAnalyser } from "../../../src/devices/swept-analyser.js";
import type { Arrival } from "../../../src/sim/scene/scene.js";
import type { EmulatorOptions } from "../../../src/sim/swept/receiver.js";
import { createScpiAnalyserEmulator } from "../../../src/sim/swept/scpi-analyser.js";
import { createTinySaEmulator } from "../../../src/sim/swept/tinysa.js";
import { serveTcp } from "../../../src/sim/wire.js";
import {
  attachMock,
  attachPty,
  type MockAttachment,
  type SerialAttachment,
  splitReplies,
} from "../../support/devices/wire.js";
import { arrival, CARRIER_HZ, never } from "../../support/measure/swept-post.js";

interface Rig {
  analyser: SweptAnalyser;
  /** Spoils the next sweep on its way. */
  damage(): void;
  close(): Promise<void>;
}
const parts = { clock: systemClock, log: silentLog };

const tinySa =
  (attach: typeof attachMock | typeof attachPty) =>
  async (options: EmulatorOptions): Promise<Rig> => {
    const device = createTinySaEmulator(options);
    const port: SerialAttachment & Partial<MockAttachment> = await attach(device.emulator, 7);
    const { path, binding } = port;
    const close = () => {
      port.unplug?.();
      return port.close();
    };
    const analyser = createSweptAnalyser({ id: "sa", driver: "tinysa", path }, { ...parts, binding });
    return { analyser, damage: () => device.faults.push("lost byte", "lost byte"), close };
  };

const scpi =
  (make: "siglent" | "rigol") =>
  async (options: EmulatorOptions): Promise<Rig> => {
    const device = createScpiAnalyserEmulator(make, options);
    const { port, close } = await serveTcp(splitReplies(device.emulator, 7));
    const analyser = createSweptAnalyser({ id: "sa", driver: "scpi", host: "127.0.0.1", port }, parts);
    return { analyser, damage: () => void device.shortTraces++, close };
  };

const REQUEST: SweepRequest = {
  startHz: CARRIER_HZ - 150e3,
  stopHz: CARRIER_HZ + 150e3,
  rbwHz: 10e3,
  points: 301,
  attenuationDb: 10,
};

function peakOf({ startHz, stepHz, levelsDbm }: Sweep) {
  const levelDbm = Math.max(...levelsDbm);
  const above = (db: number) => [...levelsDbm.keys()].filter((point) => levelsDbm[point]! >= levelDbm - db);
  const top = above(3);
  return { levelDbm, hz: startHz + (stepHz * (top[0]! + top.at(-1)!)) / 2, width20dbHz: above(20).length * stepHz };
}

describe.each([
  ["tinySA through binding-mock", tinySa(attachMock)],
  ["tinySA over a pty", tinySa(attachPty)],
  ["Siglent over TCP", scpi("siglent")],
  ["Rigol over TCP", scpi("rigol")],
])("%s", (_, build) => {
  let rig: Rig;
  let arrivals: Arrival[];
  const start = async (speedUp = Number.POSITIVE_INFINITY) => {
    arrivals = [arrival(CARRIER_HZ + 70e3, -37)];
    rig = await build({ feed: () => arrivals, speedUp });
    await rig.analyser.open(never);
    return rig.analyser;
  };
  afterEach(async () => {
    await rig.analyser.close();
    await rig.close();
  });

  test("shows a carrier at its level and frequency, behind the filter asked for, at any attenuation", async () => {
    const analyser = await start();
    for (const attenuationDb of [0, 20]) {
      const peak = peakOf(await analyser.sweep({ ...REQUEST, attenuationDb }, never));
      expect(Math.abs(peak.levelDbm + 37)).toBeLessThan(0.6);
      expect(Math.abs(peak.hz - CARRIER_HZ - 70e3)).toBeLessThanOrEqual(600);
      // A Gaussian filter is √(20 / 3) times as wide at -20 dB as at -3 dB.
      expect(Math.abs(peak.width20dbHz - 25.8e3)).toBeLessThan(2e3);
    }
  });

  test("holds nothing over from one sweep to the next", async () => {
    const analyser = await start();
    await analyser.sweep(REQUEST, never);
    arrivals = [];
    expect(peakOf(await analyser.sweep(REQUEST, never)).levelDbm).toBeLessThan(-70);
  });

  test.each([
    [{ startHz: 20e9, stopHz: 20.1e9 }, /covers/],
    [{ rbwHz: 5e3 }, /no 5 kHz filter/],
    [{ attenuationDb: 70 }, /attenuates/],
    [{ points: 1e9 }, /points/],
    [{ startHz: Number.NaN }, /covers/],
  ])("refuses %o, which the instrument would take with no error", async (change, message) => {
    const analyser = await start();
    await expect(analyser.sweep({ ...REQUEST, ...change }, never)).rejects.toThrow(message);
  });

  test("rejects a damaged sweep, and gives a good one next", async () => {
    const analyser = await start();
    rig.damage();
    await expect(analyser.sweep(REQUEST, never)).rejects.toMatchObject({ code: "protocol", device: "sa" });
    expect(peakOf(await analyser.sweep(REQUEST, never)).levelDbm).toBeCloseTo(-37, 0);
  });

  test("after an abort in mid-sweep, the next sweep is its own", async () => {
    const analyser = await start(1);
    const stop = new AbortController();
    await analyser.sweep({ ...REQUEST, points: 31 }, never);
    const slow = analyser.sweep({ ...REQUEST, rbwHz: 1e3, startHz: CARRIER_HZ - 1e6, points: 2001 }, stop.signal);
    setTimeout(() => stop.abort(new Error("enough")), 150);
    await expect(slow).rejects.toThrow("enough");
    arrivals = [arrival(CARRIER_HZ - 40e3, -50)];
    expect(Math.abs(peakOf(await analyser.sweep(REQUEST, never)).hz - CARRIER_HZ + 40e3)).toBeLessThanOrEqual(1000);
  });

  test("works again after it is closed, and is a fault once it is gone", async () => {
    const analyser = await start();
    await analyser.close();
    expect((await analyser.open(never)).rbwsHz).toContain(3000);
    await analyser.close();
    await rig.close();
    await expect(analyser.open(never)).rejects.toMatchObject({ code: "unreachable" });
  });
});
