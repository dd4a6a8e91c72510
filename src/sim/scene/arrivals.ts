import type { Position } from "../../devices/positioner.js";
import { toDb } from "../../rf/decibels.js";
import { pathLossDb } from "../../rf/propagation.js";
import type { Arrival, Gate, Intermodulation, Scene, SimAntenna, Transmitter } from "./scene.js";

/** How far the antenna's side lobes, and its response to the wrong polarisation, lie under its best. */
const SIDE_LOBES_DB = -25;
const CROSS_POLAR_DB = -25;

/**
 * What the antenna's position adds to a transmitter's direct ray: beam, polarisation and ground.
 * An axis that `position` lacks adds nothing.
 */
export function positionGainDb(transmitter: Transmitter, antenna: SimAntenna, position: Position): number {
  const { azimuth = transmitter.bearingDeg, polarisation = transmitter.polarisationDeg, height } = position;
  const turnDeg = azimuth - transmitter.bearingDeg;
  const offAxisDeg = turnDeg - 360 * Math.round(turnDeg / 360);
  const beamDb = Math.max(-3 * ((2 * offAxisDeg) / antenna.beamwidthDeg) ** 2, SIDE_LOBES_DB);
  const match = Math.cos(((polarisation - transmitter.polarisationDeg) * Math.PI) / 180) ** 2;
  let groundDb = 0;
  if (transmitter.ground && height !== undefined) {
    const { reflection, bestHeightM, lobeSpacingM } = transmitter.ground;
    const lag = (2 * Math.PI * (height - bestHeightM)) / lobeSpacingM;
    groundDb = toDb(1 + reflection ** 2 + 2 * reflection * Math.cos(lag));
  }
  return beamDb + Math.max(toDb(match), CROSS_POLAR_DB) + groundDb;
}

const gatesOf = ({ gate }: { gate?: Gate }): Gate[] => (gate ? [gate] : []);

/** One signal from a transmitter's antenna. Its dBc is of eirp, so it takes the path loss of its own frequency. */
function radiated(from: Transmitter, gainDb: number, frequencyHz: number, levelDbc: number, order: number): Arrival {
  const { modulation, synthesiserNoise, sway } = from;
  // A delay is a slope of phase with frequency.
  const echoes = from.echoes?.map((echo) => ({
    ...echo,
    phaseDeg: echo.phaseDeg - 360 * (frequencyHz - from.frequencyHz) * echo.delayS,
  }));
  return {
    frequencyHz,
    levelDbm: from.eirpDbm + levelDbc - pathLossDb(frequencyHz, from.distanceM) + gainDb,
    modulation,
    order,
    gates: gatesOf(from),
    ...(synthesiserNoise && { synthesiserNoise }),
    ...(echoes && { echoes }),
    ...(sway && { sway }),
  };
}

/** The carrier, then its products, then its harmonics. */
function signalsOf(transmitter: Transmitter, gainDb: number, carrierHz: number): Arrival[] {
  const products = (transmitter.products ?? []).map((product) => {
    const { offsetHz, levelDbc, order, noiseWidthHz } = product;
    const arrival = radiated(transmitter, gainDb, carrierHz + offsetHz, levelDbc, order);
    arrival.gates.push(...gatesOf(product));
    return noiseWidthHz ? { ...arrival, noiseWidthHz } : arrival;
  });
  const harmonics = (transmitter.harmonics ?? []).map(({ order, levelDbc }) =>
    radiated(transmitter, gainDb, carrierHz * order, levelDbc, order),
  );
  return [radiated(transmitter, gainDb, carrierHz, 0, 1), ...products, ...harmonics];
}

/** A hopping transmitter is one gated signal on each of its channels, so each meets the receiver's filter apart. */
function hoppedSignalsOf(transmitter: Transmitter, gainDb: number): Arrival[] {
  if (!transmitter.hopping) return signalsOf(transmitter, gainDb, transmitter.frequencyHz);
  const { seed, offsetsHz, ...timing } = transmitter.hopping;
  return offsetsHz.flatMap((offsetHz, channel) => {
    const gate = { ...timing, hop: { seed, channel, channels: offsetsHz.length } };
    const signals = signalsOf(transmitter, gainDb, transmitter.frequencyHz + offsetHz);
    return signals.map((signal) => ({ ...signal, gates: [...signal.gates, gate] }));
  });
}

/**
 * Every signal at the end of the antenna's cable: each carrier, then its products, then its harmonics, and last the
 * intermodulation products whose parents are both in the scene. Pattern and ground are the carrier's.
 */
export function arrivalsAt(scene: Scene, position: Position): Arrival[] {
  const { antenna, transmitters } = scene;
  const gainDb = (from: Transmitter) => antenna.gainDbi - antenna.lossDb + positionGainDb(from, antenna, position);
  const mix = ({ twice, less, levelDbc }: Intermodulation): Arrival[] => {
    const [first, second] = [twice, less].map((id) => transmitters.find((one) => one.id === id));
    if (!first || !second) return [];
    const product = radiated(first, gainDb(first), 2 * first.frequencyHz - second.frequencyHz, levelDbc, 2);
    const mixedWith = { modulation: second.modulation, order: -1, synthesiserNoise: second.synthesiserNoise };
    return [{ ...product, mixedWith, gates: [...product.gates, ...gatesOf(second)] }];
  };
  return [
    ...transmitters.flatMap((transmitter) => hoppedSignalsOf(transmitter, gainDb(transmitter))),
    ...(scene.intermodulation ?? []).flatMap(mix),
  ];
}
