import { readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { gpioPins } from "../../../src/config/gpio.js";
import { loadStation } from "../../../src/config/load.js";
import { controllerPins } from "../../../src/config/motion-controllers.js";
import { pathGainDb } from "../../../src/post/routes.js";

/** The 40-pin header's position of GPIO0, GPIO1 and so on. */
const HEADER = [
  27, 28, 3, 5, 7, 29, 31, 26, 24, 21, 19, 23, 32, 33, 8, 10, 36, 11, 12, 35, 38, 40, 15, 16, 18, 22, 37, 13,
];

const read = (path: string) => readFileSync(`hardware/${path}`, "utf8");
const rowsOf = (path: string) =>
  [...read(path).matchAll(/^\| (.*) \|$/gm)].map((match) => match[1]!.split("|").map((cell) => cell.trim()));
const levelRows = rowsOf("input-levels.md").filter((row) => row.length === 11 && row[0] !== "Signal");

describe.each(["budget", "full"])("the %s build", (build) => {
  const station = loadStation(`hardware/${build}/station.yaml`);
  const pins = [...gpioPins(station.gpio), ...controllerPins(station.positioner?.controllers)];
  pins.sort((one, other) => one.bcm - other.bcm);

  test("its pin table is its station file's", () => {
    const table = rowsOf(`${build}/README.md`).filter((row) => /^\d+$/.test(row[0]!));
    const expected = pins.map(({ bcm, direction, path }) => {
      const key = path[0] === "gpio" ? path[1] : path.at(-1);
      return [`${bcm}`, `${HEADER[bcm]}`, direction, `\`${key}\``];
    });
    expect(pins.length).toBeGreaterThan(0);
    expect(table.map((row) => row.slice(0, 4))).toEqual(expected);
  });

  test("its drawing has the same pins", () => {
    const drawn = read(`${build}/wiring.svg`).match(/GPIO\d+, pin \d+/g);
    expect(drawn?.sort()).toEqual(pins.map(({ bcm }) => `GPIO${bcm}, pin ${HEADER[bcm]}`).sort());
  });

  test("config.txt starts every output inactive, and pulls every input up", () => {
    const set = [...read(`${build}/config.txt`).matchAll(/^gpio=([\d,]+)=(.*)$/gm)].flatMap(([, numbers, mode]) =>
      numbers!.split(",").map((bcm) => `${bcm} ${mode}`),
    );
    const wanted = pins.map(({ bcm, direction, activeLow }) =>
      direction === "in" ? `${bcm} ip,pu` : `${bcm} op,${activeLow ? "dh" : "dl"}`,
    );
    expect(set.sort()).toEqual(wanted.sort());
    // The chip pulls GPIO0 to GPIO8 up until config.txt is read.
    expect(pins.filter((pin) => pin.direction === "out" && pin.bcm <= 8)).toEqual([]);
  });

  test("its link and path are those of the level budget", () => {
    const [, mhz, , metres, , gain, cable, , filter, pad] = levelRows[0]!.map(Number);
    const { frequencyHz, distanceM } = station.links[0]!;
    expect([frequencyHz / 1e6, distanceM]).toEqual([mhz, metres]);
    expect(pathGainDb(station.analysers[0]!.paths[0]!, frequencyHz)).toBeCloseTo(gain! - cable! - filter! - pad!);
  });
});

test("every row of the level budget follows from Friis's equation", () => {
  expect(levelRows.length).toBe(9);
  for (const row of levelRows) {
    const [, mhz, eirp, metres, loss, gain, cable, atFilter, filter, pad, atInput] = row.map(Number);
    const lossDb = 20 * Math.log10((4 * Math.PI * metres! * mhz! * 1e6) / 299_792_458);
    const atFilterDbm = eirp! - lossDb + 6 + gain! - cable!;
    const worked = [lossDb, atFilterDbm, atFilterDbm - filter! - pad!].map((value) => Number(value.toFixed(1)));
    expect([loss, atFilter, atInput], row[0]).toEqual(worked);
  }
});
