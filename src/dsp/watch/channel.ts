import { type Demodulated, Demodulator } from "../engine/demodulator.js";
import { Downconverter } from "../engine/downconverter.js";
import { powerOfTwoBelow } from "../engine/fft-plan.js";
import type { StreamInfo } from "../jobs.js";
import type { Complex } from "../samples.js";
import { AudioLevel } from "./audio-level.js";
import { type WatchedLink, WINDOW_S } from "./params.js";
import { type CarrierEstimate, type Excursion, MOST_RIPPLE, Swing } from "./swing.js";

/** A filter's transition, as a share of its flat half-width. */
export const TRANSITION_SHARE = 0.25;
/** A shorter stretch of programme does not average to the carrier's frequency. */
const MIN_CENTRING_S = 0.15;

/** One window of one link. */
export interface ChannelWindow {
  seconds: number;
  /** The median power in the channel. */
  level: number;
  /** The median ripple of the envelope: see Swing. */
  ripple: number;
  /** Null if other signals covered it throughout. */
  audioRmsHz: number | null;
  excursion: Excursion | null;
}

/**
 * Demodulates one link twice. The narrow filter keeps neighbours out; the wide one follows a swing so large that the
 * narrow one would cut it off.
 */
export class LinkChannel {
  readonly #downconverter: Downconverter;
  readonly #paths: { demodulator: Demodulator; swing: Swing }[];
  readonly #audio: AudioLevel;
  #carrier: CarrierEstimate | null = null;
  #first = true;

  constructor(
    { rateHz, centreHz }: StreamInfo,
    { frequencyHz, deviationHz, narrowHalfHz, wideHalfHz }: WatchedLink,
    private readonly limitHz: number,
  ) {
    const band = (middleHz: number, halfHz: number) => ({
      lowHz: middleHz - halfHz,
      highHz: middleHz + halfHz,
      transitionHz: TRANSITION_SHARE * halfHz,
    });
    const offsetHz = frequencyHz - centreHz;
    const room = rateHz / (2 * (1 + TRANSITION_SHARE) * wideHalfHz);
    const decimation = Math.min(256, powerOfTwoBelow(room));
    this.#downconverter = new Downconverter({ rateHz, decimation, ...band(offsetHz, wideHalfHz) });

    const channelRateHz = rateHz / decimation;
    // Averaging to this rate takes little from the highest audio that a link of this deviation carries.
    const steps = Math.max(1, Math.floor(channelRateHz / (2.5 * deviationHz)));
    const middleHz = offsetHz - this.#downconverter.centreHz;
    this.#paths = [narrowHalfHz, wideHalfHz].map((halfHz) => ({
      demodulator: new Demodulator({ rateHz: channelRateHz, decimation: steps, ...band(middleHz, halfHz) }),
      swing: new Swing(channelRateHz / steps, 4 * WINDOW_S),
    }));
    this.#audio = new AudioLevel(channelRateHz / steps);
  }

  push(x: Complex): void {
    const narrowed = this.#downconverter.push(x);
    this.#demodulate((demodulator) => demodulator.push(narrowed));
  }

  /** Takes what the filters still hold, before a gap or the end. */
  drain(): void {
    const narrowed = this.#downconverter.flush();
    this.#demodulate((demodulator) => demodulator.push(narrowed));
    this.#demodulate((demodulator) => demodulator.flush());
    for (const { swing } of this.#paths) swing.gap();
  }

  /** Ends the window. Null if nothing of it came through the filters. */
  take(): ChannelWindow | null {
    const swings = this.#paths.map(({ swing }) => swing);
    const narrow = swings[0]!;
    const { seconds } = narrow;
    if (seconds === 0) return null;
    const [level, ripple] = [narrow.median("power"), narrow.median("ripple")];
    // Where another signal fills most of the window, its level is not the link's, and the last clean one's stands.
    // If the first two windows are both so, it may be the link's own swing that ripples, and there is nothing better.
    const covered = ripple > MOST_RIPPLE && (this.#carrier !== null || this.#first);
    this.#first = false;
    const centreHz = seconds >= MIN_CENTRING_S && !covered ? narrow.centreHz(level) : null;
    if (centreHz !== null) {
      // Interference can pull one window's estimate, so a swing counts from the nearer of the last two.
      this.#carrier = { centresHz: [centreHz, this.#carrier?.centresHz[0] ?? centreHz], level };
    }
    const carrier = this.#carrier;
    const excursions = swings.flatMap((swing) => (carrier && swing.beyond(carrier, this.limitHz)) ?? []);
    const excursion = excursions.sort((a, b) => b.peakHz - a.peakHz)[0] ?? null;
    for (const swing of swings) swing.clear();
    return { seconds, level, ripple, audioRmsHz: this.#audio.takeRmsHz(level), excursion };
  }

  dispose(): void {
    this.#downconverter.dispose();
    for (const { demodulator } of this.#paths) demodulator.dispose();
  }

  #demodulate(step: (demodulator: Demodulator) => Demodulated): void {
    this.#paths.forEach(({ demodulator, swing }, index) => {
      const output = step(demodulator);
      swing.push(output);
      if (index === 0) this.#audio.push(output);
    });
  }
}
