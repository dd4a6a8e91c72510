import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { describe, expect, it, onTestFinished } from "vitest";
import { silentLog as log } from "../../../src/base/log.js";
import { gpioSchema } from "../../../src/config/gpio.js";
import { positionerSchema } from "../../../src/config/positioner.js";
import { createMechanics } from "../../../src/devices/motion/mechanics.js";
import { FakeClock } from "../../support/fake-clock.js";
import { failureOf, HEIGHT, never, WINCH } from "../../support/motion/mechanics.js";
import { SYSFS_BOARDS, standInSysfs } from "../../support/motion/sysfs-tree.js";

const PI_4 = SYSFS_BOARDS["Pi 4, kernel 6.6"];
const ATTENUATOR = { attenuator: { pin: 17, active_low: true, loss: "10 dB" } };

function pi(chips: Parameters<typeof standInSysfs>[1]) {
  const folder = mkdtempSync(join(tmpdir(), "stlmon-sysfs-"));
  const root = join(folder, "gpio");
  const tree = standInSysfs(root, chips);
  const clock = new FakeClock();
  onTestFinished(() => {
    tree.restore();
    rmSync(folder, { recursive: true });
  });
  const post = (gpio: object, positioner?: object) => {
    const config = { gpio: gpioSchema.parse(gpio), positioner: positioner && positionerSchema.parse(positioner) };
    const mechanics = createMechanics(config, { clock, log });
    onTestFinished(() => clock.run(mechanics.close()));
    return mechanics;
  };
  return { clock, tree, post, file: (line: number, name: string) => join(root, `gpio${line}`, name) };
}

describe("the real onoff, on a stand-in sysfs tree", () => {
  it.each([
    ["Pi 3, kernel 6.1", 17],
    ["Pi 4, kernel 6.6", 529],
    ["Pi 5, kernel 6.6", 588],
  ] as const)("BCM numbers work on a %s, because the chip is found by its label", async (board, line) => {
    const { clock, tree, post, file } = pi(SYSFS_BOARDS[board]);
    await clock.run(post(ATTENUATOR).switchgear.attenuate(true));
    expect([...tree.driven.keys()]).toEqual([line]);
    expect(readFileSync(file(line, "value"), "utf8").trim()).toBe("0");
  });

  it("an active-low relay does not close at start-up, even on a pin that was left inverted", async () => {
    const { clock, tree, post, file } = pi(PI_4);
    await clock.run(post(ATTENUATOR).start());
    writeFileSync(file(529, "active_low"), "1");
    await clock.run(post(ATTENUATOR).start());
    expect(new Set(tree.driven.get(529))).toEqual(new Set([1]));
    expect(readFileSync(file(529, "active_low"), "utf8").trim()).toBe("0");
  });

  it("a relay axis runs until its limit switch, and an emergency stop is seen", async () => {
    const { clock, tree, post, file } = pi(PI_4);
    const positioner = post({ emergency_stop: 20 }, { controllers: [WINCH], height: HEIGHT }).positioner!;
    const homed = positioner.position(never);
    await clock.pass(1000);
    expect(tree.driven.get(512 + 27)?.at(-1)).toBe(0);
    writeFileSync(file(512 + 5, "value"), "1");
    expect(await clock.run(homed)).toEqual({ height: 2 });
    expect(tree.driven.get(512 + 27)?.at(-1)).toBe(1);
    writeFileSync(file(512 + 20, "value"), "1");
    expect(positioner.interlock()).toMatch("emergency stop");
  });

  it.each(["value", "direction"])("waits for udev to open up %s, then says what to do", async (name) => {
    const { clock, tree, post } = pi(PI_4);
    const { switchgear } = post(ATTENUATOR);
    tree.denied = new RegExp(`gpio529/${name}`);
    await expect(clock.run(switchgear.attenuate(true))).rejects.toThrow("add this user to the gpio group");
    const attempt = failureOf(switchgear.attenuate(true));
    await clock.pass(300);
    tree.denied = null;
    expect(await clock.run(attempt)).toBeNull();
  });

  it("says so when the kernel has no sysfs GPIO, and bars motion", async () => {
    const { clock, post } = pi(null);
    const positioner = post({ emergency_stop: 20 }, { controllers: [WINCH], height: HEIGHT }).positioner!;
    await expect(clock.run(positioner.park(never))).rejects.toThrow(/no sysfs GPIO.*CONFIG_GPIO_SYSFS/);
  });

  it("guesses no chip on an unknown board, and takes the one that is named", async () => {
    const { clock, tree, post } = pi([["other-soc", 100, 32]]);
    await expect(post(ATTENUATOR).switchgear.attenuate(true)).rejects.toThrow(/set gpio.chip.*found: other-soc/);
    await clock.run(post({ ...ATTENUATOR, chip: "other-soc" }).switchgear.attenuate(true));
    expect([...tree.driven.keys()]).toEqual([117]);
  });
});
