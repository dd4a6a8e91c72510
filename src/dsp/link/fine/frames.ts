import { largest, sum } from "../../engine/arrays.js";
import { Fft, HANN_BINS } from "../../engine/fft.js";
import { powerOfTwoBelow } from "../../engine/fft-plan.js";
import { SampleQueue } from "../../engine/queue.js";
import { type Complex, complexOf } from "../../samples.js";
import { around, type Band, Bins, contains, folded, widthOf } from "../bins.js";
import type { LinkCarrier } from "../carrier.js";
import { type Neighbour, reachOf } from "../neighbours/fm-remover.js";
import { floorBeneath } from "../neighbours/see-through.js";
import { once } from "../once.js";
import type { Geometry } from "../params.js";
import { FineAverage, type FineSpectrum } from "./average.js";
import { BandSlicer, phaseOf } from "./band-slices.js";
import { type Burst, BurstTracker } from "./burst-tracker.js";
import { KeptFrames, type Stage } from "./kept-frames.js";

/** What the long FFTs of a capture showed, with its FM neighbours removed. */
export interface FineReadings {
  plain: FineSpectrum;
  /** The spectrum of log x, against the carrier in both level and frequency. */
  matched: FineSpectrum;
  /** The link's own spectrum, summing to 1, over the frames that count in `matched`. */
  shape: Bins;
  bursts: Burst[];
  kept: KeptFrames;
  slicer: BandSlicer;
}

interface FineSetup {
  geometry: Geometry;
  carrier: LinkCarrier;
  passBand: Band;
  floor: Bins;
  neighbours: Neighbour[];
  /** How many samples the slope begins after the stream. */
  slopeDelay: number;
}

/** Narrow enough to see -70 dBc in 8 bits; wide enough that an oscillator's wander stays in one bin. */
const FINE_BIN_HZ = 75;
/** With this share of the link's power in one bin, matching would gather a plain line nearly as it does a product. */
const PAUSE_SHARE = 0.15;
/** A pause counts for so little that it matters only if there is nothing else. */
const PAUSE_WORTH = 1e-4;
/** Matching gathers a product, and scatters all else: a brief line must be 5 dB over anything that it could come from. */
const LEAST_GAIN = 3;

/** Cuts the cleared stream and its slope into the same frames, and puts each through the detectors. */
export class FineFrames {
  private readonly fft: Fft;
  private readonly slicer: BandSlicer;
  private readonly queues = { heard: new SampleQueue(), cleared: new SampleQueue(), slope: new SampleQueue() };
  private readonly plain: FineAverage;
  private readonly matched: FineAverage;
  private readonly bursts: BurstTracker;
  private readonly kept: KeptFrames;
  private readonly powers: Record<"plain" | "matched", Float32Array>;
  private readonly spectra: Record<Stage, Complex>;
  private readonly shape: Float64Array;
  private readonly linkSlice: Complex;
  private hasProgramme = false;
  /** The next frame straddles two others. */
  private between = false;

  constructor(private readonly setup: FineSetup) {
    const { geometry, carrier, neighbours } = setup;
    const { rateHz, channel, usable } = geometry;
    const size = Math.min(131_072, Math.max(1024, powerOfTwoBelow((Math.SQRT2 * rateHz) / FINE_BIN_HZ)));
    this.fft = Fft.of(size);
    this.slicer = new BandSlicer(rateHz, size);
    this.linkSlice = complexOf(this.slicer.size);
    this.plain = new FineAverage(size, rateHz, channel);
    // The demodulator gives the difference of log x from sample to sample; this undoes the difference.
    const integration = new Float32Array(size).map(
      (_, bin) => 0.25 / Math.sin((Math.PI * (bin - size / 2 || 1)) / size) ** 2,
    );
    this.matched = new FineAverage(
      size,
      rateHz,
      around(channel.lowHz + geometry.channelHz / 2 - carrier.centreHz, geometry.channelHz / 2),
      integration,
    );
    const searched = (hz: number) => contains(usable, hz) && !contains(channel, hz) && !contains(carrier.occupied, hz);
    const removed = neighbours.map(({ band }) => reachOf(band));
    this.bursts = new BurstTracker(this.slicer, rateHz, floorBeneath(setup.floor, neighbours), searched, removed);
    this.kept = new KeptFrames(size, neighbours.length > 0);
    this.powers = { plain: new Float32Array(size), matched: new Float32Array(size) };
    this.spectra = { heard: complexOf(neighbours.length > 0 ? size : 0), cleared: complexOf(size) };
    this.shape = new Float64Array(this.binsIn(this.powers.plain, setup.passBand).length);
    this.gap();
  }

  private binsIn(power: Float32Array, { lowHz, highHz }: Band): Float32Array {
    const bin = (hz: number) => Math.max(0, Math.round(hz / this.slicer.stepHz) + power.length / 2);
    return power.subarray(bin(lowHz), bin(highHz) + 1);
  }

  push(heard: Complex, cleared: Complex): void {
    if (this.setup.neighbours.length > 0) this.queues.heard.push(heard);
    this.queues.cleared.push(cleared);
  }

  /** The slope of what has been pushed, which comes later than it. */
  pushSlope(slope: Complex): void {
    const { queues, fft } = this;
    for (queues.slope.push(slope); queues.slope.length >= fft.size; ) {
      this.takeFrame();
      // Beside neighbours the floor is highest, so frames overlap by half: that lowers it by 1.4 dB.
      const overlapped = this.setup.neighbours.length > 0;
      this.between = overlapped && !this.between;
      for (const queue of Object.values(queues)) queue.drop(overlapped ? fft.size / 2 : fft.size);
    }
  }

  gap(): void {
    this.between = false;
    for (const queue of Object.values(this.queues)) queue.clear();
    for (const queue of [this.queues.heard, this.queues.cleared]) queue.drop(this.setup.slopeDelay);
  }

  private takeFrame(): void {
    const { fft, queues, powers, spectra, shape } = this;
    const { carrier, passBand, geometry } = this.setup;
    const plain = fft.power(queues.cleared.peek(fft.size), powers.plain);
    const matched = fft.power(queues.slope.peek(fft.size), powers.matched);

    const link = this.binsIn(plain, passBand);
    const whole = sum(link) + 1e-30;
    const paused = largest(link) > (PAUSE_SHARE * whole) / HANN_BINS;
    const worth = paused ? PAUSE_WORTH : 1;
    for (let k = 0; k < shape.length; k++) shape[k]! += (worth * link[k]!) / whole;
    if (this.between) {
      this.plain.addBetween(plain);
      this.matched.addBetween(matched, worth);
      return;
    }
    this.plain.add(plain);
    this.matched.add(matched, worth, (hz, power) => {
      const from = around(
        folded(carrier.centreHz + hz, geometry.rateHz),
        Math.max(geometry.designatorHz, widthOf(passBand)) / 2,
      );
      return (power * whole) / HANN_BINS > LEAST_GAIN * largest(this.binsIn(plain, from));
    });

    const spectrum = once(() => fft.windowed(queues.cleared.peek(fft.size), spectra.cleared));
    const linkPhase = once(() => phaseOf(this.slicer.slice(spectrum(), passBand, carrier.centreHz, this.linkSlice)));
    const heard = once(() => fft.windowed(queues.heard.peek(fft.size), spectra.heard));
    this.bursts.add({ power: plain, spectrum, heard, linkPhase });

    // Pauses say nothing of whose programme a signal carries, so they are kept only if there is nothing else.
    if (!paused && !this.hasProgramme) this.kept.clear();
    this.hasProgramme ||= !paused;
    if (!paused || !this.hasProgramme) this.kept.offer(spectrum, heard);
  }

  read(): FineReadings {
    const { shape, kept, slicer } = this;
    const plain = this.plain.read();
    const total = sum(shape);
    return {
      plain,
      matched: this.matched.read(),
      shape: new Bins(
        shape.map((power) => power / total),
        plain.mean.hz(plain.mean.index(this.setup.passBand.lowHz)),
        slicer.stepHz,
        1,
      ),
      bursts: this.bursts.read(),
      kept,
      slicer,
    };
  }
}
