import type { Clock } from "../../base/clock.js";
import { DeviceError } from "../../base/errors.js";
import { type ControllerOf, controllerPins } from "../../config/motion-controllers.js";
import type { Pins } from "../gpio/pins.js";
import type { ChannelValues, Controller, ControllerReading } from "./controller.js";

/** A coaxial relay or spring-return actuator on one output: inactive is the axis's min, active its max. */
export class Polariser implements Controller {
  readonly id: string;
  isOpen = false;
  #active = false;
  #changedMs = 0;

  constructor(
    private readonly config: ControllerOf<"polariser">,
    private readonly pins: Pins,
    private readonly clock: Clock,
  ) {
    this.id = config.id;
  }

  /** An earlier owner may have left it at max, so it is given the time to come back. */
  async open(signal: AbortSignal): Promise<void> {
    await this.pins.open(controllerPins([this.config]), signal);
    this.#set(false);
    while ((await this.read()).moving) await this.clock.sleep(50, signal);
    this.isOpen = true;
  }

  async read(): Promise<ControllerReading> {
    const { changeS, minSwitch, maxSwitch } = this.config;
    const [ahead, behind] = this.#active ? [maxSwitch, minSwitch] : [minSwitch, maxSwitch];
    const share = (this.clock.monotonicMs() - this.#changedMs) / (changeS * 1e3);
    const there = (ahead ? this.pins.read(ahead) : share >= 1) && !(behind && this.pins.read(behind));
    if (!there && share >= 2) {
      // Opening it again releases the output, the one thing that may free it.
      this.isOpen = false;
      const end = this.#active ? "max" : "min";
      throw new DeviceError(
        this.id,
        "motion",
        `its switches do not show it at ${end}; check for ice, and their wiring`,
      );
    }
    const done = there ? 100 : 100 * Math.min(share, 0.995);
    return { values: { travel: this.#active ? done : 100 - done }, moving: !there };
  }

  async goTo({ travel = 0 }: ChannelValues): Promise<undefined> {
    if (travel > 50 !== this.#active) this.#set(travel > 50);
  }

  /** It cannot rest half-way, and releasing it would start another move. */
  async stop(): Promise<void> {}

  stopNow(): void {}

  async close(): Promise<void> {
    this.isOpen = false;
  }

  #set(active: boolean): void {
    this.pins.write(this.config.output, active);
    this.#active = active;
    this.#changedMs = this.clock.monotonicMs();
  }
}
