import { balanceOf } from "../engine/balance.js";
import type { Job } from "../jobs.js";
import { partOf } from "../samples.js";
import { around, contains } from "./bins.js";
import { findCarrier } from "./carrier.js";
import { conclude } from "./conclude.js";
import { Excerpt } from "./excerpt.js";
import type { CaptureFindings } from "./findings.js";
import { NarrowSpectrum } from "./narrow-spectrum.js";
import { planNeighbours } from "./neighbours/plan.js";
import { SeeThrough } from "./neighbours/see-through.js";
import { type Geometry, geometryOf, type LinkParams } from "./params.js";
import { RbwSpectrum } from "./rbw-spectrum.js";
import { type SampleSink, Screen, type ScreenOptions } from "./screen.js";
import { landscapeOf } from "./segments.js";

const EXCERPT_S = 0.25;
const MOST_EXCERPT_SAMPLES = 1 << 20;
/** The receiver's balance is taken from this many samples, and the filter that finds breaks from a quarter of them. */
const EXAMPLE_SAMPLES = 1 << 18;

function feeding(...parts: (Pick<RbwSpectrum, "push" | "gap"> | null)[]): SampleSink {
  return (x) => {
    for (const part of parts) {
      if (x) part?.push(x);
      else part?.gap();
    }
  };
}

/**
 * Measures one link in one stream, in constant memory. The first quarter second is surveyed to find the carrier and
 * its neighbours; then every sample, those too, goes through filters cut to fit.
 */
export class LinkJob implements Job<CaptureFindings> {
  private readonly geometry: Geometry;
  private readonly excerpt: Excerpt;
  private readonly overview: RbwSpectrum;
  private narrow: NarrowSpectrum | null = null;
  /** Null until the survey. */
  private screen: Screen | null = null;

  constructor(params: LinkParams) {
    const { format, rateHz } = params.stream;
    this.geometry = geometryOf(params);
    this.excerpt = new Excerpt(format, Math.min(MOST_EXCERPT_SAMPLES, Math.round(EXCERPT_S * rateHz)));
    this.overview = new RbwSpectrum(rateHz);
  }

  push(bytes: Uint8Array): undefined {
    const rest = this.screen ? bytes : this.excerpt.add(bytes);
    if (this.excerpt.full) (this.screen ?? this.survey()).push(rest);
  }

  skip(samples: number): void {
    (this.screen ?? this.excerpt).skip(samples);
  }

  private survey(): Screen {
    const { excerpt, geometry } = this;
    const example = excerpt.stretch(EXAMPLE_SAMPLES);
    // With the link on the tuned centre, its own carrier would be taken for the receiver's offset.
    const centred = contains(around(geometry.linkOffsetHz, Math.max(geometry.channelHz, geometry.designatorHz) / 2), 0);
    const options = {
      balance: centred ? undefined : balanceOf(example),
      breaks: { example: partOf(example, 0, EXAMPLE_SAMPLES / 4), rateHz: geometry.rateHz },
    };
    this.narrow = this.narrowSpectrumFor(options);
    this.screen = new Screen(geometry.stream.format, feeding(this.overview, this.narrow), options);
    excerpt.playInto(this.screen);
    return this.screen;
  }

  /** Null if the excerpt shows no carrier. */
  private narrowSpectrumFor(options: ScreenOptions): NarrowSpectrum | null {
    const { excerpt, geometry } = this;
    const overview = new RbwSpectrum(geometry.rateHz);
    excerpt.play(feeding(overview), options);
    const { mean, frames } = overview.read();
    overview.dispose();
    if (frames === 0) return null;
    const landscape = landscapeOf(mean, frames, geometry.usable);
    const carrier = findCarrier(landscape, geometry);
    if (!carrier) return null;

    const seeThrough = new SeeThrough(geometry.rateHz, planNeighbours(landscape, carrier, geometry));
    if (seeThrough.neighbours.length > 0) excerpt.play(feeding(seeThrough), options);
    seeThrough.endTraining();
    return new NarrowSpectrum(geometry, carrier, landscape, seeThrough);
  }

  finish(): CaptureFindings {
    try {
      const screen = this.screen ?? this.survey();
      screen.flush();
      return conclude({
        geometry: this.geometry,
        counts: screen.counts,
        overview: this.overview.read(),
        narrow: this.narrow?.read() ?? null,
      });
    } finally {
      this.dispose();
    }
  }

  dispose(): void {
    for (const part of [this.screen, this.overview, this.narrow]) part?.dispose();
  }
}
