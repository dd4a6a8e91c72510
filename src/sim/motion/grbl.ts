import { type Clock, systemClock } from "../../base/clock.js";
import type { Emulator } from "../wire.js";
import { Motor } from "./motor.js";

export interface GrblOptions {
  clock?: Clock;
  /** Homing speed. */
  homePerS: number;
  /** Where each axis really is, from its positive end at 0 down to -200. */
  at?: number;
  settings?: Record<number, number>;
  /** It reports WPos, with this offset in one report of ten. */
  workOffset?: number;
  /** Opening its port reboots it, deaf for this long. */
  bootMs?: number;
  /** The axes that have a home switch. Default: all. */
  switches?: string;
  /** HOMING_CYCLE_0 and those after it. Default: the stock build's. */
  cycles?: string[];
  /** The build options that $I lists: H allows $HX, $HY and $HZ, and Z makes home the origin. */
  build?: string;
}

const BANNER = "\r\nGrbl 1.1h ['$' for help]\r\n";
const PULL_OFF = 1;
const TRAVEL = 200;
/** How many travels a homing cycle runs before it gives up. */
const SEARCH_TRAVELS = 1.5;
const DEFAULTS = {
  1: 255,
  10: 1,
  13: 0,
  20: 0,
  21: 1,
  22: 1,
  23: 0,
  27: PULL_OFF,
  130: TRAVEL,
  131: TRAVEL,
  132: TRAVEL,
};

/** A three-axis GRBL 1.1 board. As on the real one, it counts steps from wherever it started until it is homed. */
export class SimGrbl {
  readonly motors: Record<"x" | "y" | "z", Motor>;
  /** The last 1,000 lines that it was sent. */
  readonly heard: string[] = [];
  deaf = false;
  dropReplies = 0;
  /** Jogs that were accepted while its count was wrong: a driver must never cause one. */
  jogsWhileLost = 0;
  readonly #clock: Clock;
  readonly #settings: Record<number, number>;
  #send: (text: string) => void = () => {};
  #state: "Alarm" | "Critical" | "Home" | "Ready" = "Ready";
  #homed = false;
  #origin = [0, 0, 0];
  #homing: AbortController | undefined;
  #reports = 0;
  #readyMs = 0;
  #line = "";

  constructor(private readonly options: GrblOptions) {
    this.#clock = options.clock ?? systemClock;
    this.#settings = { ...DEFAULTS, ...options.settings };
    const motor = () => new Motor(this.#clock, { perS: 1, at: options.at ?? -PULL_OFF, min: -TRAVEL, max: 0 });
    this.motors = { x: motor(), y: motor(), z: motor() };
    this.powerCycle();
  }

  readonly emulator: Emulator = (send) => {
    this.#send = (text) => void (this.deaf || send(Buffer.from(text, "latin1")));
    if (this.options.bootMs) {
      this.#readyMs = this.#clock.monotonicMs() + this.options.bootMs;
      this.#stop();
      void this.#clock.sleep(this.options.bootMs).then(() => this.powerCycle());
    }
    return {
      receive: (bytes) => {
        if (!this.deaf && this.#clock.monotonicMs() >= this.#readyMs) for (const byte of bytes) this.#take(byte);
      },
      close() {},
    };
  };

  powerCycle(): void {
    this.#stop();
    this.#homed = false;
    this.#origin = this.#all.map(({ position }) => position);
    this.#state = this.#settings[22] ? "Alarm" : "Ready";
    this.#greet();
  }

  hitHardLimit(): void {
    this.#stop();
    this.#homed = false;
    this.#state = "Critical";
    this.#send("ALARM:1\r\n[MSG:Reset to continue]\r\n");
  }

  get #all(): Motor[] {
    return Object.values(this.motors);
  }

  get #moving(): boolean {
    return this.#all.some((motor) => motor.powered);
  }

  #take(byte: number): void {
    const char = String.fromCharCode(byte);
    if (byte === 0x18) this.#reset();
    else if (this.#state === "Home" || this.#state === "Critical") return;
    else if (char === "?") this.#report();
    else if (byte === 0x85 || char === "!") this.#stop();
    else if (char !== "\r" && char !== "\n") this.#line = (this.#line + char).slice(0, 80);
    else {
      if (this.heard.push(this.#line) > 1000) this.heard.shift();
      this.#send(this.#execute(this.#line.replaceAll(" ", "")));
      this.#line = "";
    }
  }

  #execute(line: string): string {
    if (line === "") return "ok\r\n";
    if (line.startsWith("$J=")) return this.#jog(line);
    const { build = "", cycles = ["z", "xy"] } = this.options;
    const known = ["$$", "$I", "$X", "$H", ...(build.includes("H") ? ["$HX", "$HY", "$HZ"] : [])];
    if (!known.includes(line)) return line.startsWith("$") ? "error:3\r\n" : "error:20\r\n";
    if (this.#moving) return "error:8\r\n";
    if (line === "$I") return `[VER:1.1h.20190830:]\r\n[OPT:V${build},15,128]\r\nok\r\n`;
    if (line.startsWith("$H")) {
      if (!this.#settings[22]) return "error:5\r\n";
      // A reset ends the cycle by aborting its wait.
      this.#home(line === "$H" ? cycles : [line.slice(2).toLowerCase()]).catch(() => {});
      return "";
    }
    if (line === "$X") this.#state = "Ready";
    const settings = Object.entries(this.#settings).map(([key, value]) => `$${key}=${value}\r\n`);
    return `${line === "$$" ? settings.join("") : ""}ok\r\n`;
  }

  #jog(line: string): string {
    if (this.#state !== "Ready") return "error:8\r\n";
    const word = (letter: string) => Number(new RegExp(`${letter}(-?[\\d.]+)`).exec(line)?.[1]);
    if (!(word("F") > 0)) return "error:22\r\n";
    const moves = this.#all.map((motor, i) => {
      const from = line.includes("G91") ? motor.position : this.#origin[i]!;
      const offset = line.includes("G53") || line.includes("G91") ? 0 : (this.options.workOffset ?? 0);
      const value = word("XYZ"[i]!);
      return { motor, to: Number.isNaN(value) ? motor.position : from + offset + value };
    });
    if (this.#settings[20] && moves.some(({ to }) => to > 0 || to < -TRAVEL)) return "error:15\r\n";
    if (!this.#homed) this.jogsWhileLost++;
    const length = Math.hypot(...moves.map(({ motor, to }) => to - motor.position));
    for (const { motor, to } of moves) {
      if (to !== motor.position) motor.goTo(to, ((word("F") / 60) * Math.abs(to - motor.position)) / length);
    }
    return "ok\r\n";
  }

  async #home(cycles: string[]): Promise<void> {
    this.#state = "Home";
    this.#homed = false;
    this.#homing = new AbortController();
    const { signal } = this.#homing;
    const { homePerS, switches = "xyz", build = "" } = this.options;
    for (const cycle of cycles) {
      const axes = [...cycle].map((name) => {
        const i = "xyz".indexOf(name);
        const inverted = (this.#settings[23]! >> i) & 1;
        const [end, back] = inverted ? [-TRAVEL, PULL_OFF] : [0, -PULL_OFF];
        return { i, motor: this.#all[i]!, end, back, fitted: switches.includes(name) };
      });
      const run = (distance: number) => this.#clock.sleep((1e3 * distance) / homePerS + 10, signal);
      for (const { motor, end } of axes) motor.goTo(end, homePerS);
      const ways = axes.map(({ motor, end, fitted }) => (fitted ? Math.abs(end - motor.position) : Infinity));
      await run(Math.min(Math.max(...ways), SEARCH_TRAVELS * TRAVEL));
      if (axes.some(({ motor, fitted }) => motor.powered || !fitted)) return this.#alarm("ALARM:9\r\nok\r\n");
      for (const { motor, end, back } of axes) motor.goTo(end + back, homePerS);
      await run(PULL_OFF);
      for (const { i, motor } of axes) this.#origin[i] = build.includes("Z") ? motor.position : 0;
    }
    this.#stop();
    this.#homed = true;
    this.#state = "Ready";
    this.#send("ok\r\n");
  }

  /** At rest it keeps its state and its count. */
  #reset(): void {
    if (this.#state === "Home") this.#alarm("ALARM:6\r\nok\r\n");
    else if (this.#moving) this.#alarm("ALARM:3\r\n");
    else if (this.#state === "Critical") this.#alarm("");
    else this.#greet();
  }

  #alarm(words: string): void {
    this.#stop();
    this.#homed = false;
    this.#state = "Alarm";
    this.#send(words);
    this.#greet();
  }

  #greet(): void {
    this.#line = "";
    this.#send(this.#state === "Alarm" ? `${BANNER}[MSG:'$H'|'$X' to unlock]\r\n` : BANNER);
  }

  #stop(): void {
    this.#homing?.abort();
    for (const motor of this.#all) motor.stop();
  }

  #report(): void {
    if (this.dropReplies > 0) {
      this.dropReplies--;
      return;
    }
    const { workOffset } = this.options;
    const state = this.#state === "Alarm" ? "Alarm" : this.#moving ? "Jog" : "Idle";
    const at = this.#all.map(({ position }, i) => (position - this.#origin[i]! - (workOffset ?? 0)).toFixed(3));
    const withOffset = workOffset !== undefined && ++this.#reports % 10 === 0;
    const offset = withOffset ? `|WCO:${at.map(() => workOffset.toFixed(3)).join()}` : "";
    this.#send(`<${state}|${workOffset === undefined ? "MPos" : "WPos"}:${at.join()}|FS:0,0${offset}>\r\n`);
  }
}
