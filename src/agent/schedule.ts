import { Cron } from "croner";
import type { Clock } from "../base/clock.js";
import type { StationConfig } from "../config/station.js";
import type { State } from "../store/state.js";

/** A run that starts later than this after its time is a catch-up. */
const ON_TIME_MS = 60_000;
/** A clock stepped back by less than this must not repeat a run; by more, the schedule follows it. */
const SMALL_STEP_MS = 10 * 60_000;
/** A link that was never measured has missed a run if its schedule had one in this time. */
const FIRST_LOOK_BACK_MS = 86_400_000;
/** Time for the runs themselves, which share one antenna. */
const STALE_GRACE_MS = 15 * 60_000;

interface DueRun {
  link: string;
  trigger: "schedule" | "catch_up";
}

interface LinkSchedule {
  cron: Cron;
  /** Every time up to here has had its run queued. */
  cursorMs: number;
  nextMs: number | null;
}

/** Turns each link's cron expression into runs. It holds no timer: it is asked, so a clock jump cannot strand it. */
export class Schedule {
  #entries = new Map<string, LinkSchedule>();

  constructor(
    private readonly clock: Clock,
    private readonly state: State,
  ) {}

  configure({ links, station }: Pick<StationConfig, "links" | "station">): void {
    const firstMs = this.clock.now().getTime() - FIRST_LOOK_BACK_MS;
    const entries = links.map(({ id, schedule }): [string, LinkSchedule] => {
      const cron = new Cron(schedule, { timezone: station.timeZone });
      const cursorMs = this.#entries.get(id)?.cursorMs ?? this.state.get<number>(`schedule/${id}`) ?? firstMs;
      return [id, { cron, cursorMs, nextMs: nextRunMs(cron, cursorMs) }];
    });
    this.#entries = new Map(entries);
  }

  /** The links whose time has come since the last call: each once, however many times it missed. */
  takeDue(): DueRun[] {
    const nowMs = this.clock.now().getTime();
    const due: DueRun[] = [];
    for (const [link, entry] of this.#entries) {
      if (entry.nextMs !== null && entry.nextMs <= nowMs) {
        due.push({ link, trigger: nowMs - entry.nextMs > ON_TIME_MS ? "catch_up" : "schedule" });
      } else if (entry.cursorMs - nowMs <= SMALL_STEP_MS) continue;
      entry.cursorMs = nowMs;
      entry.nextMs = nextRunMs(entry.cron, nowMs);
    }
    return due;
  }

  /** Call with a finished run's result, so that a run cut short by a restart is caught up. */
  markMeasured(link: string, startedAt: Date): void {
    this.state.set(`schedule/${link}`, startedAt.getTime());
  }

  nextRunAt(link: string): Date | null {
    const nextMs = this.#entries.get(link)?.nextMs;
    return nextMs == null ? null : new Date(nextMs);
  }

  get msUntilNext(): number {
    const times = [...this.#entries.values()].flatMap(({ nextMs }) => nextMs ?? []);
    return Math.max(0, Math.min(...times) - this.clock.now().getTime());
  }

  /** When the second scheduled run after `from` should have ended. */
  staleAt(link: string, from: Date): Date {
    const cron = this.#entries.get(link)?.cron;
    let atMs = from.getTime();
    for (let run = 0; cron && run < 2; run++) atMs = nextRunMs(cron, atMs) ?? atMs;
    return new Date(atMs + STALE_GRACE_MS);
  }
}

function nextRunMs(cron: Cron, ms: number): number | null {
  return cron.nextRun(new Date(ms))?.getTime() ?? null;
}
