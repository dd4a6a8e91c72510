import { type Complex, complexOf, partOf, SAMPLE_BYTES, type SampleFormat } from "../samples.js";
import { type SampleSink, Screen, type ScreenOptions } from "./screen.js";

/** The start of a capture, kept so that it can be gone through more than once. */
export class Excerpt {
  private readonly bytes: Uint8Array;
  private length = 0;
  private readonly gaps: { at: number; samples: number }[] = [];

  constructor(
    private readonly format: SampleFormat,
    samples: number,
  ) {
    this.bytes = new Uint8Array(samples * SAMPLE_BYTES[format]);
  }

  get full(): boolean {
    return this.length === this.bytes.length;
  }

  /** Returns what did not fit. */
  add(bytes: Uint8Array): Uint8Array {
    const taken = bytes.subarray(0, this.bytes.length - this.length);
    this.bytes.set(taken, this.length);
    this.length += taken.length;
    return bytes.subarray(taken.length);
  }

  skip(samples: number): void {
    this.gaps.push({ at: this.length, samples });
  }

  playInto(screen: Screen): void {
    let start = 0;
    for (const { at, samples } of this.gaps) {
      screen.push(this.bytes.subarray(start, at));
      screen.skip(samples);
      start = at;
    }
    screen.push(this.bytes.subarray(start, this.length));
  }

  /** Goes through it once, behind a screen of its own. */
  play(sink: SampleSink, options?: ScreenOptions): void {
    const screen = new Screen(this.format, sink, options);
    try {
      this.playInto(screen);
      screen.flush();
    } finally {
      screen.dispose();
    }
  }

  /** The longest unclipped stretch, up to this many samples. It is not balanced. */
  stretch(samples: number): Complex {
    let [at, start, best] = [0, 0, { start: 0, length: 0 }];
    this.play((x) => {
      at += x?.re.length ?? 0;
      if (!x) start = at;
      else if (Math.min(samples, at - start) > best.length) best = { start, length: Math.min(samples, at - start) };
    });
    const run = complexOf(best.length);
    at = -best.start;
    this.play((x) => {
      if (x && at >= 0 && at < best.length) {
        const { re, im } = partOf(x, 0, best.length - at);
        run.re.set(re, at);
        run.im.set(im, at);
      }
      at += x?.re.length ?? 0;
    });
    return run;
  }
}
