import { type Clock, withDeadline } from "../../base/clock.js";
import { DeviceError, type FaultCode } from "../../base/errors.js";
import type { MotorChannel } from "../../config/motion-axes.js";
import type { ControllerOf } from "../../config/motion-controllers.js";
import type { Wire } from "../wire/wire.js";
import type { MotorAxis } from "./axis.js";
import {
  type ChannelValues,
  type Controller,
  type ControllerReading,
  type Homing,
  type SetupProblem,
  STOP_DEADLINE_MS,
} from "./controller.js";
import { explainGrbl, type GrblReply, parseGrbl, type Xyz } from "./grbl-replies.js";
import { type GrblBoard, grblProblems, homesSingly, missingSwitches, settingsNeeded, spaceOf } from "./grbl-setup.js";
import { isTimeout } from "./replies.js";
import { writeSerialNow } from "./stop-on-exit.js";

/** The only command that ends homing or a hard-limit alarm. It costs the position if anything was moving. */
const RESET = "\x18";
const CANCEL_JOG = "\x85";
const REPLY_MS = 800;
/** The axis's travel time-out ends homing long before this. */
const HOMING_MS = 86_400_000;
const GENTLE_STOP_MS = 1200;
/** The homed position is rounded to a whole step, and no drive has less than one step to the millimetre. */
const HOME_SLACK = 0.6;
const SWITCH_ALARMS = [8, 9];
/** The work offset comes with only one report in thirty. */
const MOST_REPORTS = 40;
const MOST_LOST_REPORTS = 3;
/** Opening the port reboots most boards, which are deaf for a few seconds. */
const RESET_ATTEMPTS = 6;

/** A GRBL 1.1 stepper controller, moved by jogs in machine coordinates, which can be cancelled without losing steps. */
export class Grbl implements Controller, Homing {
  readonly id: string;
  readonly homing = this;
  readonly drifted = false;
  lost = true;
  #ready = false;
  #offset: Xyz | undefined;
  #board: GrblBoard = { settings: new Map(), build: "" };

  constructor(
    private readonly config: ControllerOf<"grbl">,
    private readonly axes: readonly MotorAxis[],
    private readonly wire: Wire,
    private readonly clock: Clock,
  ) {
    this.id = config.id;
  }

  get isOpen(): boolean {
    return this.#ready && this.wire.isOpen;
  }

  forget(): void {
    this.lost = true;
  }

  async open(signal: AbortSignal): Promise<void> {
    try {
      const version = await this.#reset(signal);
      if (Number(version) < 1.1) throw this.#fault("unsupported", `GRBL ${version} cannot jog; install 1.1`);
      // A board that rebooted when its port opened may greet twice.
      await this.wire.drain({ quietMs: 200, timeoutMs: 2000, signal });
      this.#board = await this.#askSetup(signal);
      this.#ready = true;
    } catch (error) {
      await this.close();
      throw error;
    }
  }

  problems(): SetupProblem[] {
    return grblProblems(this.#board, this.axes);
  }

  toward(channel: MotorChannel): number {
    return spaceOf(this.#board, channel).toward;
  }

  async home(signal: AbortSignal): Promise<void> {
    this.lost = true;
    // The mast comes first, in case this is a stow.
    const singly = this.axes.toReversed().map(({ config }) => `$H${config.channel.toUpperCase()}`);
    for (const line of homesSingly(this.#board) ? singly : ["$H"]) await this.#command(line, HOMING_MS, signal);
    const { values } = await this.read(signal);
    for (const { channel } of this.axes.map(({ config }) => config)) {
      const at = values[channel] ?? Number.NaN;
      const { home } = spaceOf(this.#board, channel);
      if (Math.abs(at - home) <= HOME_SLACK) continue;
      const cause = `${channel.toUpperCase()} reads ${at} after homing, where its settings put home at ${home}`;
      throw this.#fault("motion", `${cause}; check that GRBL was built with that axis in a HOMING_CYCLE`);
    }
    this.lost = false;
  }

  async read(signal: AbortSignal): Promise<ControllerReading> {
    for (let reports = 0, failures = 0; reports < MOST_REPORTS && failures < MOST_LOST_REPORTS; reports++) {
      const status = await this.#status(signal).catch((error) => {
        if (!isTimeout(error) || signal.aborted) throw error;
        failures++;
      });
      if (!status) continue;
      if (status.state !== "Idle" && status.state !== "Jog") throw this.#lose(`GRBL is in its ${status.state} state`);
      const offset = this.#offset;
      const at = status.machine ?? (offset && status.work?.map((value, i) => value + (offset[i] ?? 0)));
      if (at) return { values: { x: at[0], y: at[1], z: at[2] }, moving: status.state === "Jog" };
    }
    await this.close();
    throw this.#fault("timeout", "no position from GRBL; check its power and its cable");
  }

  async goTo(targets: ChannelValues, _held: ChannelValues, signal: AbortSignal): Promise<undefined> {
    const words = Object.entries(targets).map(([channel, value]) => `${channel.toUpperCase()}${value.toFixed(3)}`);
    await this.#command(`$J=G21 G90 G53 ${words.join(" ")} F${this.config.feed}`, 2 * REPLY_MS, signal);
  }

  async stop(): Promise<void> {
    const late = () => this.#fault("timeout", "no answer to a stop");
    const within = <T>(ms: number, work: (signal: AbortSignal) => Promise<T>) =>
      withDeadline(this.clock, ms, undefined, late, work);
    try {
      await within(STOP_DEADLINE_MS, async (signal) => {
        if (this.isOpen && !this.lost) {
          if (await within(GENTLE_STOP_MS, (gentle) => this.#cancelJog(gentle)).catch(() => false)) return;
        }
        await this.#reset(signal);
      });
    } catch (error) {
      void this.close();
      throw error;
    }
  }

  stopNow(): void {
    writeSerialNow(this.config.path, RESET);
  }

  close(): Promise<void> {
    this.#ready = false;
    this.lost = true;
    return this.wire.close();
  }

  /** A cancel overtakes a jog that is still in GRBL's input buffer, so it must be seen idle twice. */
  async #cancelJog(signal: AbortSignal): Promise<boolean> {
    for (let idle = 0; ; await this.clock.sleep(25, signal)) {
      await this.wire.write(CANCEL_JOG, signal);
      const { state } = await this.#status(signal);
      if (state !== "Idle" && state !== "Jog") return false;
      idle = state === "Idle" ? idle + 1 : 0;
      if (idle === 2) return true;
    }
  }

  /** Resolves to the version. */
  async #reset(signal: AbortSignal): Promise<string> {
    this.lost = true;
    this.#ready = false;
    this.#offset = undefined;
    for (let attempt = 1; ; attempt++) {
      await this.wire.open(signal);
      try {
        this.wire.discard();
        await this.wire.write(RESET, signal);
        return await this.wire.readLines({ timeoutMs: REPLY_MS, signal }, (line) => {
          const reply = parseGrbl(line);
          return reply.kind === "banner" ? reply.version : undefined;
        });
      } catch (error) {
        signal.throwIfAborted();
        if (attempt < RESET_ATTEMPTS) continue;
        throw isTimeout(error) ? this.#fault("timeout", "no greeting from GRBL; check its power and baud") : error;
      }
    }
  }

  async #askSetup(signal: AbortSignal): Promise<GrblBoard> {
    const board = { settings: new Map<number, number>(), build: "" };
    const note = (reply: GrblReply) => {
      if (reply.kind === "setting") board.settings.set(reply.key, reply.value);
      if (reply.kind === "build") board.build = reply.options;
    };
    await this.#command("$$", 2 * REPLY_MS, signal, note);
    await this.#exchange("$I\n", 2 * REPLY_MS, signal, (reply) => {
      note(reply);
      return reply.kind === "ok" || reply.kind === "error" || undefined;
    });
    const missing = settingsNeeded(this.axes).find((key) => !board.settings.has(key));
    if (missing)
      throw this.#fault("protocol", `its settings came without $${missing}; check its cable, and that it is GRBL`);
    return board;
  }

  async #status(signal: AbortSignal): Promise<Extract<GrblReply, { kind: "status" }>> {
    const status = await this.#exchange("?", REPLY_MS, signal, (reply) =>
      reply.kind === "status" ? reply : undefined,
    );
    this.#offset = status.offset ?? this.#offset;
    return status;
  }

  async #command(line: string, timeoutMs: number, signal: AbortSignal, note?: (reply: GrblReply) => void) {
    await this.#exchange(`${line}\n`, timeoutMs, signal, (reply) => {
      note?.(reply);
      if (reply.kind === "error") throw this.#fault("motion", `"${line}" was refused with ${explainGrbl(reply)}`);
      return reply.kind === "ok" || undefined;
    });
  }

  /** Input from before the question is no answer to it, but may still tell of a reset or an alarm. */
  async #exchange<T>(text: string, timeoutMs: number, signal: AbortSignal, take: (reply: GrblReply) => T | undefined) {
    const heed = (line: string) => {
      const reply = parseGrbl(line);
      if (reply.kind === "banner") throw this.#lose("GRBL restarted; check its power supply");
      if (reply.kind === "alarm") throw this.#lose(this.#explain(reply.code));
      return reply;
    };
    // A banner cut in two here is still caught: with homing on, GRBL restarts into its Alarm state.
    for (const line of this.wire.discard().toString("latin1").split("\n")) heed(line.trim());
    await this.wire.write(text, signal);
    return this.wire.readLines({ timeoutMs, signal }, (line) => take(heed(line)));
  }

  /** A homing alarm does not name its axis, which may be one that this post does not have. */
  #explain(code: number): string {
    const unused = SWITCH_ALARMS.includes(code) && missingSwitches(this.#board, this.axes);
    if (!unused) return explainGrbl({ kind: "alarm", code });
    return `homing failed with GRBL alarm ${code}, and ${unused.cause}; ${unused.fix}. Otherwise check the switches' wiring`;
  }

  #lose(cause: string): DeviceError {
    this.lost = true;
    this.#ready = false;
    return this.#fault("motion", `${cause}. Its position is lost, and it will home before it next moves`);
  }

  #fault(code: FaultCode, what: string): DeviceError {
    return new DeviceError(this.id, code, `${this.config.path}: ${what}`);
  }
}
