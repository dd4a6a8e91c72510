import type { SimReceiver } from "../../../src/sim/iq/receiver.js";
import { R820T_GAIN_ERRORS_DB } from "../../../src/sim/iq/tuner.js";
import type { Transmitter } from "../../../src/sim/scene/scene.js";
import { Dice } from "./dice.js";
import { drawOtherServices } from "./other-services.js";
import { drawRoof, hideProduct } from "./roof.js";
import type { Site } from "./site.js";

const HOLD_S = 2;
/** In the July 2025 licence register, 182 of the 273 links at 915-935 MHz have another within 300 m and 1.3 MHz. */
const SHARED_ROOFS = 2 / 3;
/** 15 dB over the input that fills the converter, so that nothing inside the tuning compresses the tuner by much. */
const TUNER_STAGE = { compressionDbm: 5, halfWidthHz: 20e6 };

/** The station file's calibration is that of the 0 dB step, and each dongle has its own share of the published errors. */
function gainErrorsOf(dice: Dice, frequencyHz: number): SimReceiver["gainErrorsDb"] {
  const share = dice.between(0.3, 1);
  return R820T_GAIN_ERRORS_DB[frequencyHz < 500e6 ? "at410MHz" : "at930MHz"].map(([stepDb, errorDb]) => [
    stepDb,
    stepDb === 0 ? 0 : share * errorDb + dice.within(0.5),
  ]);
}

function realDongle(dice: Dice, { receiver, licence }: Site): SimReceiver {
  const everyS = dice.between(1, 4);
  return {
    ...receiver,
    passband: { rippleDb: dice.between(0.6, 1.4), seed: dice.seed() },
    phaseNoise: { dbcPerHz: dice.between(-112, -96), cornerHz: 50e3 },
    gainErrorsDb: dice.chance(0.6) ? gainErrorsOf(dice, licence.frequencyHz) : undefined,
    tunerStage: TUNER_STAGE,
    lostBlocks: dice.chance(0.1) ? { samples: 8192, startS: dice.between(0, everyS), everyS } : undefined,
  };
}

/** Antennas on one roof share a reflector, so the echo's phase follows from each one's frequency. */
function drawPath(dice: Dice, link: Transmitter): (transmitter: Transmitter) => Transmitter {
  const [delayS, levelDb, phaseDeg] = [dice.between(0.1e-6, 5e-6), dice.between(-30, -14), dice.between(0, 360)];
  const echoed = dice.chance(0.5);
  return (transmitter) => {
    const turnDeg = 360 * (transmitter.frequencyHz - link.frequencyHz) * delayS;
    return echoed ? { ...transmitter, echoes: [{ delayS, levelDb, phaseDeg: phaseDeg - turnDeg }] } : transmitter;
  };
}

/** The same link and faults at a real site. The dice are its own, so the plain site's fall as they would without it. */
export function withHardships(plain: Site): Site {
  const dice = new Dice(~plain.seed);
  const roof = plain.licence.frequencyHz > 900e6 && dice.chance(SHARED_ROOFS) ? drawRoof(dice, plain) : null;
  const neighbours = roof ?? plain.scene.transmitters.slice(1);
  const onPath = drawPath(dice, plain.link);
  const synthesised = (transmitter: Transmitter): Transmitter => ({
    ...transmitter,
    synthesiserNoise: { seed: dice.seed(), residualFmHz: dice.between(1, 6) },
  });
  const link = synthesised({
    ...onPath(plain.link),
    products: plain.link.products?.map((one) => (dice.chance(0.4) ? hideProduct(dice, plain, one, neighbours) : one)),
    sway: dice.chance(0.3) ? { depthDb: dice.between(0, 1), periodS: dice.between(1, 3) } : undefined,
  });
  const others = [...(roof?.map(onPath) ?? neighbours).map(synthesised), ...drawOtherServices(dice, plain)];
  return {
    ...plain,
    link,
    scene: { ...plain.scene, transmitters: [link, ...others] },
    receiver: realDongle(dice, plain),
    listed: roof?.filter(() => dice.chance(0.5)) ?? plain.listed,
    holdS: HOLD_S,
  };
}
