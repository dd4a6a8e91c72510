import {
  AXES,
  type AxisName,
  type MoveOptions,
  type Position,
  type Positioner,
} from "../../../src/devices/positioner.js";
import type { AimingMeter, MeterReading } from "../../../src/measure/align/aiming-meter.js";
import { interpolate } from "../../../src/measure/align/curve-fit.js";
import { Pointer } from "../../../src/measure/align/pointer.js";
import { type Alignment, search } from "../../../src/measure/align/search.js";
import type { AlignmentMemory } from "../../../src/measure/measurement.js";
import { gaussian, seededRandom } from "../../../src/sim/random.js";
import { FakeClock } from "../fake-clock.js";
import { gainDb, type Site } from "./ground-site.js";

const POLL_MS = 100;
/** Before a motor starts, and again before it is known to have stopped. */
const DEAD_MS = 150;
const LISTEN_START_MS = 150;

/** A site's motors and meter on a virtual clock. */
export class ModelPost implements Positioner, AimingMeter {
  readonly clock = new FakeClock();
  /** The seconds for which motors have run, added over the axes. */
  motorS = 0;
  moving = false;
  /** What the transmitter adds to its usual power at a time; -Infinity is off air. */
  powerDb: (atS: number) => number = () => 0;
  private readonly paths: Record<AxisName, { x: number; y: number }[]>;
  private readonly random: () => number;

  constructor(public site: Site) {
    const still = (name: AxisName) => [{ x: 0, y: site.start[name] }];
    this.paths = { azimuth: still("azimuth"), polarisation: still("polarisation"), height: still("height") };
    this.random = seededRandom(site.seed);
  }

  get axes() {
    return this.site.axes;
  }

  async align(previous: AlignmentMemory | null = null, signal = new AbortController().signal) {
    const [fromMs, fromMotorS] = [this.clock.monotonicMs(), this.motorS];
    const pointer = new Pointer(this, this, this.clock, signal);
    const alignment: Alignment = await this.clock.run(search(pointer, this.site.link, previous, this.clock.now()));
    return { ...alignment, tookS: (this.clock.monotonicMs() - fromMs) / 1000, motorS: this.motorS - fromMotorS };
  }

  /** Stop and read once at each point of 5 deg x 10 deg x 0.25 m, back and forth, with the quickest step innermost. */
  gridS(): number {
    const steps = { azimuth: 5, polarisation: 10, height: 0.25 };
    const loops = AXES.flatMap((name) => {
      const range = this.axes[name];
      if (!range) return [];
      const span = range.stops ? range.max - range.min : Math.min(range.max - range.min, 360);
      const moves = range.stops ? range.stops.length - 1 : Math.floor(span / steps[name]);
      return [{ moves, moveS: span / moves / this.site.motors.perS[name] + (2 * DEAD_MS) / 1000 }];
    }).sort((a, b) => a.moveS - b.moveS);
    const readS = (LISTEN_START_MS + this.site.meter.readingMs) / 1000;
    return loops.reduce((innerS, { moves, moveS }) => (moves + 1) * innerS + moves * moveS, readS);
  }

  positionAt(atMs = this.clock.monotonicMs()): Position {
    const present = AXES.filter((name) => this.axes[name]);
    return Object.fromEntries(present.map((name) => [name, interpolate(this.paths[name], atMs)]));
  }

  async moveTo(target: Position, { signal, onPosition }: MoveOptions): Promise<Position> {
    const startMs = this.clock.monotonicMs() + DEAD_MS;
    let endMs = startMs;
    for (const name of AXES) {
      const [wanted, range, from] = [target[name], this.axes[name], this.positionAt()[name] ?? 0];
      if (wanted === undefined) continue;
      const allowed = range && wanted >= range.min && wanted <= range.max && (range.stops?.includes(wanted) ?? true);
      if (!allowed) throw new RangeError(`${name} cannot go to ${wanted}`);
      const distance = Math.max(0, Math.abs(wanted - from) - (range.stops ? 0 : this.site.motors.shortBy[name]));
      const forS = distance / this.site.motors.perS[name];
      const to = { x: startMs + 1000 * forS, y: from + Math.sign(wanted - from) * distance };
      this.paths[name].push({ x: startMs, y: from }, to);
      this.motorS += forS;
      endMs = Math.max(endMs, to.x);
    }
    this.moving = true;
    try {
      while (this.clock.monotonicMs() < endMs + DEAD_MS) {
        await this.clock.sleep(POLL_MS, signal);
        onPosition?.(this.positionAt());
      }
    } finally {
      this.moving = false;
    }
    return this.positionAt();
  }

  async listen(enough: (level: MeterReading) => boolean, signal: AbortSignal): Promise<MeterReading[]> {
    const { readingMs, lagMs, jitterMs, noiseDb, floorDb } = this.site.meter;
    const levels: MeterReading[] = [];
    await this.clock.sleep(LISTEN_START_MS + lagMs, signal);
    for (;;) {
      await this.clock.sleep(readingMs, signal);
      const atMs = this.clock.monotonicMs() - readingMs / 2;
      const takenMs = atMs - lagMs;
      const powerAt = (ms: number) => 10 ** ((gainDb(this.site, this.positionAt(ms)) + this.powerDb(ms / 1000)) / 10);
      const mean = [-1, 0, 1].reduce((sum, third) => sum + powerAt(takenMs + (third * readingMs) / 3) / 3, 0);
      const floor = 10 ** (floorDb / 10);
      const power = mean * 10 ** ((noiseDb * gaussian(this.random)) / 10) + 0.1 * floor * gaussian(this.random);
      const levelDb = 10 * Math.log10(Math.max(power, floor));
      const level = { atMs: atMs + jitterMs * this.random(), spanMs: readingMs, levelDb, heard: power > floor };
      levels.push(level);
      if (enough(level)) return levels;
    }
  }

  adapt = async () => "fine" as const;
  position = async () => this.positionAt();
  interlock = () => null;
  async open() {}
  async park() {}
  async stop() {}
  async close() {}
}
