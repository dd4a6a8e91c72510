import { describe, expect, it } from "vitest";
import { createMechanics } from "../../../src/devices/motion/mechanics.js";
import { FakeClock } from "../../support/fake-clock.js";
import { emulatedMechanics, failureOf, never } from "../../support/motion/mechanics.js";

const GPIO = {
  rf_switch: { pins: [5, 6], ports: { yagi: [0, 0], horn: [1, 0], reference: [0, 1] }, settle_time: "20 ms" },
  attenuator: { pin: 13, loss: "10 dB" },
  reference_power: { pin: 19, active_low: true },
  power_cycle: [{ device: "sdr", pin: 12, off_time: "3 s", boot_time: "2 s" }],
  status_led: 18,
  alarm_relay: 25,
};

function gear(gpio: object = GPIO, driver: "fixed" | "scpi" = "fixed") {
  const clock = new FakeClock();
  const built = emulatedMechanics(clock, { gpio, reference: { driver, switchPort: "reference" } });
  const levels = (...pins: number[]) => pins.map((pin) => Number(built.board.level(pin)));
  return { clock, levels, switchgear: built.mechanics.switchgear, ...built };
}

describe("switched outputs", () => {
  it("do nothing on a post that has none", async () => {
    const { clock, surroundings } = gear();
    const { switchgear, positioner } = createMechanics({}, surroundings);
    await Promise.all([switchgear.selectPort("any"), switchgear.attenuate(true), switchgear.powerReference(true)]);
    expect([positioner, switchgear.attenuatorDb, await switchgear.powerCycle("sdr", never)]).toEqual([
      null,
      null,
      false,
    ]);
    expect(clock.pendingTimers).toBe(0);
  });

  it("select a port and wait for it to settle, breaking before making", async () => {
    const { clock, board, levels, switchgear } = gear();
    board.onChange(() => expect(levels(5, 6)).not.toEqual([1, 1]));
    await clock.run(switchgear.selectPort("reference"));
    await clock.run(switchgear.selectPort("horn"));
    expect([levels(5, 6), clock.monotonicMs()]).toEqual([[1, 0], 40]);
    await expect(switchgear.selectPort("constructor")).rejects.toThrow("gpio.rf_switch has no port constructor");
  });

  it("power the reference only while the antennas are switched out", async () => {
    const { clock, board, levels, switchgear } = gear();
    board.onChange(() => board.level(19) === false && expect(levels(5, 6)).toEqual([0, 1]));
    await expect(switchgear.powerReference(true)).rejects.toMatchObject({ code: "interlock" });
    await clock.run(switchgear.selectPort("reference"));
    await switchgear.powerReference(true);
    expect(levels(19)).toEqual([0]);
    await clock.run(switchgear.selectPort("yagi"));
    expect(levels(19)).toEqual([1]);
    await expect(switchgear.powerReference(true)).rejects.toMatchObject({ code: "interlock" });
  });

  it("keep the antenna out when the reference cannot be switched off", async () => {
    const { clock, board, levels, switchgear } = gear();
    await clock.run(switchgear.selectPort("reference"));
    await switchgear.powerReference(true);
    board.broken.add(19);
    await expect(clock.run(switchgear.selectPort("yagi"))).rejects.toThrow("GPIO19");
    expect(levels(5, 6)).toEqual([0, 1]);
  });

  it("cut an instrument's supply for a time, and restore it even when aborted", async () => {
    const { clock, levels, switchgear } = gear();
    const cycled = switchgear.powerCycle("sdr", never);
    await clock.pass(2900);
    expect(levels(12)).toEqual([1]);
    expect([await clock.run(cycled), levels(12), clock.monotonicMs()]).toEqual([true, [0], 5000]);

    const abort = new AbortController();
    const failure = failureOf(switchgear.powerCycle("sdr", abort.signal));
    await clock.pass(100);
    abort.abort("enough");
    expect([await clock.run(failure), levels(12)]).toEqual(["enough", [0]]);
  });

  it.each([
    ["idle", 2],
    ["measuring", 6],
    ["fault", 30],
  ] as const)("blink the LED when %s", async (status, flashes) => {
    const { clock, board, switchgear } = gear();
    let seen = 0;
    board.onChange(() => {
      seen += Number(board.level(18));
    });
    switchgear.showStatus(status);
    await clock.pass(5950);
    expect(seen).toBe(flashes);
  });

  it("hold a fail-safe alarm relay in while all is well", async () => {
    const { levels, switchgear } = gear({ alarm_relay: { pin: 25, fail_safe: true } });
    switchgear.setAlarmRelay(false);
    expect(levels(25)).toEqual([1]);
    switchgear.setAlarmRelay(true);
    expect(levels(25)).toEqual([0]);
  });

  it("go on when the LED's pin is broken", async () => {
    const { clock, board, levels, mechanics, switchgear } = gear();
    board.broken.add(18);
    await clock.run(mechanics.start());
    switchgear.showStatus("fault");
    await clock.run(switchgear.attenuate(true));
    expect([levels(13), switchgear.attenuatorDb]).toEqual([[1], 10]);
  });

  it.each([
    ["fixed", 0],
    ["scpi", 1],
  ] as const)("are released on closing, but never let an antenna meet a generator (%s)", async (driver, pin6) => {
    const { clock, levels, mechanics, switchgear } = gear(GPIO, driver);
    await clock.run(switchgear.selectPort("reference"));
    await clock.run(Promise.all([switchgear.powerReference(true), switchgear.attenuate(true)]));
    switchgear.setAlarmRelay(true);
    switchgear.showStatus("measuring");
    await clock.run(mechanics.close());
    expect(levels(5, 6, 13, 19, 18, 25)).toEqual([0, pin6, 0, 1, 0, 0]);
    await expect(switchgear.attenuate(true)).rejects.toThrow("closed");
    expect(clock.pendingTimers).toBe(0);
  });
});
