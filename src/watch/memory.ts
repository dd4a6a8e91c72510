import type { WatchEvent } from "../contract/watch-event.js";
import type { Position } from "../devices/positioner.js";
import type { Announced, WatchedLinkState, WatchState } from "../dsp/watch/params.js";
import type { WatchTuning } from "./plan.js";

/** What holds for one tuning while the antenna and the gain stay as they are. */
interface Baseline extends Pick<WatchState, "balance" | "background"> {
  position: Position;
  gainDb: number;
  levels: Map<string, number | null>;
}

const keyOf = ({ route, centreHz }: WatchTuning) => `${route.analyser.id} ${route.path.antenna.id} ${centreHz}`;

/** What the watch knows. Kept from one watch to the next, it shows what changed during the run between them. */
export class WatchMemory {
  readonly #baselines = new Map<string, Baseline>();
  readonly #links = new Map<string, WatchedLinkState>();
  readonly #announced = new Map<string, Announced[]>();
  readonly #raisedMs = new Map<string, number>();

  /** The gain that this tuning had, if `stillThere` holds for the position that the antenna then had. */
  gainDb(tuning: WatchTuning, stillThere: (position: Position) => boolean): number | null {
    const baseline = this.#baselines.get(keyOf(tuning));
    return baseline && stillThere(baseline.position) ? baseline.gainDb : null;
  }

  /** Levels and the spectrum are learnt afresh. Whether each link was on the air is kept, and what was raised as new. */
  begin(tuning: WatchTuning, position: Position, gainDb: number): void {
    this.#baselines.set(keyOf(tuning), { position, gainDb, levels: new Map(), balance: null, background: null });
  }

  forget(tuning: WatchTuning): void {
    this.#baselines.delete(keyOf(tuning));
  }

  recall(tuning: WatchTuning): WatchState {
    const baseline = this.#baselines.get(keyOf(tuning));
    const links: WatchState["links"] = {};
    for (const { id, expected } of tuning.links) {
      const state = this.#links.get(id);
      const level = baseline?.levels.get(id) ?? null;
      // From a new position off its own maximum, a link that was heard before may simply lie in a null.
      const air = level === null && !expected && state?.air === "on" ? "unknown" : state?.air;
      if (state && air) links[id] = { ...state, level, air };
    }
    const { balance = null, background = null } = baseline ?? {};
    return { links, balance, background, announced: this.#announced.get(keyOf(tuning)) ?? [] };
  }

  remember(tuning: WatchTuning, { links, balance, background, announced }: WatchState): void {
    const baseline = this.#baselines.get(keyOf(tuning));
    if (baseline) Object.assign(baseline, { balance, background });
    this.#announced.set(keyOf(tuning), announced);
    for (const [id, state] of Object.entries(links)) {
      this.#links.set(id, state);
      baseline?.levels.set(id, state.level);
    }
  }

  /** True, once in `everyS`, for each kind of event on each link. */
  mayRaise({ link, kind }: Pick<WatchEvent, "link" | "kind">, nowMs: number, everyS: number): boolean {
    const key = `${link} ${kind}`;
    if (nowMs - (this.#raisedMs.get(key) ?? -Infinity) < everyS * 1000) return false;
    this.#raisedMs.set(key, nowMs);
    return true;
  }
}
