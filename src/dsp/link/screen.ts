import type { Balance } from "../engine/balance.js";
import { BreakFinder } from "../engine/break-finder.js";
import { Converter } from "../engine/converter.js";
import { type Complex, SAMPLE_BYTES, type SampleFormat } from "../samples.js";

/** The least that is cut out: 1.7 ms at 2.4 MS/s. */
const PIECE_SAMPLES = 4096;

/** How many samples came, and what became of those that were not analysed. */
export interface SampleCounts {
  kept: number;
  /** Cut out because they clip. */
  clipped: number;
  /** Cut out because they hold a break. */
  broken: number;
  /** Known to be missing. */
  skipped: number;
  nonFinite: number;
}

/** Takes sound samples, which are valid only during the call, or null for a gap. */
export type SampleSink = (x: Complex | null) => void;

export interface ScreenOptions {
  balance?: Balance;
  /** What `BreakFinder` takes. Without it, breaks are not looked for. */
  breaks?: { example: Complex; rateHz: number };
}

/** Turns bytes into balanced samples, and cuts out the pieces that clip or break, since both splatter. */
export class Screen {
  readonly counts: SampleCounts = { kept: 0, clipped: 0, broken: 0, skipped: 0, nonFinite: 0 };
  private readonly converter: Converter;
  private readonly breaks: BreakFinder | null;
  private readonly piece: Uint8Array;
  private filled = 0;

  constructor(
    format: SampleFormat,
    private readonly sink: SampleSink,
    { balance, breaks }: ScreenOptions = {},
  ) {
    this.converter = new Converter(format);
    this.converter.balance = balance ?? null;
    this.breaks = breaks ? new BreakFinder(breaks.example, breaks.rateHz, PIECE_SAMPLES) : null;
    this.piece = new Uint8Array(PIECE_SAMPLES * SAMPLE_BYTES[format]);
  }

  /** Pieces are counted from the start or the last gap, so the cuts do not depend on how the bytes arrive. */
  push(bytes: Uint8Array): void {
    for (let at = 0; at < bytes.length; ) {
      const part = bytes.subarray(at, at + this.piece.length - this.filled);
      this.piece.set(part, this.filled);
      this.filled += part.length;
      at += part.length;
      if (this.filled === this.piece.length) this.flush();
    }
  }

  skip(samples: number): void {
    this.flush();
    this.counts.skipped += samples;
    this.breaks?.gap();
    this.sink(null);
  }

  /** Passes on the last, partial piece. */
  flush(): void {
    if (this.filled === 0) return;
    const { converter, counts } = this;
    const before = converter.clipped;
    const x = converter.convert(this.piece.subarray(0, this.filled));
    this.filled = 0;
    counts.nonFinite = converter.nonFinite;
    const broken = this.breaks?.isBroken(x);
    // One sample on a rail is a peak of the noise that has lost a step or so, and splatters no more than rounding does.
    const fate = converter.clipped - before > 1 ? "clipped" : broken ? "broken" : "kept";
    counts[fate] += x.re.length;
    this.sink(fate === "kept" ? x : null);
  }

  dispose(): void {
    this.converter.dispose();
    this.breaks?.dispose();
  }
}
