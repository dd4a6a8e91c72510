import { withDeadline } from "../base/clock.js";
import { DeviceError } from "../base/errors.js";
import { FaultRecovery, type RecoveryOptions, type WithHealth } from "./fault-recovery.js";
import type { IqSource } from "./iq-source.js";
import type { ReceiverFacts } from "./receiver.js";
import type { SweptAnalyser } from "./swept-analyser.js";

export type SupervisedReceiver<Instrument> = WithHealth<Instrument> & { lastOpened(): ReceiverFacts | undefined };

const BLOCK_MS = 30_000;
const RELEASE_MS = 3000;
/** A healthy narrow sweep can take 25 minutes. The drivers work out the real deadline from span and RBW. */
const SWEEP_MS = 3_600_000;

/** Each call has a deadline, and a fault is recovered from at the next use. */
export function supervisedSource(source: IqSource, options: RecoveryOptions): SupervisedReceiver<IqSource> {
  const recovery = new FaultRecovery(source, options);
  return {
    kind: "iq",
    id: source.id,
    open: (signal) => recovery.open(signal),
    async *stream(tuning, signal) {
      await recovery.open(signal);
      const scope = new AbortController();
      const blocks = source.stream(tuning, scope.signal)[Symbol.asyncIterator]();
      const unreleased = async (error: unknown) => {
        if (error instanceof DeviceError && !signal.aborted) throw await recovery.failed(error);
        await recovery.close();
      };
      // True while the caller has a block: a stream that ends then has worked.
      let delivered = false;
      try {
        for (;;) {
          signal.throwIfAborted();
          delivered = false;
          const next = await recovery.call(BLOCK_MS, signal, () => blocks.next());
          delivered = true;
          if (next.done) return;
          yield next.value;
        }
      } finally {
        scope.abort(signal.reason);
        // The next stream needs the driver free; one that does not come free is closed.
        const late = () => new Error("still streaming");
        await withDeadline(options.clock, RELEASE_MS, undefined, late, async () => blocks.return?.()).catch(unreleased);
        if (delivered) recovery.worked();
      }
    },
    close: () => recovery.close(),
    health: () => recovery.health(),
    lastOpened: () => recovery.lastOpened,
  };
}

export function supervisedAnalyser(
  analyser: SweptAnalyser,
  options: RecoveryOptions,
): SupervisedReceiver<SweptAnalyser> {
  const recovery = new FaultRecovery(analyser, options);
  async function run<T>(signal: AbortSignal, work: (signal: AbortSignal) => Promise<T>): Promise<T> {
    // Opening sets it up afresh, which each step of a run does once, and is too slow to do for each sweep.
    if (!recovery.isOpen) await recovery.open(signal);
    const result = await recovery.call(SWEEP_MS, signal, work);
    recovery.worked();
    return result;
  }
  const countHz = analyser.countHz?.bind(analyser);
  return {
    kind: "swept",
    id: analyser.id,
    open: (signal) => recovery.open(signal),
    sweep: (request, signal) => run(signal, (scope) => analyser.sweep(request, scope)),
    countHz: countHz && ((request, signal) => run(signal, (scope) => countHz(request, scope))),
    close: () => recovery.close(),
    health: () => recovery.health(),
    lastOpened: () => recovery.lastOpened,
  };
}
