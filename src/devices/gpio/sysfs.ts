import { closeSync, existsSync, readdirSync, readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { DeviceError, messageOf } from "../../base/errors.js";
import type { OpenLine } from "./pins.js";

const ROOT = "/sys/class/gpio";
/** The chips behind the 40-pin header of a Pi 5, a Pi 4, and a Pi 3 or Zero. */
const HEADER_LABELS = ["pinctrl-rp1", "pinctrl-bcm2711", "pinctrl-bcm2835"];

interface GpioChip {
  label: string;
  /** The kernel's number for the chip's line 0. It changes between kernels, and on a Pi 5, 512 is another chip. */
  base: number;
  lines: number;
}

function findChip(label?: string): GpioChip {
  if (!existsSync(`${ROOT}/export`)) {
    const advice = "boot a kernel built with CONFIG_GPIO_SYSFS, as Raspberry Pi OS's is, or use no GPIO parts";
    throw new DeviceError("gpio", "unsupported", `this kernel has no sysfs GPIO (${ROOT}); ${advice}`);
  }
  const chips = readdirSync(ROOT)
    .filter((name) => name.startsWith("gpiochip"))
    .map((name) => {
      const read = (file: string) => readFileSync(`${ROOT}/${name}/${file}`, "utf8").trim();
      return { label: read("label"), base: Number(read("base")), lines: Number(read("ngpio")) };
    });
  const wanted = label === undefined ? HEADER_LABELS : [label];
  const [chip] = wanted.flatMap((one) => chips.filter((candidate) => candidate.label === one));
  if (chip) return chip;
  const found = chips.map((candidate) => candidate.label).join(", ") || "none";
  const detail = `no GPIO chip is labelled ${wanted.join(" or ")}; set gpio.chip to the header's (found: ${found})`;
  throw new DeviceError("gpio", "unsupported", detail);
}

/** The part of onoff's Gpio that is used. The package is optional, so its own types may be absent. */
interface OnoffGpio {
  readSync(): number;
  writeSync(value: 0 | 1): void;
  direction(): string;
  activeLow(): boolean;
  _valueFd: number;
}
type GpioClass = new (line: number, direction: string, edge: undefined, options: { activeLow: false }) => OnoffGpio;

function loadOnoff(): GpioClass {
  try {
    return createRequire(import.meta.url)("onoff").Gpio;
  } catch (cause) {
    const why = messageOf(cause).split("\n")[0];
    const advice = "install build-essential and python3, then install stlmon again";
    throw new DeviceError("gpio", "unsupported", `the onoff package did not load (${why}); ${advice}`, { cause });
  }
}

/** The kernel's GPIO lines, through onoff, which is loaded at the first opening. */
export function sysfsLines(label?: string): OpenLine {
  let chip: GpioChip | undefined;
  return (bcm, mode) => {
    chip ??= findChip(label);
    if (bcm >= chip.lines) throw new Error(`${chip.label} has only ${chip.lines} lines`);
    const gpio = new (loadOnoff())(chip.base + bcm, mode, undefined, { activeLow: false });
    // onoff's own way to close is to unexport, which can leave a relay's input floating.
    const close = () => closeSync(gpio._valueFd);
    // onoff hides its failures to configure a pin that was already exported.
    if (gpio.direction() !== (mode === "in" ? "in" : "out") || gpio.activeLow()) {
      close();
      throw Object.assign(new Error("its direction could not be set"), { code: "EACCES" });
    }
    const write = (high: boolean) => gpio.writeSync(high ? 1 : 0);
    if (mode !== "in") write(mode === "high");
    return { read: () => gpio.readSync() === 1, write, close };
  };
}
