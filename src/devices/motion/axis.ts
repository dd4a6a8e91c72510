import { InputError } from "../../base/errors.js";
import type { AxisConfig } from "../../config/motion-axes.js";
import type { AxisName, AxisRange } from "../positioner.js";
import { DutyCycle, type RunLog } from "./duty.js";

/** Further than any rotator turns between two polls, and far less than half a turn. */
const CONTINUOUS_DEG = 45;

/** One axis: its units, its limits, and what is remembered of its motor. */
export class MotorAxis {
  readonly range: AxisRange;
  readonly duty: DutyCycle;
  /** 1 if the controller's count grows from `min` to `max`, and -1 if it falls. */
  readonly rise: number;
  /** The last reading in the axis's units, as the controller counts it. */
  counted = Number.NaN;
  /** The same, moved by whole turns into the axis's range where that is possible. */
  sensed = Number.NaN;
  /** Where the antenna is: it trails the sensor by the backlash on the way down. */
  position = Number.NaN;
  /** Of the last run of the motor, and when that ended. Direction 0 is unknown. */
  last = { direction: 0, endedMs: -Infinity };
  readonly #perChannel: number;
  readonly #isBearing: boolean;
  #countsTurns = false;

  constructor(
    readonly name: AxisName,
    readonly config: AxisConfig,
    twoPosition: boolean,
    runLog: RunLog,
  ) {
    const { min, max, tolerance, backlash, channelRange } = config;
    this.range = { min, max, tolerance, ...(backlash > 0 && { backlash }), ...(twoPosition && { stops: [min, max] }) };
    this.duty = new DutyCycle(config.duty, runLog);
    this.#perChannel = (max - min) / (channelRange[1] - channelRange[0]);
    this.rise = Math.sign(this.#perChannel);
    this.#isBearing = name === "azimuth" && config.channel === "az" && Math.abs(Math.abs(this.#perChannel) - 1) < 1e-9;
  }

  /** Its controller may count a bearing a whole turn away from where the station file does. */
  get wraps(): boolean {
    return this.#isBearing && !this.#countsTurns;
  }

  fromChannel(channelValue: number): number {
    return this.config.min + (channelValue - this.config.channelRange[0]) * this.#perChannel;
  }

  toChannel(position: number): number {
    return this.config.channelRange[0] + (position - this.config.min) / this.#perChannel;
  }

  /** A distance in the controller's units, in the axis's. */
  fromChannelSize(size: number): number {
    return size * Math.abs(this.#perChannel);
  }

  observe(channelValue: number, countsTurns = false): void {
    this.#countsTurns = countsTurns;
    this.counted = this.fromChannel(channelValue);
    const before = this.sensed;
    this.sensed = this.wraps ? this.#fold(this.counted) : this.counted;
    const followed = !Number.isNaN(before) && !(this.wraps && Math.abs(this.sensed - before) > 180);
    const { backlash } = this.config;
    this.position = followed ? Math.min(Math.max(this.position, this.sensed), this.sensed + backlash) : this.sensed;
  }

  /** Homing may leave all the play above the sensor, so the next reading assumes that it has. */
  homed(): void {
    this.position = Infinity;
    this.sensed = this.config.min;
  }

  /** How far outside the soft limits. */
  excess(position: number): number {
    return Math.max(this.config.min - position, position - this.config.max, 0);
  }

  /** Refuses a target that the axis may not go to. Only rounding error is forgiven. */
  admit(target: number): number {
    const { min, max, stops } = this.range;
    const slack = (max - min) * 1e-9;
    const asked = `${this.name} ${this.format(target)}`;
    if (!(this.excess(target) <= slack)) {
      throw new InputError(`${asked} is outside the soft limits, ${this.format(min)} to ${this.format(max)}`);
    }
    if (stops?.every((stop) => Math.abs(stop - target) > slack)) {
      throw new InputError(
        `${asked} cannot be held: the polariser rests at ${this.format(min)} or ${this.format(max)}`,
      );
    }
    return Math.min(Math.max(target, min), max);
  }

  /** Where to go first so that `target` is reached going up, with the play taken out. */
  overshoot(target: number): number | undefined {
    const { backlash, min } = this.config;
    return backlash > 0 && target < this.position ? Math.max(min, target - backlash) : undefined;
  }

  format(position: number): string {
    return `${Number(position.toFixed(3))} ${this.name === "height" ? "m" : "deg"}`;
  }

  #fold(bearing: number): number {
    const inRange = [bearing, bearing - 360, bearing + 360].filter((turn) => this.excess(turn) <= this.range.tolerance);
    return inRange.find((turn) => Math.abs(turn - this.sensed) < CONTINUOUS_DEG) ?? inRange[0] ?? bearing;
  }
}
