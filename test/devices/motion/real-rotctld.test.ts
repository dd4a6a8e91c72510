import { expect, it, onTestFinished } from "vitest";
import { systemClock as clock } from "../../../src/base/clock.js";
import { silentLog as log } from "../../../src/base/log.js";
import { positionerSchema } from "../../../src/config/positioner.js";
import { createMechanics } from "../../../src/devices/motion/mechanics.js";
import { AZIMUTH, never, POLARISATION } from "../../support/motion/mechanics.js";
import { startRealRotctld } from "../../support/motion/real-rotctld.js";

async function post(polarisation: object = POLARISATION) {
  const [head, mast] = await Promise.all([startRealRotctld(), startRealRotctld()]);
  const positioner = positionerSchema.parse({
    controllers: [
      { id: "head", driver: "rotctld", port: head.port },
      { id: "mast", driver: "rotctld", port: mast.port },
    ],
    azimuth: AZIMUTH,
    polarisation,
    height: { controller: "mast", channel: "el", min: "2 m", max: "6.5 m", channel_range: [0, 90] },
  });
  const mechanics = createMechanics({ positioner }, { clock, log });
  onTestFinished(() => mechanics.close());
  return { head, mast, positioner: mechanics.positioner! };
}

it("moves three axes on two real rotctld daemons", async () => {
  const { head, mast, positioner } = await post();
  const target = { azimuth: 9, polarisation: 4.5, height: 2.3 };
  expect(await positioner.moveTo(target, { signal: never })).toEqual(target);
  expect(await positioner.moveTo({ azimuth: 6 }, { signal: never })).toEqual({ ...target, azimuth: 6 });
  expect([await head.read(), await mast.read()]).toEqual([
    { az: 6, el: 4.5 },
    { az: 0, el: 6 },
  ]);
});

it("stops the other daemon's move when one dies", async () => {
  const { head, mast, positioner } = await post();
  const move = positioner.moveTo({ azimuth: 300, height: 6 }, { signal: never, onPosition: () => mast.kill() });
  await expect(move).rejects.toMatchObject({ device: "mast" });
  expect(await head.isTurning()).toBe(false);
});

it("explains the real daemon's refusal", async () => {
  const { positioner } = await post({ ...POLARISATION, max: "180 deg" });
  await expect(positioner.moveTo({ polarisation: 91 }, { signal: never })).rejects.toThrow("the rotator's own range");
});
