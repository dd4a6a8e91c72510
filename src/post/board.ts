import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { attempt } from "../base/attempt.js";

export interface BoardReadings {
  temperatureC: number | null;
  undervoltage: boolean | null;
}

const text = (...path: string[]) => attempt(() => readFileSync(join(...path), "utf8").trim()) ?? "";

/** From sysfs. A Raspberry Pi's firmware reports undervoltage through the `rpi_volt` monitor, whose number varies. */
export function readBoard(sysRoot = "/sys"): BoardReadings {
  const milliC = Number.parseInt(text(sysRoot, "class/thermal/thermal_zone0/temp"), 10);
  const hwmon = join(sysRoot, "class/hwmon");
  const monitor = attempt(() => readdirSync(hwmon))?.find((name) => text(hwmon, name, "name") === "rpi_volt");
  const alarm = monitor ? text(hwmon, monitor, "in0_lcrit_alarm") : "";
  return {
    temperatureC: Number.isFinite(milliC) ? Math.round(milliC / 100) / 10 : null,
    undervoltage: alarm === "" ? null : alarm !== "0",
  };
}
