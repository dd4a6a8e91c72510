import type { Clock } from "../../base/clock.js";
import { DeviceError } from "../../base/errors.js";
import type { IqBlock } from "../../dsp/samples.js";
import { formatHz } from "../../rf/format.js";
import type { IqCapabilities, IqSource, IqTuning } from "../iq-source.js";

export interface SourceOptions {
  clock: Clock;
  /** How long a receiver may give nothing before it counts as hung. Default 5 s. */
  stallMs?: number;
}

export const STALL_MS = 5000;

/** These receivers keep their last setting when given one that they cannot take, and may not say so. */
function checkTuning(id: string, { minHz, maxHz, gainsDb }: IqCapabilities, tuning: IqTuning): void {
  if (!(tuning.centreHz >= minHz && tuning.centreHz <= maxHz)) {
    const range = `${formatHz(minHz)} to ${formatHz(maxHz)}`;
    throw new DeviceError(id, "unsupported", `${formatHz(tuning.centreHz)} is outside its range, ${range}`);
  }
  if (!gainsDb.includes(tuning.gainDb)) {
    throw new DeviceError(id, "unsupported", `it has no gain step of ${tuning.gainDb} dB`);
  }
}

/** What every IQ driver does alike: it opens when it must, and gives one stream at a time, at a tuning that it has. */
export abstract class IqDriver<Session extends { capabilities: IqCapabilities }> implements IqSource {
  readonly kind = "iq";
  abstract readonly id: string;
  #streaming = false;

  /** The session in use, or else a new one. */
  protected abstract session(signal: AbortSignal): Promise<Session>;
  protected abstract blocks(session: Session, tuning: IqTuning, signal: AbortSignal): AsyncGenerator<IqBlock>;
  abstract close(): Promise<void>;

  async open(signal: AbortSignal): Promise<IqCapabilities> {
    return (await this.session(signal)).capabilities;
  }

  async *stream(tuning: IqTuning, signal: AbortSignal): AsyncGenerator<IqBlock> {
    if (this.#streaming) throw new DeviceError(this.id, "busy", "it is already streaming");
    this.#streaming = true;
    try {
      const session = await this.session(signal);
      checkTuning(this.id, session.capabilities, tuning);
      yield* this.blocks(session, tuning, signal);
    } finally {
      this.#streaming = false;
    }
  }
}
