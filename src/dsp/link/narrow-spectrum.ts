import { type Demodulated, Demodulator } from "../engine/demodulator.js";
import { Downconverter } from "../engine/downconverter.js";
import { powerOfTwoBelow } from "../engine/fft-plan.js";
import { type Complex, partOf } from "../samples.js";
import { around, type Band, intersectionOf, widthOf } from "./bins.js";
import { type LinkCarrier, passBandOf } from "./carrier.js";
import { FineFrames, type FineReadings } from "./fine/frames.js";
import { ModulationMeter, type ModulationReadings } from "./modulation.js";
import type { Neighbour } from "./neighbours/fm-remover.js";
import type { SeeThrough } from "./neighbours/see-through.js";
import type { Geometry } from "./params.js";
import { RbwSpectrum, type RbwTraces } from "./rbw-spectrum.js";
import type { Landscape } from "./segments.js";

export interface PeakHold extends RbwTraces {
  /** Where the traces are valid. */
  span: Band;
}

export interface NarrowReadings extends FineReadings {
  hold: PeakHold;
  /** The FM signals that were removed before the long FFTs and the demodulator. */
  neighbours: Neighbour[];
  /** The whole tuning without them. Null if there were none. */
  cleared: RbwTraces | null;
  modulation: ModulationReadings | null;
  passBand: Band;
  /** In the pass band. */
  noisePower: number;
}

const HOLD_TRANSITION_HZ = 25e3;
/** The peak hold spans the widest limit in clause 4.4 with room to spare. */
const HOLD_RATE_HZ = 550e3;
/** An impulse midway between two frames one deviation apart reads 1.1 dB low at most. */
const HOLD_HOP_SIGMAS = 1;
const DISCRIMINATOR_RATE_HZ = 300e3;
/** RMS deviation under this share of the designator's bandwidth is silence. */
const QUIET_SHARE = 0.0075;

/** Everything that can run only once the carrier has been found. */
export class NarrowSpectrum {
  private readonly downconverter: Downconverter | null;
  private readonly hold: RbwSpectrum;
  private readonly holdSpan: Band;
  private readonly demodulator: Demodulator;
  private readonly meter: ModulationMeter;
  private readonly fine: FineFrames;
  private readonly cleared: RbwSpectrum | null;
  private readonly passBand: Band;
  private readonly noisePower: number;
  /** Samples still to pass over before the first frame of the peak hold. */
  private lead: number;

  constructor(
    geometry: Geometry,
    carrier: LinkCarrier,
    landscape: Landscape,
    private readonly seeThrough: SeeThrough,
  ) {
    const { rateHz, usable } = geometry;
    const decimation = powerOfTwoBelow(rateHz / HOLD_RATE_HZ);
    const reach = decimation > 1 ? around(carrier.centreHz, rateHz / decimation / 2 - HOLD_TRANSITION_HZ) : usable;
    const span = intersectionOf(reach, usable);
    this.downconverter =
      decimation > 1 ? new Downconverter({ rateHz, ...span, transitionHz: HOLD_TRANSITION_HZ, decimation }) : null;
    this.hold = new RbwSpectrum(rateHz / decimation, HOLD_HOP_SIGMAS);
    this.holdSpan = span;
    const { hop, size } = this.hold;
    // Frames are centred on whole hops from the capture's first sample, so the filter's length cannot move a reading.
    const firstCentre = Math.round((this.downconverter?.delaySamples ?? 0) / decimation + size / 2);
    this.lead = (hop - (firstCentre % hop)) % hop;

    const transitionHz = Math.max(rateHz / 1000, Math.min(15e3, geometry.channelHz / 8), 6e3);
    const steps = Math.max(1, Math.floor(rateHz / DISCRIMINATOR_RATE_HZ));
    this.passBand = passBandOf(carrier, geometry, transitionHz);
    this.noisePower = landscape.floor.total(this.passBand) * (1 + (0.8 * transitionHz) / widthOf(this.passBand));
    this.demodulator = new Demodulator({ rateHz, ...this.passBand, transitionHz, decimation: steps });
    this.demodulator.floor = carrier.power * 1e-3;
    this.meter = new ModulationMeter({
      rateHz: rateHz / steps,
      carrierHz: carrier.centreHz,
      noisePower: this.noisePower,
      quietHz: QUIET_SHARE * geometry.designatorHz,
    });

    this.cleared = seeThrough.neighbours.length > 0 ? new RbwSpectrum(rateHz) : null;
    this.fine = new FineFrames({
      geometry,
      carrier,
      passBand: this.passBand,
      floor: landscape.floor,
      neighbours: seeThrough.neighbours,
      slopeDelay: this.demodulator.delaySamples,
    });
  }

  push(x: Complex): void {
    const narrowed = this.downconverter?.push(x) ?? x;
    this.hold.push(partOf(narrowed, this.lead));
    this.lead = Math.max(0, this.lead - narrowed.re.length);
    this.seeThrough.push(x, (heard, cleared) => {
      this.cleared?.push(cleared);
      this.fine.push(heard, cleared);
      this.take(this.demodulator.push(cleared));
    });
  }

  private take({ slope, phaseSteps, power }: Demodulated): void {
    this.fine.pushSlope(slope);
    this.meter.push(phaseSteps, power);
  }

  private flush(): void {
    if (this.downconverter) this.hold.push(this.downconverter.flush());
    this.take(this.demodulator.flush());
  }

  /** No frame may span missing samples: the jump in phase would read as splatter. */
  gap(): void {
    this.flush();
    for (const part of [this.hold, this.seeThrough, this.cleared, this.fine, this.meter]) part?.gap();
  }

  read(): NarrowReadings {
    this.flush();
    return {
      hold: { ...this.hold.read(this.downconverter?.centreHz), span: this.holdSpan },
      ...this.fine.read(),
      neighbours: this.seeThrough.neighbours,
      cleared: this.cleared?.read() ?? null,
      modulation: this.meter.read(),
      passBand: this.passBand,
      noisePower: this.noisePower,
    };
  }

  dispose(): void {
    for (const part of [this.downconverter, this.hold, this.demodulator, this.cleared]) part?.dispose();
  }
}
