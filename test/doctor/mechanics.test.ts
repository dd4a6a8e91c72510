import { describe, expect, it } from "vitest";
import type { StationConfig } from "../../src/config/station.js";
import { mechanicsFindings } from "../../src/doctor/mechanics.js";
import { type GrblOptions, SimGrbl } from "../../src/sim/motion/grbl.js";
import { gs232Emulator } from "../../src/sim/motion/gs232.js";
import { SimK3ng } from "../../src/sim/motion/k3ng.js";
import { SimRotator } from "../../src/sim/motion/rotator.js";
import { rotctldEmulator } from "../../src/sim/motion/rotctld.js";
import { SimSatnogs } from "../../src/sim/motion/satnogs.js";
import type { Emulator } from "../../src/sim/wire.js";
import { FakeClock } from "../support/fake-clock.js";
import { AZIMUTH, emulatedMechanics, HEIGHT, never, POLARISATION } from "../support/motion/mechanics.js";
import { scratchFolder } from "../support/scratch.js";

async function examine(clock: FakeClock, device: Emulator, controller: object, axes: object) {
  const positioner = { controllers: [{ id: "head", ...controller }], ...axes };
  const { config, surroundings } = emulatedMechanics(clock, {
    positioner,
    devices: { head: device },
    dataDir: scratchFolder(),
  });
  const findings = await clock.run(mechanicsFindings(config as StationConfig, surroundings, never));
  return findings.map(({ status, message, fix }) => `${status}: ${message} > ${fix}`);
}

const serial = (driver: string, keys = {}) => ({ driver, path: "/dev/head", ...keys });
const matching = (...patterns: RegExp[]) => patterns.map((pattern) => expect.stringMatching(pattern));

describe("doctor, before any move", () => {
  it.each<[Partial<GrblOptions>, number[], RegExp[]]>([
    [{ settings: { 23: 4 }, build: "H" }, [-195, -5], [/^ok: ready/]],
    [{ build: "H" }, [-195, -5], [/^fault: homing would raise the mast.* > set \$23=4,/]],
    [{ settings: { 23: 4 }, build: "H" }, [5, 195], [/^fault: .*channel_range.*-200 to 0.* > .*\$132/]],
    [{ settings: { 23: 4 } }, [-195, -5], [/^ok/, /^warning: .*unused X and Y > .*HOMING_CYCLE_0/]],
    [{ settings: { 23: 4 }, build: "H" }, [-105, -5], [/^ok/, /^warning: homing takes the height to -1.76 m/]],
    [{ settings: { 23: 4 }, build: "H" }, [-200, 0], [/^ok/, /^warning: .*reaches its home switch.* > end it at -199/]],
    [
      { settings: { 23: 4, 27: 10 }, build: "H" },
      [-195, -5],
      [/^ok/, /^warning: .*lifts the mast to 2.105 m.* > .*\$27/],
    ],
    [
      { settings: { 1: 25, 21: 0, 22: 0 }, build: "H" },
      [-5, -195],
      [/^fault: .* > .*\$22=1/, /^warning: .* > set \$1=255/, /^warning: .* > set \$21=1/],
    ],
  ])("judges GRBL with %j and a mast on %j", async (options, range, findings) => {
    const clock = new FakeClock();
    const grbl = new SimGrbl({ clock, homePerS: 10, at: -60, ...options });
    const height = { ...HEIGHT, controller: "head", channel: "z", channel_range: range };
    expect(await examine(clock, grbl.emulator, serial("grbl"), { height })).toEqual(matching(...findings));
    expect(grbl.motors.z.history).toEqual([]);
  });

  it.each([
    [{}, {}, 150, [/^ok: answers: azimuth 20 deg/]],
    [
      {},
      {},
      360,
      [/^fault: its stops are at 180 and 630 deg.* > .*end_stop: 180 deg with min: -180 deg and max: 180 deg/],
    ],
    [{}, { end_stop: "0 deg" }, 150, [/^ok/, /^warning: .* > set end_stop: 180 deg and rotation: 450 deg/]],
    [{ savesMemory: true }, {}, 150, [/^ok/, /^warning: it does not say where its stop is.* > give end_stop/]],
    [{ savesMemory: true }, {}, 360, [/^fault: .* > give end_stop/]],
  ])("judges K3NG built with %j, given %j and limits of 0 to %i deg", async (build, keys, maxDeg, findings) => {
    const clock = new FakeClock();
    const board = new SimK3ng({ degPerS: 6, clock, az: 380, ...build });
    const azimuth = { ...AZIMUTH, max: `${maxDeg} deg` };
    expect(await examine(clock, board.gs232, serial("gs232", keys), { azimuth })).toEqual(matching(...findings));
    expect(board.rotator.az.history).toEqual([]);
  });

  it("finds that an azimuth-only K3NG cannot turn the polarisation", async () => {
    const clock = new FakeClock();
    const board = new SimK3ng({ degPerS: 6, clock, az: 380 });
    expect(await examine(clock, board.easyComm, serial("easycomm"), { polarisation: POLARISATION })).toEqual(
      matching(/^fault: it reports no polarisation > check that it has a motor on channel el/),
    );
  });

  it("asks another GS-232 nothing that could change it, and for its stop to be given", async () => {
    const clock = new FakeClock();
    const rotator = new SimRotator({ degPerS: 6, clock });
    const findings = await examine(clock, gs232Emulator(rotator, { form: "b" }), serial("gs232"), { azimuth: AZIMUTH });
    expect(findings).toEqual(matching(/^ok/, /^warning: .*taken to be north > give end_stop/));
    expect([...new Set(rotator.heard)]).toEqual(["", "S", "C2", "\\I"]);
  });

  it("waits for SatNOGS firmware to boot, and warns that it homes by itself", async () => {
    const clock = new FakeClock();
    const board = new SimSatnogs({ clock, az: 360, resetsOnOpen: true });
    const height = { ...HEIGHT, controller: "head", channel: "el", channel_range: [90, 0] };
    const axes = { azimuth: { ...AZIMUTH, min: "100 deg" }, height };
    expect(await examine(clock, board.emulator, serial("easycomm"), axes)).toEqual(
      matching(
        /^ok/,
        /^warning: .*azimuth to 0 deg by itself at every start, outside its soft limits/,
        /^warning: .*height to 6 m by itself at every start, which raises the mast.* > make 0 the foot/,
      ),
    );
  });

  it("warns of limits that rotctld will refuse", async () => {
    const clock = new FakeClock();
    const device = rotctldEmulator(new SimRotator({ degPerS: 6, clock }));
    const axes = { azimuth: AZIMUTH, polarisation: { ...POLARISATION, max: "180 deg" } };
    expect(await examine(clock, device, { driver: "rotctld" }, axes)).toEqual(
      matching(/^ok/, /^warning: it takes el only from 0 to 90.* > narrow min and max/),
    );
  });
});
