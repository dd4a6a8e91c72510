import { type Clock, withDeadline } from "../../base/clock.js";
import { DeviceError, InputError, messageOf } from "../../base/errors.js";
import type { Log } from "../../base/log.js";
import { AXES, type MoveOptions, type Position, type Positioner } from "../positioner.js";
import type { Drive, MoveContext } from "./drive.js";
import type { Interlocks, MotionBar } from "./interlocks.js";
import { JobQueue, together } from "./job-queue.js";

const STOP_RETRY_MS = 2000;
/** Long enough not to cook a jammed motor; a controller that comes back is still stowed during the same gale. */
const STOW_RETRY_MS = 60_000;
/** The run that the wind cut short ends with a stop, which must not leave the mast up. */
const STOW_RESUME_MS = 1000;
/** A reading at rest does not wait out a controller's boot. */
const READ_BACK_MS = 10_000;

/** The drives of a post, behind the rules that concern them all: one move at a time, interlocks, and stopping. */
export class GuardedPositioner implements Positioner {
  readonly axes: Positioner["axes"];
  readonly #jobs = new JobQueue();
  readonly #life = new AbortController();
  #moving = false;
  #stows = 0;
  #retryingStops = false;
  /** When every axis was last read at rest, with nothing asked of them since. */
  #restedMs = -Infinity;
  #gale: AbortController | undefined;
  readonly #unstowed = new Map<Drive, string>();

  constructor(
    private readonly drives: readonly Drive[],
    private readonly interlocks: Interlocks,
    private readonly clock: Clock,
    private readonly log: Log,
  ) {
    this.axes = Object.fromEntries(this.#motorAxes.map(({ name, range }) => [name, range]));
    interlocks.onChange((bar) => this.#onInterlock(bar));
  }

  async open(signal: AbortSignal): Promise<void> {
    await this.interlocks.start(signal);
    if (this.#stows > 0) return;
    await this.#run(signal, async (scope) => {
      await together(this.drives, scope, (drive, each) => drive.prepare(each));
      // Between runs, homing spoils no scan and no alignment.
      for (const { controller } of this.drives) if (controller.homing?.drifted) controller.homing.forget();
    });
  }

  async position(signal: AbortSignal): Promise<Position> {
    const known = this.#motorAxes.every(({ position }) => Number.isFinite(position));
    const lost = this.drives.some(({ controller }) => controller.homing?.lost);
    if ((this.#moving || this.#stows > 0) && known && !lost) return this.#latest();
    if (this.#stows > 0) this.#context(signal).permit();
    await this.#run(signal, (scope) => this.#locateAll(scope));
    return this.#latest();
  }

  async restingPosition(signal: AbortSignal, maxAgeMs = 0): Promise<Position | null> {
    const unsure = (drive: Drive) => drive.mayBeRunning || drive.controller.homing?.lost;
    const unsettled = () => this.#moving || this.#stows > 0 || this.drives.some(unsure);
    if (unsettled()) return null;
    if (this.clock.monotonicMs() - this.#restedMs < maxAgeMs) return this.#latest();
    const detail = `no position in ${READ_BACK_MS / 1e3} s; a controller is booting, or has lost its power or its cable`;
    const late = () => new DeviceError("positioner", "timeout", detail);
    try {
      await withDeadline(this.clock, READ_BACK_MS, signal, late, (within) =>
        this.#run(within, (scope) => together(this.drives, scope, (drive, each) => drive.readUnlessLost(each))),
      );
    } catch (error) {
      // An interlock cancels whatever is under way, a reading too.
      if (!signal.aborted && error instanceof DeviceError && error.code === "interlock") return null;
      throw error;
    }
    if (unsettled()) return null;
    this.#restedMs = this.clock.monotonicMs();
    return this.#latest();
  }

  async moveTo(target: Position, { signal, onPosition }: MoveOptions): Promise<Position> {
    const admitted = this.#admit(target);
    if (this.#moving) throw new DeviceError("positioner", "busy", "another move is under way");
    this.#moving = true;
    try {
      await this.interlocks.start(signal);
      this.#context(signal).permit();
      await this.#run(signal, async (scope) => {
        await together(this.drives, scope, (drive, each) => drive.prepare(each));
        await this.#locateAll(scope);
        const onReading = () => onPosition?.(this.#latest());
        const named = this.drives.filter(({ axes }) => axes.some(({ name }) => name in admitted));
        await together(named, scope, (drive, each) => drive.moveTo(admitted, { ...this.#context(each), onReading }));
      });
      return this.#latest();
    } finally {
      this.#moving = false;
    }
  }

  async park(signal: AbortSignal): Promise<void> {
    await this.moveTo(Object.fromEntries(this.#motorAxes.map(({ name, config }) => [name, config.park])), { signal });
  }

  stop(): Promise<void> {
    return this.#halt(new DeviceError("positioner", "aborted", "the move was stopped"));
  }

  /** For a process that is exiting. */
  stopNow(): void {
    for (const { controller, mayBeRunning } of this.drives) {
      try {
        if (mayBeRunning) controller.stopNow();
      } catch (error) {
        this.log.error({ device: controller.id, err: error }, "could not stop it on the way out");
      }
    }
  }

  interlock(): string | null {
    return this.interlocks.bar()?.reason ?? null;
  }

  stowFault(): string | null {
    return [...this.#unstowed.values()].join(". ") || null;
  }

  async close(): Promise<void> {
    this.#life.abort(new DeviceError("positioner", "aborted", "it has been closed"));
    this.#gale?.abort();
    await this.stop();
    await Promise.all(this.drives.map(({ controller }) => controller.close()));
  }

  get #motorAxes() {
    return this.drives.flatMap(({ axes }) => axes);
  }

  #latest(): Position {
    return Object.fromEntries(this.#motorAxes.map(({ name, position }) => [name, Number(position.toFixed(6))]));
  }

  #admit(target: Position): Position {
    const admitted: Position = {};
    for (const name of AXES) {
      const wanted = target[name];
      if (wanted === undefined) continue;
      const axis = this.#motorAxes.find((other) => other.name === name);
      if (!axis) throw new InputError(`this post has no ${name} axis`);
      admitted[name] = axis.admit(wanted);
    }
    return admitted;
  }

  #context(signal: AbortSignal, stowing = false): MoveContext {
    const permit = () => {
      const bar = this.interlocks.bar();
      if (bar && !(stowing && bar.kind === "wind")) throw barred(bar);
    };
    return { signal, permit, urgent: stowing };
  }

  #locateAll(scope: AbortSignal): Promise<void> {
    return together(this.drives, scope, (drive, each) => drive.locate(this.#context(each)));
  }

  async #run(signal: AbortSignal, job: (scope: AbortSignal) => Promise<unknown>): Promise<void> {
    this.#life.signal.throwIfAborted();
    await this.interlocks.start(signal);
    await this.#jobs.run(signal, async (scope) => {
      this.#restedMs = -Infinity;
      try {
        this.#life.signal.throwIfAborted();
        await job(scope);
      } finally {
        if (this.drives.some((drive) => drive.mayBeRunning)) void this.#retryStops();
      }
    });
  }

  async #halt(reason: DeviceError): Promise<void> {
    this.#jobs.cancel(reason);
    // A drive whose own stop has just failed is closed; its stop is retried later, so as not to double the wait.
    await this.#jobs.always(() => Promise.all(this.drives.map((drive) => drive.controller.isOpen && drive.halt())));
  }

  /** A controller that could not be told to stop is told as soon as it can hear again. */
  async #retryStops(): Promise<void> {
    if (this.#retryingStops) return;
    this.#retryingStops = true;
    const unstopped = () => this.drives.filter((drive) => drive.mayBeRunning);
    while (unstopped().length > 0 && (await this.#pause(STOP_RETRY_MS, this.#life.signal))) {
      await this.#jobs.always(() => Promise.all(unstopped().map((drive) => drive.halt())));
    }
    this.#retryingStops = false;
  }

  #onInterlock(bar: MotionBar | null): void {
    this.#gale?.abort();
    this.#unstowed.clear();
    if (!bar || this.#life.signal.aborted) return;
    void this.#halt(barred(bar));
    if (bar.kind === "wind") {
      this.#gale = new AbortController();
      void this.#stow(this.#gale.signal);
    } else {
      // Someone may now turn the mast by hand, or its motors may have lost power: counted positions are void.
      for (const { controller } of this.drives) controller.homing?.forget();
    }
  }

  /** Each drive is stowed whatever becomes of the others: a dead rotator must not leave the mast up. */
  async #stow(gale: AbortSignal): Promise<void> {
    const left = new Set(this.drives.filter(({ axes }) => axes.some(({ config }) => config.stow !== undefined)));
    let retryMs: number;
    do {
      retryMs = STOW_RESUME_MS;
      const stowOne = async (drive: Drive, scope: AbortSignal) => {
        try {
          await drive.stow(this.#context(scope, true));
          left.delete(drive);
          this.#unstowed.delete(drive);
        } catch (error) {
          if (scope.aborted) return;
          retryMs = STOW_RETRY_MS;
          this.#unstowed.set(drive, messageOf(error));
          this.log.error({ device: drive.controller.id, err: error }, "could not stow it");
        }
      };
      this.#stows++;
      await this.#run(gale, (scope) => Promise.all([...left].map((drive) => stowOne(drive, scope)))).catch(() => {});
      this.#stows--;
    } while (left.size > 0 && (await this.#pause(retryMs, gale)));
  }

  #pause(ms: number, signal: AbortSignal): Promise<boolean> {
    return this.clock.sleep(ms, signal).then(
      () => true,
      () => false,
    );
  }
}

const barred = (bar: MotionBar) => new DeviceError("positioner", "interlock", bar.reason);
