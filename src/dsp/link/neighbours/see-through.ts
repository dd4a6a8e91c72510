import { Fft } from "../../engine/fft.js";
import { powerOfTwoBelow } from "../../engine/fft-plan.js";
import { SampleQueue } from "../../engine/queue.js";
import { type Complex, complexOf, partOf } from "../../samples.js";
import { type Bins, contains } from "../bins.js";
import { type BlockShape, FmRemover, type Neighbour, reachOf } from "./fm-remover.js";

/** Takes the same stretch twice: as it was heard, and with the neighbours removed. Both are valid only during the call. */
type ClearedSink = (heard: Complex, cleared: Complex) => void;

/** Short enough that fading is a straight line across a block. */
const BLOCK_S = 4.5e-3;
/** The ringing of a remover's two filters and its equaliser. */
const GUARD_S = 300e-6;

/** Removing a neighbour doubles the noise in its band, and nearly trebles it where the neighbour is weak. */
const NOISE_BENEATH = 2.8;

/** The highest that a receiver's floor can be once these neighbours are removed. */
export function floorBeneath(floor: Bins, neighbours: Neighbour[]): Bins {
  const bands = neighbours.map(({ band }) => reachOf(band));
  return floor.with(
    floor.power.map((level, i) => (bands.some((band) => contains(band, floor.hz(i))) ? NOISE_BENEATH * level : level)),
  );
}

/** Removes every FM neighbour from a stream, by overlap-save. With no neighbours it passes the stream on as it is. */
export class SeeThrough {
  private removers: FmRemover[];
  private readonly shape: BlockShape;
  private readonly queue = new SampleQueue();
  private readonly spectrum: Complex;
  private readonly cleared: Complex;

  constructor(rateHz: number, neighbours: Neighbour[]) {
    const size = Math.min(131_072, Math.max(1024, powerOfTwoBelow(BLOCK_S * rateHz)));
    this.shape = { rateHz, size, guard: Math.ceil(GUARD_S * rateHz) };
    this.removers = neighbours.map((neighbour) => new FmRemover(neighbour, this.shape));
    this.spectrum = complexOf(size);
    this.cleared = complexOf(size);
  }

  get neighbours(): Neighbour[] {
    return this.removers.map(({ neighbour }) => neighbour);
  }

  /** What has been pushed so far was to train the equalisers. Signals that proved not to be FM are left in from now on. */
  endTraining(): void {
    this.gap();
    this.removers = this.removers.filter(({ blocks }) => blocks.removed > blocks.seen / 2);
    for (const remover of this.removers) remover.training = false;
  }

  push(x: Complex, sink?: ClearedSink): void {
    if (this.removers.length === 0) {
      sink?.(x, x);
      return;
    }
    const { queue, spectrum, cleared } = this;
    const { size, guard } = this.shape;
    const fft = Fft.of(size);
    for (queue.push(x); queue.length >= size; queue.drop(size - 2 * guard)) {
      const block = queue.peek(size);
      fft.forward(block, spectrum);
      cleared.re.set(spectrum.re);
      cleared.im.set(spectrum.im);
      for (const remover of this.removers) remover.remove(spectrum, cleared);
      sink?.(partOf(block, guard, size - guard), partOf(fft.inverse(cleared, cleared), guard, size - guard));
    }
  }

  /** Samples are missing here: forgets what has not come out yet. */
  gap(): void {
    this.queue.clear();
  }
}
