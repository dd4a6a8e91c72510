import type { Clock } from "../base/clock.js";
import type { State } from "./state.js";

/** Time switched off counts too, or results stored by `once` would never age; but no clock is believed beyond this. */
const MAX_GAP_S = 86_400;

interface OdometerReading {
  runningS: number;
  wallMs: number;
}

/** The running time now, by a reading from before this start. */
export function resumedS({ runningS, wallMs }: OdometerReading, clock: Clock): number {
  return runningS + Math.min(Math.max((clock.now().getTime() - wallMs) / 1000, 0), MAX_GAP_S);
}

/** An odometer for ages: it survives restarts, never goes back, and does not follow the wall clock's jumps. */
export class RunningTime {
  #baseS = 0;
  #resumed = false;
  readonly #startMs: number;

  constructor(
    private readonly clock: Clock,
    private readonly state: State,
  ) {
    this.#startMs = clock.monotonicMs();
  }

  get seconds(): number {
    const reading = this.#resumed ? undefined : this.state.get<OdometerReading>("running_time");
    if (reading) {
      this.#baseS = resumedS(reading, this.clock);
      this.#resumed = true;
    }
    return this.#baseS + (this.clock.monotonicMs() - this.#startMs) / 1000;
  }

  get reading(): OdometerReading {
    return { runningS: this.seconds, wallMs: this.clock.now().getTime() };
  }

  /** Before first use: takes a reading that was kept elsewhere, unless the database has given a later one. */
  recall(reading: OdometerReading): void {
    if (reading.runningS > (this.state.get<OdometerReading>("running_time")?.runningS ?? -1))
      this.state.set("running_time", reading);
  }

  /** Call only once the stored state is loaded, or the odometer would start again from zero. */
  record(): void {
    const reading = this.reading;
    this.#resumed = true;
    this.state.set("running_time", reading);
  }
}
