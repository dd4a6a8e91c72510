import type { IqCapabilities, IqTuning } from "../iq-source.js";
import type { Connector } from "../wire/transport.js";
import { BlockQueue } from "./block-queue.js";
import { BYTES_PER_MS, COMMAND, type RtlTcpCommand, RtlTcpLink } from "./rtl-tcp-link.js";
import { RTL_RATE_HZ } from "./rtl-tuners.js";
import { IqDriver, type SourceOptions, STALL_MS } from "./source-rules.js";

/** For the tuner's oscillator and the filters, after the counter ends. */
const SETTLE_MS = 20;
/** Without the counter: a retune over USB, the 55 ms buffer that it falls in, and as long again to spare. */
const RETUNE_MS = 220;
/** A server that has shown no counter this long after being asked has none. */
const COUNTER_WITHIN_MS = 1000;

interface RtlTcpSession {
  link: RtlTcpLink;
  capabilities: IqCapabilities;
}

/**
 * An RTL-SDR behind rtl_tcp. Retuning flushes nothing, so each change is fenced: test mode turns the samples into a
 * counter, commands run in order, and whatever follows the counter is new, however late it comes. With a server that
 * has no test mode, samples are discarded until their count shows that they were taken well after the change.
 */
export class RtlTcp extends IqDriver<RtlTcpSession> {
  #link: RtlTcpLink | null = null;
  #session: RtlTcpSession | null = null;
  #hasCounter = false;
  /** The last fence. One that its caller abandoned runs on, or its counter would be taken for the next one's. */
  #fence: Promise<void> = Promise.resolve();

  constructor(
    readonly id: string,
    private readonly connector: Connector,
    private readonly options: SourceOptions,
  ) {
    super();
  }

  protected async *blocks({ link }: RtlTcpSession, tuning: IqTuning, signal: AbortSignal) {
    await this.#change(link, signal, this.#hasCounter, [
      [COMMAND.centre, Math.round(tuning.centreHz)],
      [COMMAND.gain, Math.round(tuning.gainDb * 10)],
    ]);
    // A read may end between I and Q.
    const queue = new BlockQueue(link.bytes % 2);
    link.queue = queue;
    try {
      for (;;) yield await link.until(() => queue.take(), signal);
    } finally {
      link.queue = null;
    }
  }

  async close(): Promise<void> {
    // The mode outlives the connection, and would puzzle the next client.
    if (this.#link?.isRtlTcp) this.#link.send([COMMAND.testMode, 0]);
    this.#link?.fail("disconnected", "it was closed");
    this.#link = null;
  }

  protected async session(signal: AbortSignal): Promise<RtlTcpSession> {
    if (this.#session && !this.#session.link.fault) return this.#session;
    await this.close();
    const link = new RtlTcpLink(this.id, this.connector, this.options);
    this.#link = link;
    try {
      const capabilities = await link.connect(signal);
      // Settings carry over from the last client. Frequency error is corrected here, in finer steps than 1 ppm.
      link.send(
        [COMMAND.biasTee, 0],
        [COMMAND.directSampling, 0],
        [COMMAND.ppm, 0],
        [COMMAND.rate, RTL_RATE_HZ],
        [COMMAND.manualGain, 1],
      );
      await this.#change(link, signal, true, [[COMMAND.digitalAgc, 0]]);
      this.#session = { link, capabilities };
      return this.#session;
    } catch (error) {
      if (this.#link === link) await this.close();
      throw error;
    }
  }

  /** Resolves when everything still to come from the link was taken after these commands. */
  async #change(link: RtlTcpLink, signal: AbortSignal, tryCounter: boolean, commands: RtlTcpCommand[]): Promise<void> {
    let done = false;
    this.#fence = this.#fence
      .then(() => this.#sendFenced(link, tryCounter, commands))
      // Its faults stay on the link.
      .catch(() => {})
      .then(() => {
        done = true;
      });
    await link.until(() => done, signal);
  }

  async #sendFenced(link: RtlTcpLink, tryCounter: boolean, commands: RtlTcpCommand[]): Promise<void> {
    const { clock, stallMs = STALL_MS } = this.options;
    const dueMs = clock.monotonicMs() + 3 * stallMs;
    const until = (reached: () => boolean) =>
      link.until(() => {
        if (reached()) return true;
        if (clock.monotonicMs() < dueMs) return false;
        throw link.fail("timeout", "fresh samples do not come through; rtl_tcp needs 40 Mbit/s and an idle core");
      });
    const passing = (ms: number) => {
      const afterMs = clock.monotonicMs() + ms;
      const bytes = link.bytes + ms * BYTES_PER_MS;
      return () => link.bytes >= bytes && link.age.newestMs >= afterMs;
    };

    if (tryCounter) {
      link.send([COMMAND.testMode, 1]);
      const overdue = passing(COUNTER_WITHIN_MS);
      await until(() => link.counting || (!this.#hasCounter && overdue()));
      this.#hasCounter = link.counting;
    }
    link.send(...commands, [COMMAND.testMode, 0]);
    if (!this.#hasCounter) await until(passing(RETUNE_MS));
    await until(() => link.bytes >= link.countedTo + SETTLE_MS * BYTES_PER_MS);
    if (link.countedTo >= 0) this.#hasCounter = true;
  }
}
