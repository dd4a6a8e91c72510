import { describe, expect, it } from "vitest";
import { gpioSchema } from "../../src/config/gpio.js";
import { positionerSchema } from "../../src/config/positioner.js";
import { FakeClock } from "../support/fake-clock.js";
import { AZIMUTH, buildMechanics, HEIGHT, POLARISATION, WINCH } from "../support/motion/mechanics.js";

const HEAD = { id: "head", driver: "gs232", path: "/dev/ttyUSB0" };
const problemsOf = (result: { error?: { issues: { path: PropertyKey[]; message: string }[] } }) =>
  result.error?.issues.map(({ path, message }) => `${path.join(".")}: ${message}`).join("\n");

describe("the positioner section", () => {
  it("needs only limits for a rotator, and scales the tolerance to the axis", () => {
    const height = { controller: "head", channel: "el", min: "2 m", max: "6.5 m", channel_range: [0, 90] };
    const config = positionerSchema.parse({ controllers: [HEAD], azimuth: AZIMUTH, height });
    expect(config.azimuth).toMatchObject({ channelRange: [0, 360], tolerance: 3.5, duty: undefined, stow: undefined });
    expect(config.height).toMatchObject({ tolerance: 0.175, stow: 2, park: 2 });
  });

  it.each([
    [{ azimuth: { ...AZIMUTH, controller: "hed" } }, "azimuth.controller: must be one of: head, mast"],
    [{ azimuth: { ...AZIMUTH, channel: "x" } }, "azimuth.channel: must be az or el on a gs232 controller"],
    [{ azimuth: { ...AZIMUTH, max: "0 deg" } }, "azimuth.max: must be above min"],
    [{ azimuth: { ...AZIMUTH, min: "-90 deg" } }, "azimuth.min: gs232 channel az goes only from 0 to 450"],
    [{ azimuth: { ...AZIMUTH, park: "400 deg" } }, "azimuth.park: must be between min and max"],
    [{ azimuth: { ...AZIMUTH, channel_range: [5, 5] } }, "needs two different values"],
    [{ azimuth: { ...AZIMUTH, duty: { run: "2 min", per: "1 min" } } }, "run cannot be longer than per"],
    [{ azimuth: AZIMUTH, polarisation: { ...POLARISATION, channel: "az" } }, "that motor already moves azimuth"],
    [{ height: { ...HEIGHT, controller: "head", channel: "el" } }, "height.channel_range: is needed"],
    [{ height: { ...HEIGHT, dead_time: "0 s" } }, "height.dead_time: must be at least 100 ms for relays"],
    [{ height: HEIGHT, controllers: [{ ...WINCH, pulse: 13 }] }, "controllers.0.pulse: needs pulses too"],
    [{ height: HEIGHT, controllers: [{ ...WINCH, pulse: 13, pulses: 5000 }] }, "faster than the 50 a second"],
    [{ height: HEIGHT, controllers: [{ ...WINCH, up: 40 }] }, "must be a BCM number from 2 to 27"],
    [{ azimuth: AZIMUTH, controllers: [HEAD, { ...HEAD, id: "twin" }] }, "is the same device as head"],
    [{}, "needs azimuth, polarisation or height"],
  ])("refuses %j", (keys, problem) => {
    expect(problemsOf(positionerSchema.safeParse({ controllers: [HEAD, WINCH], ...keys }))).toContain(problem);
  });
});

describe("the gpio section", () => {
  it.each([
    [{ rf_switch: { pins: [5, 6], ports: { a: [0] } } }, "ports.a: needs a 0 or 1 for each of 2 pins"],
    [{ rf_switch: { pins: [5], ports: { a: [0], b: [0] } } }, "ports.b: has the same levels as port a"],
    [{ attenuator: { pin: 5, loss: "-10 dB" } }, "attenuator.loss: must be above 0 dB"],
    [{ status_led: "GPIO17" }, "must be a BCM number"],
  ])("refuses %j", (keys, problem) => {
    expect(problemsOf(gpioSchema.safeParse(keys))).toContain(problem);
  });

  it("gives no pin two jobs", () => {
    const options = { positioner: { controllers: [WINCH], height: HEIGHT }, gpio: { status_led: 17 } };
    expect(() => buildMechanics(new FakeClock(), options)).toThrow(
      "GPIO17 is already used by positioner.controllers.0.up",
    );
  });
});
