import type { Transmitter } from "../../../src/sim/scene/scene.js";
import { briefBurst, hoppingMeter, keyedRepeater, loraDevice, type Service } from "../../../src/sim/scene/services.js";
import type { Dice } from "./dice.js";
import { apparentEirpDbm, type Site } from "./site.js";

const LAND_MOBILE_RASTER_HZ = 12_500;
/** Meters and LoRa may use 915 to 928 MHz. */
const SHORT_RANGE_TOP_HZ = 928e6;

/** Those who share the band with the links: land mobile at 400 MHz, short-range devices at 900, and one strong signal. */
export function drawOtherServices(dice: Dice, { licence, link }: Site): Transmitter[] {
  const { distanceM, bearingDeg, polarisationDeg } = link;
  const others: Transmitter[] = [];
  const add = (id: string, offsetHz: number, levelDbc: number, service: Service) => {
    const [frequencyHz, eirpDbm] = [licence.frequencyHz + offsetHz, apparentEirpDbm(link) + levelDbc];
    others.push({ id, frequencyHz, eirpDbm, distanceM, bearingDeg, polarisationDeg, ...service });
  };
  const outsideChannelHz = (clearHz: number) =>
    dice.sign() * dice.between(licence.channelHz / 2 + clearHz, licence.halfScanHz);
  const channelsHz = () => Array.from({ length: 6 }, () => outsideChannelHz(150e3));

  if (licence.frequencyHz < 500e6 && dice.chance(0.3)) {
    const everyS = dice.between(1.5, 5);
    const gate = { startS: dice.between(-everyS, 0), forS: everyS * dice.between(0.2, 0.7), everyS };
    const offsetHz = LAND_MOBILE_RASTER_HZ * Math.round(outsideChannelHz(50e3) / LAND_MOBILE_RASTER_HZ);
    add("repeater", offsetHz, dice.between(-45, -5), keyedRepeater(dice.seed(), gate));
  }
  if (licence.frequencyHz > 900e6 && dice.chance(licence.frequencyHz < SHORT_RANGE_TOP_HZ ? 0.3 : 0.05)) {
    add("lora", 0, dice.between(-45, -20), loraDevice(dice.seed(), channelsHz(), dice.between(0.3, 1), dice.random()));
    add(
      "meter",
      0,
      dice.between(-45, -20),
      hoppingMeter(dice.seed(), channelsHz(), dice.between(0.2, 1), dice.random()),
    );
  }
  if (dice.chance(0.08)) {
    const everyS = dice.between(2, 6);
    add(
      "burst",
      outsideChannelHz(200e3),
      dice.between(15, 25),
      briefBurst(dice.seed(), dice.between(0, everyS), everyS),
    );
  }
  // Far outside the tuning, so that only the tuner's first stage hears it.
  if (dice.chance(0.08)) {
    add("blocker", dice.sign() * dice.between(5e6, 15e6), dice.between(15, 28), { modulation: { kind: "silence" } });
  }
  return others;
}
