import type { EndStops } from "../../config/motion-controllers.js";
import type { MotorAxis } from "./axis.js";
import { barring, type SetupProblem } from "./controller.js";

/** A sensor may read this far past an end stop, and K3NG firmware rests this far from its target. */
const SLACK_DEG = 3;
/** Of a bearing's two places the controller takes the nearer, so an aim stays well under half a turn ahead. */
const LONGEST_AIM_DEG = 120;
const TURNS_DEG = [0, 360, -360, 720];

const bearingOf = (degrees: number) => ((degrees % 360) + 360) % 360;

/**
 * How far a rotator is wound between its end stops, where its controller takes and gives only bearings. The raw azimuth
 * counts on from the anticlockwise stop. The soft limits must lie on one stretch of it, whole turns from `channel_range`.
 */
export class Winding {
  #raw = Number.NaN;
  readonly #first: number;
  readonly #last: number;
  readonly #low: number;
  readonly #high: number;
  /** For each stretch that holds the soft limits: the raw azimuth less the station file's count. */
  readonly #offsets: number[];

  constructor(
    readonly stops: EndStops,
    private readonly axis: MotorAxis,
  ) {
    [this.#first, this.#last] = [stops.startDeg, stops.startDeg + stops.rotationDeg];
    [this.#low, this.#high] = [Math.min(...axis.config.channelRange), Math.max(...axis.config.channelRange)];
    this.#offsets = TURNS_DEG.filter((turn) => this.#low + turn >= this.#first && this.#high + turn <= this.#last);
  }

  /** Whether the rotator reads so at two places. */
  isAmbiguous(reading: number): boolean {
    return this.#placesOf(reading).length > 1;
  }

  /**
   * Takes a reading, and returns it as the station file counts. Of two places it believes the one nearer to `rawHint`,
   * or else to the last, or else to the soft limits.
   */
  follow(reading: number, rawHint = this.#raw): number {
    const doubt = (raw: number) => (Number.isNaN(rawHint) ? this.#outside(raw) : Math.abs(raw - rawHint));
    this.#raw = this.#placesOf(reading).sort((a, b) => doubt(a) - doubt(b))[0] ?? reading;
    return this.#offsets.length > 0 ? this.#raw - this.#offset : reading;
  }

  /** The clockwise stop's own bearing would be taken for the place a turn before it. */
  attainable(target: number): number {
    return this.#offsets.length > 0 ? Math.min(target, this.#last - 1 - this.#offset) : target;
  }

  /** What to send now. Unless it is `whole`, it is only a stage on the way, to be renewed as the rotator turns. */
  aim(target: number): { degrees: number; whole: boolean } {
    if (this.#offsets.length === 0) return { degrees: target, whole: true };
    const wanted = Math.max(this.#first, this.attainable(target) + this.#offset);
    const raw = Math.min(Math.max(wanted, this.#raw - LONGEST_AIM_DEG), this.#raw + LONGEST_AIM_DEG);
    // From a north stop, the overlap has numbers of its own on every make of controller.
    return { degrees: this.#first === 0 && raw <= 450 ? raw : bearingOf(raw), whole: raw === wanted };
  }

  problems(): SetupProblem[] {
    const { name } = this.axis;
    const [first, last, low, high] = [this.#first, this.#last, this.#low, this.#high];
    if (this.#offsets.length === 0) {
      const cause = `its stops are at ${first} and ${last} deg, so it cannot turn the ${name} from ${low} to ${high} deg`;
      const from = first >= 180 ? first - 360 : first;
      const widest = `end_stop: ${first} deg with min: ${from} deg and max: ${from + Math.min(360, last - first)} deg`;
      return [barring(cause, `give a min and max (or channel_range) that cross no stop, or ${widest}`, name)];
    }
    const seemsInside = TURNS_DEG.some((turn) => this.#beyond(turn, this.#raw) <= SLACK_DEG);
    if (!seemsInside || high - low >= 360 || this.#outside(this.#raw) <= SLACK_DEG) return [];
    const cause = `the ${name} is wound to ${Math.round(this.#raw)} deg, a whole turn away from its soft limits`;
    return [barring(cause, "turn it back at the controller, or give a min and max that span a whole turn", name)];
  }

  #placesOf(reading: number): number[] {
    const places = (reading > 360 ? [0] : TURNS_DEG).map((turn) => reading + turn);
    return places.filter((raw) => raw >= this.#first - SLACK_DEG && raw <= this.#last + SLACK_DEG);
  }

  #beyond(offset: number, raw: number): number {
    return Math.max(this.#low + offset - raw, raw - this.#high - offset, 0);
  }

  #outside(raw: number): number {
    return Math.min(1e3, ...this.#offsets.map((offset) => this.#beyond(offset, raw)));
  }

  /** That of the nearest stretch. */
  get #offset(): number {
    return this.#offsets.toSorted((a, b) => this.#beyond(a, this.#raw) - this.#beyond(b, this.#raw))[0] ?? 0;
  }
}
