import type { Clock } from "../../../src/base/clock.js";
import type { Emulator } from "../../../src/sim/wire.js";

/** A connection on which a device's replies are lost, or held up and then delivered in order. Commands always arrive. */
export class PoorConnection {
  /** This many replies are lost. */
  loses = 0;
  #heldUntilMs = 0;
  #held: (() => void)[] = [];
  #send: (bytes: Uint8Array) => void = () => {};

  /** On a `serial` line a held reply may reach whoever has opened the port since. On TCP it dies with its connection. */
  constructor(
    private readonly clock: Clock,
    private readonly device: Emulator,
    private readonly serial: boolean,
  ) {}

  readonly emulator: Emulator = (send) => {
    this.#send = send;
    return this.device((bytes) => {
      const deliver = () => (this.serial ? this.#send : send)(bytes);
      if (this.loses > 0) this.loses--;
      else if (this.#held.length > 0 || this.clock.monotonicMs() < this.#heldUntilMs) this.#held.push(deliver);
      else deliver();
    });
  };

  hold(ms: number): void {
    const untilMs = Math.max(this.#heldUntilMs, this.clock.monotonicMs() + ms);
    this.#heldUntilMs = untilMs;
    void this.clock.sleep(untilMs - this.clock.monotonicMs()).then(() => {
      if (this.#heldUntilMs === untilMs) for (const deliver of this.#held.splice(0)) deliver();
    });
  }
}
