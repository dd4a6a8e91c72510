import { type QuantityRange, readQuantity } from "../config/quantity.js";
import type { QuantityKind } from "../rf/units.js";
import { notAssessed } from "../spec/readings.js";
import type { Standard } from "./band.js";

/** How a calibration talks with the technician. */
export interface Dialogue {
  say(text: string): void;
  ask(question: string): Promise<string>;
  confirm(question: string): Promise<boolean>;
}

/** Safe for every supported input, and well above the noise at a dongle's lowest gain. */
const FIRST_INPUT_DBM = -30;

const LEVEL_QUESTION = "Its level uncertainty, with that of the cable's loss (such as 1 dB)?";
const FREQUENCY_QUESTION = "Its frequency uncertainty (such as 0.5 ppm)?";
const LOSS_QUESTION = "The loss of the cable and any pad?";

/** Asks until the answer is a quantity. An empty answer means `usual`, if there is one. */
async function askQuantity(dialogue: Dialogue, question: string, kind: QuantityKind, range: QuantityRange, usual = "") {
  for (;;) {
    const answer = await dialogue.ask(usual ? `${question} [${usual}]` : question);
    const value = readQuantity(kind, answer || usual, range);
    if (typeof value === "number") return value;
    dialogue.say(`The answer ${value.problem}.`);
  }
}

/** Asks about a generator that the technician sets by hand, and then tells them each setting. */
export async function manualStandard(dialogue: Dialogue, analyserId: string): Promise<Standard> {
  dialogue.say(`You need a calibrated signal generator and a cable. Let it and ${analyserId} warm up for 20 minutes.`);
  const description =
    (await dialogue.ask("The generator's make, model and serial number?")) || "a generator set by hand";
  const levelUncertaintyDb = await askQuantity(dialogue, LEVEL_QUESTION, "ratio", { min: "0.01 dB", max: "10 dB" });
  const uncertaintyPpm = await askQuantity(dialogue, FREQUENCY_QUESTION, "ppm", { min: "0.001 ppb", max: "100 ppm" });
  const lossDb = await askQuantity(dialogue, LOSS_QUESTION, "ratio", { min: "0 dB", max: "60 dB" }, "0 dB");
  await dialogue.ask(
    `With the generator's output off, connect it to the input of ${analyserId} in place of the antenna's cable. Never connect it to the antenna. Press Enter.`,
  );

  return {
    description,
    levelUncertaintyDb,
    frequencyUncertaintyPpm: uncertaintyPpm,
    adjustable: true,
    async withCarrier(frequencyHz, backOffDb, work) {
      const levelDbm = Math.round(FIRST_INPUT_DBM + lossDb - backOffDb);
      const setting = `${frequencyHz / 1e6} MHz, ${levelDbm} dBm`;
      for (;;) {
        const answer = await dialogue.ask(
          `Set the generator to ${setting}, unmodulated, output on. Press Enter, or type the level that you set, or "skip".`,
        );
        if (/^s(kip)?$/i.test(answer)) return notAssessed("Skipped.");
        const range = { min: `${levelDbm - 5} dBm`, max: `${levelDbm + 5} dBm` };
        const setDbm = answer ? readQuantity("power", answer, range) : levelDbm;
        if (typeof setDbm === "number") return work(setDbm - lossDb);
        dialogue.say(`The answer ${setDbm.problem}.`);
      }
    },
  };
}
