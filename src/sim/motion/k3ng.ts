import type { Emulator } from "../wire.js";
import { type RotatorOptions, SimRotator } from "./rotator.js";

export interface K3ngOptions extends Pick<RotatorOptions, "degPerS" | "clock"> {
  /** The raw azimuth, which runs from `startDeg` through `rotationDeg`. */
  az: number;
  /** Without it the build is azimuth only, as the firmware comes. */
  el?: number;
  /** The anticlockwise stop. Default 180. */
  startDeg?: number;
  /** Default 450. */
  rotationDeg?: number;
  /** A build without the backslash commands. */
  savesMemory?: boolean;
}

const TOLERANCE_DEG = 3;
/** It cuts the motor just inside its tolerance. */
const SHORT_DEG = 2.5;
const DROPS_MOVES_MS = 5000;

/** K3NG's rotator controller firmware (k3ng_rotator_controller.ino at 3788ad5), in either of its protocols. */
export class SimK3ng {
  readonly rotator: SimRotator;
  readonly gs232: Emulator;
  readonly easyComm: Emulator;
  readonly #startDeg: number;
  readonly #endDeg: number;
  #bootedMs = -Infinity;

  constructor(private readonly options: K3ngOptions) {
    const { degPerS, clock, az, el, startDeg = 180, rotationDeg = 450 } = options;
    [this.#startDeg, this.#endDeg] = [startDeg, startDeg + rotationDeg];
    this.rotator = new SimRotator({ degPerS, clock, az, el, azEnds: [this.#startDeg, this.#endDeg] });
    this.gs232 = this.rotator.speak(/\r/, (line) => {
      const command = line.replaceAll("\n", "").toUpperCase();
      return command.startsWith("\\") ? this.#backslash(command) : `${this.#yaesu(command)}\r\n`;
    });
    this.easyComm = this.rotator.speak(/[ \r\n]/, (word, end) => {
      if (word.startsWith("\\")) return this.#backslash(word);
      return word.length > 1 ? this.#easyComm(word) + end : "";
    });
  }

  powerCycle(): void {
    this.rotator.stop();
    this.#bootedMs = this.rotator.clock.monotonicMs();
  }

  get #bearing(): number {
    return this.rotator.az.position % 360;
  }

  #yaesu(command: string): string {
    const { rotator } = this;
    const digits = (degrees: number) => String(Math.floor(degrees)).padStart(3, "0");
    if (command === "C") return `AZ=${digits(this.#bearing)}`;
    if (command === "C2") return `AZ=${digits(this.#bearing)}EL=${digits(rotator.el.position)}`;
    if (/^X[1-4]$/.test(command)) return `Speed ${command}`;
    const [, az, el] = /^M(\d{3})$/.exec(command) ?? /^W(\d{3}) (\d{3})$/.exec(command) ?? [];
    if (command === "S") rotator.stop();
    else if (command === "L" || command === "R") rotator.az.goTo(command === "L" ? this.#startDeg : this.#endDeg);
    else if (!az || Number(az) > Math.max(360, this.#endDeg)) return "?>";
    else if (this.rotator.clock.monotonicMs() >= this.#bootedMs + DROPS_MOVES_MS) {
      this.#turn(Number(az));
      if (el && this.options.el !== undefined) rotator.goTo("el", Number(el));
    }
    return "";
  }

  #easyComm(word: string): string {
    const { rotator } = this;
    if (word === "VE") return "VE002";
    if (this.options.el === undefined && /^(EL|SE)/.test(word)) return "?";
    if (word === "AZ" || word === "EL") return `+${(word === "AZ" ? this.#bearing : rotator.el.position).toFixed(1)}`;
    const [, name, degrees] = /^(AZ|EL)(\d{1,3}\.\d)$/.exec(word) ?? [];
    if (word === "SA" || word === "SE") rotator[word === "SA" ? "az" : "el"].stop();
    else if (name === "AZ" && Number(degrees) < 451) this.#turn(Number(degrees));
    else if (name === "EL" && Number(degrees) < 181) rotator.goTo("el", Number(degrees));
    else return "?";
    return "";
  }

  #backslash(command: string): string {
    const answers: Record<string, string> = {
      "\\I": `Azimuth starting point is ${this.#startDeg}`,
      "\\J": `Azimuth rotation capability is ${this.#endDeg - this.#startDeg}`,
      "\\?AZ": `\\!OKAZ${this.rotator.az.position.toFixed(6).padStart(10, "0")}`,
    };
    return this.options.savesMemory ? "\r\n" : `${command}\r\n${answers[command] ?? ""}\r\n`;
  }

  /** Up to 360 is a bearing, and more is a raw azimuth. */
  #turn(degrees: number): void {
    const { az } = this.rotator;
    let raw = degrees;
    if (degrees <= 360) {
      const bearing = degrees % 360;
      raw = bearing < this.#startDeg ? bearing + 360 : bearing;
      const nearer = Math.abs(raw + 360 - az.position) <= Math.abs(raw - az.position);
      if (Math.abs(bearing - this.#bearing) < TOLERANCE_DEG) raw = az.position;
      else if (raw + 360 < this.#endDeg && nearer) raw += 360;
    }
    const distance = raw - az.position;
    if (Math.abs(distance) < TOLERANCE_DEG) az.stop();
    else az.goTo(raw - Math.sign(distance) * SHORT_DEG);
  }
}
