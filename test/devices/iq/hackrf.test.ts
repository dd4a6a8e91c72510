import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { systemClock } from "../../../src/base/clock.js";
import { silentLog } from "../../../src/base/log.js";
import { Decimator } from "../../../src/devices/iq/decimator.js";
import { hackrfProgram } from "../../../src/devices/iq/hackrf.js";
import { supervisedSource } from "../../../src/devices/supervised-receivers.js";
import { takeSamples } from "../../../src/post/iq/samples.js";
import { emulatedProgram, firstLevelDbfs, signal, TUNING } from "../../support/devices/iq-sources.js";
import { decodeIq, lineDb } from "../../support/iq.js";
import { scratchFolder } from "../../support/scratch.js";

const NO_RUN = { stderr: "", pid: undefined };

it("is only ever asked to receive, at 8 MS/s or more, with valid gains and no power on its antenna", () => {
  const program = hackrfProgram({});
  for (const gainDb of program.capabilities(NO_RUN).gainsDb) {
    const args = program.args({ centreHz: 931e6, gainDb });
    const flags = Object.fromEntries(args.flatMap((flag, at) => (at % 2 ? [] : [[flag, args[at + 1]]])));
    expect(Object.keys(flags).sort()).toEqual(["-B", "-a", "-b", "-f", "-g", "-l", "-p", "-r", "-s"]);
    expect(flags).toMatchObject({ "-a": "0", "-p": "0", "-r": "-" });
    expect(Number(flags["-s"])).toBeGreaterThanOrEqual(8e6);
    const [ifDb, basebandDb] = [Number(flags["-l"]), Number(flags["-g"])];
    expect([ifDb % 8, basebandDb % 2, ifDb + basebandDb]).toEqual([0, 0, gainDb]);
    expect(ifDb <= 40 && basebandDb >= 0 && basebandDb <= 62).toBe(true);
  }
});

describe("lost samples", () => {
  it.each([
    ["while it runs", 600],
    ["only as a short run ends", 0.05],
  ])("that are reported %s spoil the capture, and show in its health", async (_, seconds) => {
    const { source, standIn } = emulatedProgram("hackrf");
    const switchgear = { powerCycle: async () => false };
    const recovering = supervisedSource(source, { clock: systemClock, log: silentLog, switchgear });
    await recovering.open(signal);
    standIn.set({ overrunAtS: 0.06 });
    const capture = async () => {
      for await (const _block of takeSamples({ signal }, recovering, TUNING, seconds));
    };
    await expect(capture()).rejects.toThrow(/lost samples \(1 overruns.*; give it/);
    expect(recovering.health().state).toBe("fault");
  });

  it("that old firmware cannot count are a caution, and it still works", async () => {
    const { source, standIn } = emulatedProgram("hackrf");
    standIn.set({ oldFirmware: true });
    expect((await source.open(signal)).cautions).toMatchObject([{ fix: expect.stringContaining("firmware") }]);
    expect(await firstLevelDbfs(source)).toBeCloseTo(-30, 0);
  });
});

describe("what USB shows", () => {
  function usbWith(...serials: string[]): string {
    const folder = scratchFolder();
    serials.forEach((serial, n) => {
      mkdirSync(join(folder, `1-${n}`));
      for (const [name, text] of Object.entries({ idVendor: "1d50", idProduct: "6089", serial })) {
        writeFileSync(join(folder, `1-${n}`, name), `${text}\n`);
      }
    });
    return folder;
  }
  const causeOf = (usb: string, serial?: string) =>
    hackrfProgram({ serial }, usb).complaint("hackrf_open() failed: HackRF not found (-5)\n")?.[1];

  it("tells a lack of permission from a missing HackRF", () => {
    expect(causeOf(usbWith("00aa11"))).toMatch(/^the HackRF is plugged in, but permission.*udev/);
    expect(causeOf(usbWith("00aa11"), "bb22")).toMatch(/^no HackRF found, or no permission.*USB connection/);
    expect(causeOf(usbWith())).toMatch(/^no HackRF found, or no permission/);
  });

  it("names the unit, unless it could be either of two", () => {
    const usb = usbWith("00aa11", "00bb22");
    expect(hackrfProgram({ serial: "bb22" }, usb).capabilities(NO_RUN)).toMatchObject({
      unit: { serial: "00bb22", library: "libhackrf" },
      cautions: [],
    });
    const either = hackrfProgram({}, usb).capabilities(NO_RUN);
    expect([either.unit?.serial, either.cautions?.length]).toEqual([undefined, 1]);
  });
});

describe("decimation from 10 to 2.5 MS/s", () => {
  /** A tone with a little dither, fed in pieces that end between I and Q. */
  function decimated(offsetHz: number, amplitude: number) {
    const codes = Int8Array.from({ length: 200_000 }, (_, n) => {
      const phase = (2 * Math.PI * offsetHz * (n >> 1)) / 10e6 - ((n % 2) * Math.PI) / 2;
      return Math.max(-128, Math.min(127, Math.round(128 * amplitude * Math.cos(phase) + 0.5 * Math.sin(n * n))));
    });
    const decimator = new Decimator({ rateHz: 10e6, factor: 4, flatHz: 1e6 });
    const pieces = [];
    for (let at = 0; at < codes.length; at += 4001) {
      pieces.push(decimator.push(new Uint8Array(codes.buffer, at, Math.min(4001, codes.length - at))));
    }
    decimator.dispose();
    return decodeIq(Buffer.concat(pieces), "ci16_le");
  }
  const peakOf = ({ re }: { re: Float64Array }) => re.reduce((peak, value) => Math.max(peak, Math.abs(value)), 0);

  it.each([-999e3, 123e3, 999e3])("keeps the level of a tone at %d Hz", (offsetHz) => {
    expect(lineDb(decimated(offsetHz, 0.5), offsetHz, 2.5e6)).toBeCloseTo(-6.02, 1);
  });

  it("lets no alias of a tone at 1.513 MHz into the usable span", () => {
    expect(lineDb(decimated(1513e3, 0.9), 1513e3 - 2.5e6, 2.5e6)).toBeLessThan(-75);
  });

  it("shows clipping by a signal that the filter removes", () => {
    expect(peakOf(decimated(2013e3, 0.9))).toBeLessThan(0.02);
    expect(peakOf(decimated(2013e3, 1.05))).toBe(1);
  });
});
