import type { Modulation, Product, Transmitter } from "../../../src/sim/scene/scene.js";
import { apparentEirpDbm, type Site } from "./site.js";

const kHz = (hz: number) => `${hz > 0 ? "+" : ""}${(hz / 1e3).toFixed(0)} kHz`;
const joined = (parts: unknown[], between: string) => parts.filter(Boolean).join(between);

function modulationText(modulation: Modulation): string {
  return joined(
    [
      modulation.kind,
      "deviationHz" in modulation && `±${(modulation.deviationHz / 1e3).toFixed(1)} kHz`,
      "breaks" in modulation && modulation.breaks && "with breaks",
      "delayS" in modulation && `${(1e6 * (modulation.delayS ?? 0)).toFixed(1)} µs late`,
    ],
    " ",
  );
}

/** The truth about a site in one line. Offsets and levels are against the link's carrier. */
export function describeSite({ licence, link, scene, receiver, inputDbm, listed }: Site): string {
  const placed = (from: Transmitter, { offsetHz, levelDbc }: Pick<Product, "offsetHz" | "levelDbc">) => {
    const dbc = apparentEirpDbm(from) - apparentEirpDbm(link) + levelDbc;
    return `${kHz(from.frequencyHz - link.frequencyHz + offsetHz)} ${dbc.toFixed(1)} dBc`;
  };
  const products = (from: Transmitter) =>
    (from.products ?? []).map((one) => {
      const kind = one.noiseWidthHz ? "noise" : `order ${one.order}`;
      return `${one.gate ? "gated " : ""}product (${kind}) ${placed(from, one)}`;
    });
  const other = (from: Transmitter) => {
    const name = listed.some(({ id }) => id === from.id) ? `${from.id} (listed)` : from.id;
    const where = from.hopping
      ? `hopping ${(from.eirpDbm - apparentEirpDbm(link)).toFixed(1)} dBc`
      : placed(from, { offsetHz: 0, levelDbc: 0 });
    const signal = `${name} ${where} ${modulationText(from.modulation)}`;
    return joined([signal, ...products(from)], ", its ");
  };
  return joined(
    [
      `${licence.emission} at ${licence.frequencyHz / 1e6} MHz, ${modulationText(link.modulation)}`,
      `eirp ${link.eirpDbm.toFixed(1)} dBm, input ${inputDbm.toFixed(0)} dBm`,
      ...products(link),
      ...scene.transmitters.slice(1).map(other),
      ...(link.echoes ?? []).map((echo) => `echo ${echo.levelDb.toFixed(0)} dB ${(1e6 * echo.delayS).toFixed(1)} µs`),
      link.sway && `sway ${link.sway.depthDb.toFixed(1)} dB`,
      receiver.phaseNoise && `phase noise ${receiver.phaseNoise.dbcPerHz.toFixed(0)} dBc/Hz`,
      receiver.imageDbc && `image ${receiver.imageDbc.toFixed(0)} dBc`,
      receiver.gainErrorsDb && "true gain steps",
      receiver.lostBlocks && "lost blocks",
      receiver.nyquistLossDb && "aliases",
      receiver.interceptDbfs && "distortion",
      receiver.clockLines && "clock line",
      receiver.loSidebands && "oscillator spurs",
    ],
    "; ",
  );
}
