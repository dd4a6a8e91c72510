import { z } from "zod";
import { refuse, secondsUpTo } from "./fields.js";
import { orBarePin, type PinUse, pinKeys, pinSchema, pinUse, toPin } from "./pins.js";
import { identifier, quantity } from "./quantity.js";

const rfSwitch = z
  .strictObject({
    pins: z.array(pinSchema).min(1).max(8),
    ports: z.record(identifier, z.array(z.literal([0, 1]))),
    settle_time: secondsUpTo(5).prefault("50 ms"),
  })
  .transform(({ pins, ports, settle_time }, context) => {
    const entries = Object.entries(ports);
    if (entries.length === 0) refuse(context, "needs at least one port, such as {yagi: [0], reference: [1]}", "ports");
    for (const [name, levels] of entries) {
      const twin = entries.find(([, other]) => other.join() === levels.join())?.[0];
      if (levels.length !== pins.length)
        refuse(context, `needs a 0 or 1 for each of ${pins.length} pins`, "ports", name);
      else if (twin !== name) refuse(context, `has the same levels as port ${twin}`, "ports", name);
    }
    return { pins, ports, settleS: settle_time };
  });

const attenuator = z
  .strictObject({
    ...pinKeys,
    loss: quantity("ratio").refine((lossDb) => lossDb > 0, "must be above 0 dB"),
    settle_time: secondsUpTo(5).prefault("50 ms"),
  })
  .transform((keys) => ({ ...toPin(keys), lossDb: keys.loss, settleS: keys.settle_time }));

/** The output is active while the supply is cut, so a post whose software is down still powers its instruments. */
const powerCycle = z
  .strictObject({
    device: identifier,
    ...pinKeys,
    off_time: secondsUpTo(60).prefault("3 s"),
    boot_time: secondsUpTo(120).prefault("5 s"),
  })
  .transform((keys) => ({ ...toPin(keys), device: keys.device, offS: keys.off_time, bootS: keys.boot_time }));

const alarmRelay = orBarePin(z.strictObject({ ...pinKeys, fail_safe: z.boolean().default(false) })).transform(
  (keys) => ({ ...toPin(keys), failSafe: keys.fail_safe }),
);

const highWind = orBarePin(z.strictObject({ ...pinKeys, hold_time: secondsUpTo(86_400).prefault("10 min") })).transform(
  (keys) => ({ ...toPin(keys), holdS: keys.hold_time }),
);

export const gpioSchema = z
  .strictObject({
    chip: z.string().min(1).max(64).optional(),
    rf_switch: rfSwitch.optional(),
    attenuator: attenuator.optional(),
    reference_power: pinSchema.optional(),
    power_cycle: z.array(powerCycle).max(16).default([]),
    status_led: pinSchema.optional(),
    alarm_relay: alarmRelay.optional(),
    heartbeat: pinSchema.optional(),
    emergency_stop: pinSchema.optional(),
    maintenance: pinSchema.optional(),
    high_wind: highWind.optional(),
  })
  .transform((keys) => ({
    /** The label of the GPIO chip, where it is not one of the Raspberry Pi's. */
    chip: keys.chip,
    rfSwitch: keys.rf_switch,
    attenuator: keys.attenuator,
    referencePower: keys.reference_power,
    powerCycle: keys.power_cycle,
    statusLed: keys.status_led,
    alarmRelay: keys.alarm_relay,
    heartbeat: keys.heartbeat,
    emergencyStop: keys.emergency_stop,
    maintenance: keys.maintenance,
    highWind: keys.high_wind,
  }));

export type GpioConfig = z.output<typeof gpioSchema>;

/** In the order in which outputs are made safe: the reference loses power before the switch lets an antenna back in. */
export function gpioPins(gpio: GpioConfig | undefined): PinUse[] {
  if (!gpio) return [];
  return [
    ...pinUse(gpio.heartbeat, "out", "gpio", "heartbeat"),
    ...pinUse(gpio.referencePower, "out", "gpio", "reference_power"),
    ...(gpio.rfSwitch?.pins ?? []).flatMap((pin, i) => pinUse(pin, "out", "gpio", "rf_switch", "pins", i)),
    ...pinUse(gpio.attenuator, "out", "gpio", "attenuator"),
    ...gpio.powerCycle.flatMap((pin, i) => pinUse(pin, "out", "gpio", "power_cycle", i)),
    ...pinUse(gpio.statusLed, "out", "gpio", "status_led"),
    ...pinUse(gpio.alarmRelay, "out", "gpio", "alarm_relay"),
    ...pinUse(gpio.emergencyStop, "in", "gpio", "emergency_stop"),
    ...pinUse(gpio.maintenance, "in", "gpio", "maintenance"),
    ...pinUse(gpio.highWind, "in", "gpio", "high_wind"),
  ];
}
