import type { Emulator } from "../wire.js";
import type { SimRotator } from "./rotator.js";

interface Gs232Dialect {
  /** `+0123+0010` or `AZ=123  EL=010`. */
  form: "a" | "b";
  lineEnd?: "\r\n" | "\r";
  /** C2 gets the azimuth alone; B still gets the elevation unless it is `absent`. */
  elevation?: "separate" | "absent";
}

export function gs232Emulator(rotator: SimRotator, { form, lineEnd = "\r\n", elevation }: Gs232Dialect): Emulator {
  const report = (channel: "az" | "el") => {
    const digits = String(Math.max(0, Math.round(rotator.reading()[channel]))).padStart(3, "0");
    return form === "a" ? `+0${digits}` : `${channel.toUpperCase()}=${digits}`;
  };
  const runs: Record<string, () => void> = {
    L: () => rotator.az.goTo(0),
    R: () => rotator.az.goTo(450),
    D: () => rotator.el.goTo(0),
    U: () => rotator.el.goTo(180),
    A: () => rotator.az.stop(),
    E: () => rotator.el.stop(),
    S: () => rotator.stop(),
  };

  const obey = (command: string): string => {
    if (command === "C" || (command === "C2" && elevation)) return report("az");
    if (command === "C2") return `${report("az")}${form === "b" ? "  " : ""}${report("el")}`;
    if (command === "B" && elevation !== "absent") return report("el");
    if (/^X[1-4]$/.test(command)) return "";
    if (/^[LRDUAES]$/.test(command)) {
      runs[command]!();
      return "";
    }
    const [, az, el] = /^M(\d{3})$/.exec(command) ?? /^W(\d{3}) (\d{3})$/.exec(command) ?? [];
    if (!az || Number(az) > 450 || Number(el ?? 0) > 180) return command === "" ? "" : "?>";
    rotator.goTo("az", Number(az));
    if (el) rotator.goTo("el", Number(el));
    return "";
  };
  return rotator.speak(/\r/, (line) => {
    const reply = obey(line.trim().toUpperCase());
    return reply && `${reply}${lineEnd}`;
  });
}
