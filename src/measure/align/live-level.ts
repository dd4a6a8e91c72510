import { messageOf } from "../../base/errors.js";
import type { LinkConfig } from "../../config/links.js";
import type { Post } from "../../post/post.js";
import { openRoute } from "../../post/routes.js";
import { isMissing } from "../../spec/readings.js";
import { averageOf, type MeterReading } from "./aiming-meter.js";
import { openAimingMeter } from "./open-aiming-meter.js";

const AVERAGE_MS = 200;
/** The gain is reviewed this often, and at once after a change. */
const REVIEW_MS = 1500;
const RETRY_MS = 2000;
const BAR = { cells: 10, rangeDb: 30 };

/** A link's level for a person who is aiming an antenna. A fault of the analyser is shown, and never stops a move. */
export class LiveLevel {
  /** Null until the first reading, and while the link is not heard. */
  levelDb: number | null = null;
  peakDb: number | null = null;
  /** An uncalibrated receiver gives only differences. */
  unit: "dBm" | "dB" = "dB";
  /** How far the level may be out, at a gain step that is not calibrated and could not be measured. */
  stepDoubtDb = 0;
  overloaded = false;
  fault: string | null = null;
  /** When the reading now shown began. */
  private fromMs = Number.NEGATIVE_INFINITY;
  /** The gain has passed its review. */
  private gainSettled = false;

  constructor(
    private readonly post: Post,
    readonly link: LinkConfig,
  ) {}

  /** Resolves when aborted. */
  async run(signal: AbortSignal): Promise<void> {
    while (!signal.aborted) {
      try {
        await this.follow(signal);
      } catch (error) {
        if (signal.aborted) return;
        [this.fault, this.levelDb] = [messageOf(error), null];
        await this.post.clock.sleep(RETRY_MS, signal).catch(() => {});
      }
    }
  }

  /** Waits for a reading that begins after this call, or for a fault. */
  async fresh(signal: AbortSignal): Promise<void> {
    const nowMs = this.post.clock.monotonicMs();
    while (!this.fault && !(this.gainSettled && this.fromMs > nowMs + AVERAGE_MS))
      await this.post.clock.sleep(50, signal);
  }

  /** The bar's right end is the peak so far. */
  describe(): string {
    if (this.fault) return `no level: ${this.fault}`;
    if (!this.gainSettled) return "setting the gain";
    if (this.overloaded) return "overloaded: fit an attenuator";
    const underDb = this.levelDb === null || this.peakDb === null ? BAR.rangeDb : this.peakDb - this.levelDb;
    const bar = "#".repeat(Math.max(0, Math.round(BAR.cells * (1 - underDb / BAR.rangeDb)))).padEnd(BAR.cells, ".");
    const level =
      this.levelDb === null ? "not heard" : `${this.stepDoubtDb > 0 ? "~" : ""}${this.levelDb.toFixed(1)} ${this.unit}`;
    return `${level.padStart(10)} [${bar}]${this.peakDb === null ? "" : ` peak ${this.peakDb.toFixed(1)}`}`;
  }

  private async follow(signal: AbortSignal): Promise<void> {
    const context = { post: this.post, signal, report() {} };
    const route = await openRoute(context, this.link);
    const scale = this.post.calibration(route.analyser).level(this.link.frequencyHz, 0);
    this.unit = route.instrument.kind === "iq" && isMissing(scale) ? "dB" : "dBm";
    const meter = await openAimingMeter(context, route, this.link, { absolute: true });
    try {
      this.gainSettled = false;
      for (;;) {
        const untilMs = this.post.clock.monotonicMs() + (this.gainSettled ? REVIEW_MS : 0);
        const recent: MeterReading[] = [];
        await meter.listen((level) => {
          recent.push(level);
          if (level.atMs + level.spanMs - (recent[0]?.atMs ?? 0) < AVERAGE_MS) return false;
          this.show(recent.splice(0));
          return level.atMs >= untilMs;
        }, signal);
        const { gainDb } = meter;
        const outcome = await meter.adapt(signal);
        // A peak from across a step of unknown size would mislead the one who is aiming.
        const { stepDoubtDb = 0 } = meter;
        const unknownStep = meter.gainDb !== gainDb && (this.unit === "dB" || stepDoubtDb > 0);
        if (unknownStep || stepDoubtDb !== this.stepDoubtDb) this.peakDb = null;
        this.stepDoubtDb = stepDoubtDb;
        [this.gainSettled, this.overloaded] = [outcome !== "changed", outcome === "overloaded"];
      }
    } finally {
      await meter.close();
    }
  }

  private show(levels: MeterReading[]): void {
    const { levelDb: meanDb, heard } = averageOf(levels);
    this.levelDb = heard ? meanDb : null;
    if (this.levelDb !== null && this.gainSettled) this.peakDb = Math.max(this.peakDb ?? meanDb, meanDb);
    this.fromMs = (levels[0]?.atMs ?? 0) - (levels[0]?.spanMs ?? 0) / 2;
    this.fault = null;
  }
}
