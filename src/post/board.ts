import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";

export interface BoardReadings {
  temperatureC: number | null;
  undervoltage: boolean | null;
}

function text(...path: string[]): string {
  try {
    return readFileSync(join(...path), "utf8").trim();
  } catch {
    return "";
  }
}

function entries(folder: string): string[] {
  try {
    return readdirSync(folder).map((name) => join(folder, name));
  } catch {
    return [];
  }
}

/** From sysfs. A Raspberry Pi's firmware reports undervoltage through the `rpi_volt` monitor, whose number varies. */
export function readBoard(sysRoot = "/sys"): BoardReadings {
  const milliC = Number.parseInt(text(sysRoot, "class/thermal/thermal_zone0/temp"), 10);
  const monitor = entries(join(sysRoot, "class/hwmon")).find((folder) => text(folder, "name") === "rpi_volt");
  const alarm = monitor ? text(monitor, "in0_lcrit_alarm") : "";
  return {
    temperatureC: Number.isFinite(milliC) ? Math.round(milliC / 100) / 10 : null,
    undervoltage: alarm === "" ? null : alarm !== "0",
  };
}
