import { type Complex, complexOf, partOf } from "../samples.js";

/** Samples that wait their turn, first in and first out. It grows to the most that have ever waited. */
export class SampleQueue {
  length = 0;
  #store = complexOf(0);
  /** Samples still to be passed over as they arrive. */
  #owed = 0;

  push(samples: Complex): void {
    const passed = Math.min(this.#owed, samples.re.length);
    const x = partOf(samples, passed);
    this.#owed -= passed;
    const length = this.length + x.re.length;
    if (length > this.#store.re.length) {
      const { re, im } = this.peek(this.length);
      this.#store = complexOf(Math.ceil(1.25 * length));
      this.#store.re.set(re);
      this.#store.im.set(im);
    }
    this.#store.re.set(x.re, this.length);
    this.#store.im.set(x.im, this.length);
    this.length = length;
  }

  /** The oldest samples, valid until the queue next changes. */
  peek(count: number): Complex {
    return partOf(this.#store, 0, count);
  }

  /** The count may include samples that have not come yet. */
  drop(count: number): void {
    const present = Math.min(count, this.length);
    this.#store.re.copyWithin(0, present, this.length);
    this.#store.im.copyWithin(0, present, this.length);
    this.length -= present;
    this.#owed += count - present;
  }

  clear(): void {
    this.length = 0;
    this.#owed = 0;
  }
}
