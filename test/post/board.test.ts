import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { readBoard } from "../../src/post/board.js";

test("the board's sensors are found by name, and are unknown where there are none", () => {
  const folder = mkdtempSync(join(tmpdir(), "stlmon-board-"));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  expect(readBoard(folder)).toEqual({ temperatureC: null, undervoltage: null });
  const files = {
    "thermal/thermal_zone0/temp": "61834",
    "hwmon/hwmon0/name": "cpu_thermal",
    "hwmon/hwmon3/name": "rpi_volt",
    "hwmon/hwmon3/in0_lcrit_alarm": "1",
  };
  for (const [file, text] of Object.entries(files)) {
    mkdirSync(join(folder, "class", file, ".."), { recursive: true });
    writeFileSync(join(folder, "class", file), `${text}\n`);
  }
  expect(readBoard(folder)).toEqual({ temperatureC: 61.8, undervoltage: true });
});
