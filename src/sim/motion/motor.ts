import type { Clock } from "../../base/clock.js";

interface MotorOptions {
  perS: number;
  at?: number;
  /** The mechanical end stops. */
  min?: number;
  max?: number;
}

/** A motor at constant speed. Its position is worked out from the clock, so it needs no timer. */
export class Motor {
  /** Each start and stop, for checking the rules that a driver must keep. The last 10,000 are kept. */
  readonly history: { atMs: number; direction: number }[] = [];
  #from: number;
  #target: number;
  #sinceMs = 0;
  #jammed = false;

  constructor(
    private readonly clock: Pick<Clock, "monotonicMs">,
    private readonly options: MotorOptions,
  ) {
    this.#from = options.at ?? 0;
    this.#target = this.#from;
  }

  get position(): number {
    const { perS, min = -Infinity, max = Infinity } = this.options;
    const reach = this.#jammed ? 0 : (perS * (this.clock.monotonicMs() - this.#sinceMs)) / 1e3;
    const distance = this.#target - this.#from;
    const free = reach >= Math.abs(distance) ? this.#target : this.#from + Math.sign(distance) * reach;
    return Math.min(Math.max(free, min), max);
  }

  /** True while it is driven, whether or not it turns. */
  get powered(): boolean {
    return this.position !== this.#target;
  }

  /** An infinite target runs it until it is stopped. */
  goTo(target: number, perS = this.options.perS): void {
    this.#rebase();
    this.options.perS = perS;
    this.#target = target;
    if (this.history.length >= 10_000) this.history.shift();
    this.history.push({ atMs: this.#sinceMs, direction: Math.sign(target - this.#from) });
  }

  stop(): void {
    this.#rebase();
    if (this.#target !== this.#from || this.history.at(-1)?.direction) {
      this.history.push({ atMs: this.#sinceMs, direction: 0 });
    }
    this.#target = this.#from;
  }

  jam(jammed = true): void {
    this.#rebase();
    this.#jammed = jammed;
  }

  /** Turned by hand. */
  place(position: number): void {
    this.stop();
    this.#from = position;
    this.#target = position;
  }

  #rebase(): void {
    this.#from = this.position;
    this.#sinceMs = this.clock.monotonicMs();
  }
}
