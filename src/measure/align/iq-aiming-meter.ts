import { DeviceError } from "../../base/errors.js";
import type { LinkConfig } from "../../config/links.js";
import type { IqCapabilities, IqSource } from "../../devices/iq-source.js";
import type { ChannelReading } from "../../dsp/level-meter.js";
import { SAMPLE_BYTES } from "../../dsp/samples.js";
import { measuredLevel } from "../../post/gain-steps/measured-level.js";
import { chooseGain } from "../../post/iq/gain.js";
import { streamInfo } from "../../post/iq/samples.js";
import type { Calibration, LevelCalibration, Route, RunContext } from "../../post/post.js";
import { toDb } from "../../rf/decibels.js";
import { biasOf } from "../../rf/uncertainty.js";
import { isMissing, type Reading } from "../../spec/readings.js";
import type { AimingMeter, MeterOptions, MeterReading } from "./aiming-meter.js";
import { SampleClock } from "./sample-clock.js";

const READING_S = 0.02;
const READING_DEADLINE_MS = 15_000;
/** The level will rise as the search goes on, and a channel power needs few bits. */
const HEADROOM_DB = 24;
const GAIN_STEP_DB = 15;
/** With less than this between the best level and the noise, a height minimum would be lost. */
const RANGE_WANTED_DB = 18;
const RAISED_PEAK_DBFS = -9;
/** Each change of gain costs a scan, so a smaller rise is not made. */
const LEAST_RISE_DB = 6;

/** Clear of the line at 0 Hz, each with a different stretch of the band as its mirror. In channels. */
const OFFSETS = [0.6, -0.6, 1.2, -1.2];

/** Mirror against link. Retuning is free at first; later it costs a scan, and waits until an image could add 0.07 dB. */
const MIRROR = { atFirst: 0.05, later: 5 };

function offsetsHz({ usableHalfSpanHz }: IqCapabilities, channelHz: number): number[] {
  const roomHz = Math.max(0, usableHalfSpanHz - channelHz / 2);
  const fitting = OFFSETS.map((share) => share * channelHz).filter((hz) => Math.abs(hz) <= roomHz);
  return fitting.length > 0 ? fitting : [roomHz];
}

/** The worst and best of the readings at one setting. */
const nothingSeen = () => ({ heard: false, clipped: false, peak: 0, power: 0, mirrorPower: 0, rangeDb: 0 });

export class IqAimingMeter implements AimingMeter {
  private readonly calibration: Calibration;
  private readonly carrierHz: number;
  /** Tunings not yet tried, and those that were, with how strong their mirror was against the link. */
  private readonly untriedHz: number[];
  private readonly tried: { offsetHz: number; mirrorRatio: number }[] = [];
  private offsetHz: number;
  gainDb = 0;
  /** By gain, the steps that were tried on the link. */
  private readonly measured = new Map<number, Reading<LevelCalibration>>();
  /** The lowest gain that has clipped. */
  private clipsAtDb = Number.POSITIVE_INFINITY;
  private attenuationDb = 0;
  /** Some readings have been judged fine. */
  private accepted = false;
  private seen = nothingSeen();

  constructor(
    private readonly context: RunContext,
    private readonly route: Route<IqSource>,
    private readonly link: LinkConfig,
    private readonly capabilities: IqCapabilities,
    private readonly options: MeterOptions,
  ) {
    this.calibration = context.post.calibration(route.analyser);
    const { frequency } = this.calibration;
    this.carrierHz = link.frequencyHz * (1 + (isMissing(frequency) ? 0 : frequency.errorPpm) * 1e-6);
    this.untriedHz = offsetsHz(capabilities, link.channelHz);
    this.offsetHz = this.untriedHz.shift() ?? 0;
  }

  async start(): Promise<void> {
    const options = { headroomDb: HEADROOM_DB };
    this.gainDb =
      this.capabilities.gainsDb.find((db) => db === this.options.gainDb) ??
      (await chooseGain(this.context, this.route.instrument, this.centreHz(), options)).gainDb;
  }

  get stepDoubtDb(): number {
    const scale = this.scale();
    return isMissing(scale) ? 0 : biasOf(scale.terms);
  }

  async listen(enough: (level: MeterReading) => boolean, signal: AbortSignal): Promise<MeterReading[]> {
    const { clock, dsp } = this.context.post;
    const { format, rateHz } = this.capabilities;
    const tuning = { centreHz: this.centreHz(), gainDb: this.gainDb };
    const scale = this.scale();
    const offsetDb = (isMissing(scale) ? -this.gainDb : scale.offsetDb) + this.attenuationDb;
    const times = new SampleClock(rateHz);
    const levelOf = ({ fromSample, toSample, power, floor }: ChannelReading): MeterReading => ({
      atMs: times.timeMs((fromSample + toSample) / 2),
      spanMs: ((toSample - fromSample) * 1000) / rateHz,
      levelDb: toDb(Math.max(power, floor)) + offsetDb,
      heard: power > floor,
    });
    const readings: ChannelReading[] = [];
    let [done, lastMs] = [false, Number.POSITIVE_INFINITY];
    const stream = streamInfo(this.capabilities, tuning.centreHz);
    const params = { stream, carrierHz: this.carrierHz, channelHz: this.link.channelHz, readingS: READING_S };
    const job = dsp.start("levelMeter", params, (reading) => {
      if (done) return;
      this.note(reading);
      readings.push(reading);
      lastMs = clock.monotonicMs();
      done = enough(levelOf(reading));
    });
    try {
      for await (const block of this.route.instrument.stream(tuning, signal)) {
        const nowMs = clock.monotonicMs();
        lastMs = Math.min(lastMs, nowMs);
        times.arrived(block.droppedSamples + block.bytes.length / SAMPLE_BYTES[format], nowMs);
        if (!done) job.push(block);
        if (done) return readings.map(levelOf);
        if (job.failed) await job.finish();
        if (nowMs - lastMs > READING_DEADLINE_MS) break;
      }
      signal.throwIfAborted();
      throw new DeviceError(this.route.analyser.id, "timeout", "the level meter got no readings; check the CPU load");
    } finally {
      done = true;
      job.cancel();
    }
  }

  async adapt(): Promise<"fine" | "changed" | "overloaded"> {
    if (this.seen.clipped && !(await this.lowerGain())) return "overloaded";
    if (!this.seen.clipped && !this.dodgeImage() && !this.raiseGain() && !(await this.measureStep())) {
      this.accepted = true;
      return "fine";
    }
    this.seen = nothingSeen();
    return "changed";
  }

  async close(): Promise<void> {
    if (this.attenuationDb > 0) await this.context.post.switchgear.attenuate(false);
  }

  private scale(): Reading<LevelCalibration> {
    return this.measured.get(this.gainDb) ?? this.calibration.level(this.link.frequencyHz, this.gainDb);
  }

  /** Once for each gain, when the link has been heard at it. True if that changed the scale. */
  private async measureStep(): Promise<boolean> {
    const { gainDb, link } = this;
    if (!this.options.absolute || !this.seen.heard || this.stepDoubtDb === 0 || this.measured.has(gainDb)) return false;
    // The measurement works the attenuator itself.
    if (this.attenuationDb > 0) return false;
    const band = { centreHz: this.carrierHz, widthHz: link.emission.bandwidthHz };
    const on = { frequencyHz: link.frequencyHz, tuning: { centreHz: this.centreHz(), gainDb }, band };
    this.measured.set(gainDb, await measuredLevel(this.context, this.route, on));
    return this.stepDoubtDb === 0;
  }

  private centreHz(): number {
    const { minHz, maxHz } = this.capabilities;
    return Math.min(maxHz, Math.max(minHz, Math.round(this.link.frequencyHz - this.offsetHz)));
  }

  private note({ clipped, peak, power, noise, floor, mirrorPower }: ChannelReading): void {
    const { seen } = this;
    seen.heard ||= power > floor;
    seen.clipped ||= clipped;
    seen.peak = Math.max(seen.peak, peak);
    // Noise in the mirror is no reason to retune.
    seen.power = Math.max(seen.power, power, floor, 10 * noise);
    seen.mirrorPower = Math.max(seen.mirrorPower, mirrorPower);
    seen.rangeDb = Math.max(seen.rangeDb, toDb(power) - toDb(noise));
  }

  private async lowerGain(): Promise<boolean> {
    const { gainsDb } = this.capabilities;
    const { switchgear } = this.context.post;
    this.clipsAtDb = this.gainDb;
    // Clipping does not say by how much it is over, and each try costs a scan.
    const mostDb = Math.min(this.gainDb - GAIN_STEP_DB, this.gainDb / 3);
    this.gainDb = gainsDb.findLast((db) => db <= mostDb) ?? gainsDb[0] ?? 0;
    if (this.gainDb < this.clipsAtDb) return true;
    if (this.attenuationDb > 0 || !switchgear.attenuatorDb) return false;
    this.attenuationDb = switchgear.attenuatorDb;
    await switchgear.attenuate(true);
    return true;
  }

  /** The headroom is given up where a neighbour, not the link, set the gain. */
  private raiseGain(): boolean {
    if (this.seen.rangeDb >= RANGE_WANTED_DB || this.seen.peak === 0) return false;
    const riseDb = Math.min(RANGE_WANTED_DB + 10 - this.seen.rangeDb, RAISED_PEAK_DBFS - 2 * toDb(this.seen.peak));
    const mostDb = Math.min(this.gainDb + riseDb, this.clipsAtDb - 6);
    const gainDb = this.capabilities.gainsDb.findLast((db) => db <= mostDb);
    if (gainDb === undefined || gainDb < this.gainDb + LEAST_RISE_DB) return false;
    this.gainDb = gainDb;
    return true;
  }

  /** Leaves a tuning whose mirror outweighs the link; when all do, settles on the quietest. */
  private dodgeImage(): boolean {
    const { offsetHz, seen, tried } = this;
    const bearable = this.accepted ? MIRROR.later : MIRROR.atFirst;
    if (seen.mirrorPower <= bearable * seen.power || tried.some((old) => old.offsetHz === offsetHz)) return false;
    tried.push({ offsetHz, mirrorRatio: seen.mirrorPower / seen.power });
    this.offsetHz = this.untriedHz.shift() ?? tried.reduce((a, b) => (b.mirrorRatio < a.mirrorRatio ? b : a)).offsetHz;
    return this.offsetHz !== offsetHz;
  }
}
