import type { Emulator } from "../wire.js";
import type { SimRotator } from "./rotator.js";

/** EasyComm II as its description has it, less `VE`. With `bare`, it answers only one query a line, and with a signed number alone. */
export function easyCommEmulator(rotator: SimRotator, { bare = false } = {}): Emulator {
  const actions = new Map<string, () => void>([
    ["SA", () => rotator.az.stop()],
    ["SE", () => rotator.el.stop()],
    ["ML", () => rotator.az.goTo(0)],
    ["MR", () => rotator.az.goTo(450)],
    ["MD", () => rotator.el.goTo(0)],
    ["MU", () => rotator.el.goTo(180)],
  ]);
  return rotator.speak(/[\r\n]/, (line) => {
    const answers = line.split(" ").flatMap((word) => {
      actions.get(word)?.();
      const [, name, degrees] = /^(AZ|EL)(-?\d+(?:\.\d+)?)?$/.exec(word) ?? [];
      if (!name) return [];
      const channel = name === "AZ" ? "az" : "el";
      if (!degrees) return `${bare ? "+" : name}${rotator.reading()[channel].toFixed(1)}`;
      rotator.goTo(channel, Number(degrees));
      return [];
    });
    return answers.length === 0 || (bare && answers.length > 1) ? "" : `${answers.join(" ")}\n`;
  });
}
