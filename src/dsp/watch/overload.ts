/** The share of samples on a rail above which the receiver makes signals of its own. */
const CLIPPING_SHARE = 1e-4;
/** With more of a window cut than this, what is left is too broken to judge a signal's staying power by. */
const MOST_CUT_SHARE = 0.25;

/**
 * Tells a burst of clipping, which is cut out so that the rest can be judged, from an overload. An overload is passed
 * on, because it may be a link's own rise in level.
 */
export class Overload {
  #cutSamples = 0;
  #lasting = false;
  #overloaded = false;

  constructor(private readonly windowSamples: number) {}

  /** Whether to cut out this piece, of which `clipped` samples are on a rail. */
  cuts(samples: number, clipped: number): boolean {
    const clipping = clipped > CLIPPING_SHARE * samples;
    this.#lasting = clipping && (this.#lasting || this.#cutSamples >= MOST_CUT_SHARE * this.windowSamples);
    this.#overloaded ||= this.#lasting;
    if (!clipping || this.#lasting) return false;
    this.#cutSamples += samples;
    return true;
  }

  /** Ends the window. */
  take(): { overloaded: boolean; cutSamples: number } {
    const window = { overloaded: this.#overloaded, cutSamples: this.#cutSamples };
    this.#overloaded = false;
    this.#cutSamples = 0;
    return window;
  }
}
