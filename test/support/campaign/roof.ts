import type { Modulation, Product, Transmitter } from "../../../src/sim/scene/scene.js";
import { digitalLink, type Service, twinOf } from "../../../src/sim/scene/services.js";
import type { Dice } from "./dice.js";
import { apparentEirpDbm, type Site } from "./site.js";

function programmeOf(dice: Dice, { licence }: Site): Modulation {
  if (dice.chance(0.04)) return { kind: "silence" };
  return {
    kind: licence.stereo ? "composite" : "mono",
    seed: dice.seed(),
    deviationHz: (licence.at6dbHz / 2) * dice.between(0.45, 0.9),
    breaks: dice.chance(0.25) ? { everyS: dice.between(1, 3), forS: dice.between(0.1, 0.6) } : undefined,
  };
}

/** One neighbour in eight is the link's twin, and one in ten is digital. */
function serviceOf(dice: Dice, site: Site): Service & { kind: string } {
  const roll = dice.random();
  const { modulation } = site.link;
  if (roll < 1 / 8 && "deviationHz" in modulation) {
    const deviationRatio = 1 + dice.sign() * dice.between(0.003, 0.08);
    return { kind: "twin", ...twinOf(modulation, deviationRatio, dice.between(0, 20e-6)) };
  }
  if (roll > 0.9) return { kind: "digital", ...digitalLink(dice.seed(), 0.8 * site.licence.channelHz) };
  return { kind: "roof", modulation: programmeOf(dice, site) };
}

/** It lands in the link's scan, where it could be taken for the link's. */
function productOf(dice: Dice, site: Site, fromLinkHz: number): Product {
  const landsHz = dice.sign() * dice.between(site.nearestProductHz, site.licence.halfScanHz - 20e3);
  return { offsetHz: landsHz - fromLinkHz, levelDbc: dice.between(-60, -40), order: 1 };
}

/** One to four more links on the link's own roof, in the two channels on either side. */
export function drawRoof(dice: Dice, site: Site): Transmitter[] {
  const { licence, link } = site;
  const { distanceM, bearingDeg, polarisationDeg } = link;
  return dice.some(dice.pick([1, 1, 2, 2, 3, 4]), [-2, -1, 1, 2]).map((channel) => {
    const { kind, ...service } = serviceOf(dice, site);
    const offsetHz = channel * licence.channelHz + dice.within(licence.toleranceHz / 2);
    return {
      id: `${kind}-${channel > 0 ? "up" : "down"}-${Math.abs(channel)}`,
      frequencyHz: licence.frequencyHz + offsetHz,
      eirpDbm: apparentEirpDbm(link) + dice.between(-25, 3),
      distanceM,
      bearingDeg,
      polarisationDeg,
      ...service,
      products: kind !== "digital" && dice.chance(0.1) ? [productOf(dice, site, offsetHz)] : [],
    };
  });
}

/** The link's product, moved to beneath one of these neighbours if the scan has room for it there. */
export function hideProduct(dice: Dice, site: Site, product: Product, neighbours: Transmitter[]): Product {
  const { licence, link } = site;
  const offsetsHz = neighbours
    .map(({ frequencyHz }) => frequencyHz - link.frequencyHz + dice.between(-0.1, 0.1) * licence.channelHz)
    .filter((hz) => Math.abs(hz) >= site.nearestProductHz && Math.abs(hz) <= licence.halfScanHz - 20e3);
  return offsetsHz.length > 0 ? { ...product, offsetHz: dice.pick(offsetsHz) } : product;
}
