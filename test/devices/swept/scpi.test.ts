import { expect, test } from "vitest";
import { systemClock } from "../../../src/base/clock.js";
import { ScpiAnalyser } from "../../../src/devices/swept/scpi-analyser.js";
import { createScpiAnalyserEmulator } from "../../../src/sim/swept/scpi-analyser.js";
import { hastyClock } from "../../support/fake-clock.js";
import { arrival, CARRIER_HZ, direct, never } from "../../support/measure/swept-post.js";

const REQUEST = { startHz: CARRIER_HZ - 50e3, stopHz: CARRIER_HZ + 50e3, rbwHz: 10e3, points: 101, attenuationDb: 20 };

function start(make: "siglent" | "rigol", clock = systemClock) {
  const feed = () => [arrival(CARRIER_HZ + 1234, -40)];
  const device = createScpiAnalyserEmulator(make, { feed, speedUp: Number.POSITIVE_INFINITY, model: { ppm: 2 } });
  return { device, analyser: new ScpiAnalyser("sa", direct(device.emulator), clock) };
}

test.each(["siglent", "rigol"] as const)("the %s counter reads on the analyser's own time base", async (make) => {
  const { device, analyser } = start(make);
  expect(Math.abs((await analyser.countHz(REQUEST, never)) - (CARRIER_HZ + 1234) * (1 + 2e-6))).toBeLessThan(2);
  expect(device.hung).toBe(false);
});

test.each([
  ["Rigol Technologies,DSA815,X,00.01.19", 1.5e9],
  ["Rigol Technologies,DSA832E,X,00.01.19", 3.2e9],
  ["Siglent Technologies,SSA3021X Plus,X,3.2", 2.1e9],
])("%s reaches %d Hz", async (identity, maxHz) => {
  const { device, analyser } = start(identity.startsWith("Rigol") ? "rigol" : "siglent");
  device.identity = identity;
  expect((await analyser.open(never)).maxHz).toBe(maxHz);
});

test("an unknown instrument is refused by name, with its control codes removed, and asked nothing more", async () => {
  const { device, analyser } = start("rigol");
  device.identity = "Acme,\x1b[2JScope,1,1";
  await expect(analyser.open(never)).rejects.toThrow('it calls itself "Acme,?[2JScope,1,1"');
  expect(device.hung).toBe(false);
});

test("a setting that the instrument clamps is a fault, not a wrong level", async () => {
  const { device, analyser } = start("siglent");
  device.maxAttenuationDb = 15;
  await expect(analyser.sweep(REQUEST, never)).rejects.toThrow(":POW:ATT was set to 20 but reads back as 15");
});

test("one that hangs is a time-out, and works when it is back", async () => {
  const { device, analyser } = start("rigol", hastyClock(10));
  await analyser.open(never);
  device.hung = true;
  await expect(analyser.sweep(REQUEST, never)).rejects.toMatchObject({ code: "timeout" });
  device.hung = false;
  expect((await analyser.sweep(REQUEST, never)).levelsDbm).toHaveLength(601);
});

test("an endless reply is cut off at the size limit", async () => {
  const flood = direct((send) => ({ receive: () => send(Buffer.alloc(70_000, "1")), close() {} }));
  await expect(new ScpiAnalyser("sa", flood, systemClock).open(never)).rejects.toThrow(/over 65536 bytes/);
});
