import type { Emulator } from "../wire.js";
import { type RotatorOptions, SimRotator } from "./rotator.js";

export interface SatnogsOptions extends Pick<RotatorOptions, "clock" | "az" | "el"> {
  /** An Arduino on its own USB port, which every opening of the port resets. */
  resetsOnOpen?: boolean;
}

const DEG_PER_S = 13.3;
const AFTER_HOMING_MS = 12_000;
/** What an Arduino's serial buffer keeps while nothing reads it. */
const BUFFER_BYTES = 63;

/** The stepper build of the SatNOGS rotator firmware (easycomm.h and stepper_motor_controller.ino at 02bc016). */
export class SimSatnogs {
  readonly rotator: SimRotator;
  boots = 0;
  #session: ReturnType<Emulator> | undefined;
  #boot: { backlog: Buffer; end: AbortController } | undefined;

  constructor(private readonly options: SatnogsOptions = {}) {
    this.rotator = new SimRotator({ degPerS: DEG_PER_S, clock: options.clock, az: options.az, el: options.el });
  }

  readonly emulator: Emulator = (send) => {
    this.#session = this.rotator.speak(/[\r\n]/, (line) => this.#obey(line))(send);
    if (this.options.resetsOnOpen) this.powerCycle();
    return {
      receive: (bytes) => {
        if (this.#boot) this.#boot.backlog = Buffer.concat([this.#boot.backlog, bytes]).subarray(0, BUFFER_BYTES);
        else this.#session?.receive(bytes);
      },
      close() {},
    };
  };

  /** It homes both axes and waits, reading nothing meanwhile, and then obeys what its buffer kept. */
  powerCycle(): void {
    const { az, el } = this.rotator;
    this.boots++;
    this.#boot?.end.abort();
    const boot = { backlog: Buffer.alloc(0), end: new AbortController() };
    this.#boot = boot;
    const homingMs = (1e3 * Math.max(Math.abs(az.position), el.position)) / DEG_PER_S;
    for (const motor of [az, el]) motor.goTo(0);
    const wake = () => {
      this.#boot = undefined;
      this.#session?.receive(boot.backlog);
    };
    this.rotator.clock.sleep(homingMs + AFTER_HOMING_MS, boot.end.signal).then(wake, () => {});
  }

  /** The head of a line chooses one action. An empty number passes for 0, so a bare AZ or EL is a move. */
  #obey(line: string): string {
    const { rotator } = this;
    const position = `AZ${rotator.az.position.toFixed(1)} EL${rotator.el.position.toFixed(1)}\n`;
    if (line.startsWith("VE")) return "VESatNOGS-v2.2\n";
    if (line.startsWith("SA SE")) rotator.stop();
    if (/^(AZ EL|SA SE)/.test(line)) return position;
    for (const word of /^(AZ|EL)/.test(line) ? line.split(" ", 2) : []) {
      const [, name, degrees] = /^(AZ|EL)(-?[\d.]*)$/.exec(word) ?? [];
      if (name) rotator.goTo(name === "AZ" ? "az" : "el", Number(degrees));
    }
    return "";
  }
}
