import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { DeviceError } from "../../../src/base/errors.js";
import { parseEasyComm } from "../../../src/devices/motion/easycomm.js";
import { parseGrbl } from "../../../src/devices/motion/grbl-replies.js";
import { parseGs232 } from "../../../src/devices/motion/gs232.js";
import { MAX_REPLY_BYTES } from "../../../src/devices/motion/rotator.js";
import { parseRotctldPosition } from "../../../src/devices/motion/rotctld.js";
import type { Emulator } from "../../../src/sim/wire.js";
import { FakeClock } from "../../support/fake-clock.js";
import { AZIMUTH, buildMechanics, failureOf } from "../../support/motion/mechanics.js";

describe("replies as the devices send them", () => {
  it("are read", () => {
    for (const line of ["+0123+0010", "AZ=123  EL=010", "AZ=123EL=010"]) {
      expect(parseGs232(line)).toEqual({ az: 123, el: 10 });
    }
    expect(parseGs232("AZ=370")).toEqual({ az: 370 });
    for (const text of ["AZ123.4 EL10.0\n", "AZ123.4\rEL10.0 ", " ? +123.4 +10.0\n", "AZ1.0 EL2.0\nAZ123.4 EL10.0\n"]) {
      expect(parseEasyComm(text)).toEqual({ az: 123.4, el: 10 });
    }
    for (const tail of ["+10.0\n", "3.4 +10.0\n", "AZ12"]) expect(parseEasyComm(tail)).toEqual({});
    expect(parseEasyComm(" ? +123.4 ?\n")).toEqual({ az: 123.4 });
    expect(parseEasyComm("+123.4\n", "az")).toEqual({ az: 123.4 });
    expect(parseRotctldPosition("get_pos:\nAzimuth: -18.96\nElevation: 12.00\nRPRT 0\n")).toEqual({
      az: -18.96,
      el: 12,
    });
    expect(parseGrbl("<Hold:0|MPos:-1.000,2.500,-3.000|FS:0,0|Pn:Z>")).toMatchObject({
      state: "Hold",
      machine: [-1, 2.5, -3],
    });
  });

  it.each(["+0123+0010", "AZ=123  EL=010"])("GS-232 %s with a byte lost is never another position", (line) => {
    for (let i = 0; i < line.length; i++) {
      expect([null, { az: 123, el: 10 }]).toContainEqual(parseGs232(line.slice(0, i) + line.slice(i + 1)));
    }
  });
});

describe.each(["rotctld", "gs232", "easycomm", "grbl"])("a %s port that answers nonsense", (driver) => {
  async function outcomeOf(replies: string[]) {
    const clock = new FakeClock();
    let turn = 0;
    const babbler: Emulator = (send) => ({
      receive: () => send(Buffer.from(replies[turn++ % replies.length]!, "latin1")),
      close() {},
    });
    const { mechanics, move } = buildMechanics(clock, {
      positioner: {
        controllers: [
          {
            id: "head",
            driver,
            ...(driver !== "rotctld" && { path: "/dev/head" }),
            ...(driver === "easycomm" && { boot_time: "4 s" }),
          },
        ],
        azimuth: {
          ...AZIMUTH,
          travel_timeout: "5 s",
          ...(driver === "grbl" && { channel: "x", channel_range: [0, 9] }),
        },
      },
      devices: { head: babbler },
    });
    const failure = await clock.run(failureOf(move({ azimuth: 222 })));
    await clock.run(mechanics.close());
    return { failure, tookMs: clock.monotonicMs() };
  }

  it("gets a one-line device fault in bounded time", async () => {
    const pieces = ["\r\n", "\r", "\n", "ok", "RPRT 0", "RPRT -", "AZ", "=", "EL", "+0", "123", ".", "-", " ", "?>"];
    const more = [
      "Grbl 1.1h",
      "$22=1",
      "<Idle|MPos:",
      "1.000,",
      ">",
      "ALARM:",
      "error:",
      "Azimuth: ",
      "\x1b[2J",
      "\xff",
    ];
    const reply = fc.array(fc.constantFrom(...pieces, ...more), { maxLength: 14 }).map((parts) => parts.join(""));
    const property = fc.asyncProperty(fc.array(reply, { minLength: 1, maxLength: 5 }), async (replies) => {
      const { failure, tookMs } = await outcomeOf(replies);
      expect(failure).toBeInstanceOf(DeviceError);
      expect((failure as Error).message).toMatch(/^[ -~]{10,250}$/);
      expect(tookMs).toBeLessThan(30_000);
    });
    await fc.assert(property, { numRuns: 100, seed: 37 });
  });

  it("is cut off at the size limit", async () => {
    const { failure } = await outcomeOf(["9".repeat(MAX_REPLY_BYTES + 1)]);
    expect(String(failure)).toContain(`over ${MAX_REPLY_BYTES} bytes`);
  });
});
