import { type Complex, complexOf, partOf, SAMPLE_BYTES, type SampleFormat } from "../samples.js";
import { Screen, type ScreenOptions, type Sink } from "./screen.js";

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
  play(sink: Sink, options?: ScreenOptions): void {
    const screen = new Screen(this.format, sink, options);
    try {
      this.playInto(screen);
      screen.flush();
    } finally {
      screen.dispose();
    }
  }

  /** Up to this many samples in a row, from the first unclipped stretch that has a quarter of them. Not balanced. */
  stretch(samples: number): Complex {
    const run = complexOf(samples);
    let [length, ended] = [0, false];
    this.play((x) => {
      ended ||= !x && length >= samples / 4;
      if (ended) return;
      if (!x) length = 0;
      else {
        const { re, im } = partOf(x, 0, samples - length);
        run.re.set(re, length);
        run.im.set(im, length);
        length += re.length;
      }
    });
    return partOf(run, 0, length);
  }
}
