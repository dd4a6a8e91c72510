import type { Clock } from "../../base/clock.js";
import type { EndStops } from "../../config/motion-controllers.js";
import type { Wire } from "../wire/wire.js";
import { isTimeout, readLines } from "./replies.js";

/*
 * K3NG firmware's own queries, in either protocol. Each ends in CR, and is echoed. Builds that save memory lack them.
 *   \I     Azimuth starting point is 180
 *   \J     Azimuth rotation capability is 450
 *   \?AZ   \!OKAZ560.000000, the raw azimuth
 * With digits after them, \I and \J change the stored set-up.
 */

const REPLY_MS = 800;
/** So that a lost reply is not taken for a build without the queries. */
const ATTEMPTS = 3;

export class K3ngQueries {
  constructor(
    private readonly wire: Wire,
    private readonly clock: Clock,
  ) {}

  async stops(signal: AbortSignal): Promise<EndStops | undefined> {
    const ask = async (query: string, answer: RegExp) => {
      for (let attempt = 0; attempt < ATTEMPTS; attempt++) {
        const degrees = await this.#ask(query, answer, signal).catch((error) => {
          if (signal.aborted || !isTimeout(error)) throw error;
          return null;
        });
        if (degrees !== null) return degrees;
      }
      return undefined;
    };
    const startDeg = await ask("\\I", /starting point is (\d{1,3})$/);
    if (startDeg === undefined) return undefined;
    const rotationDeg = await ask("\\J", /rotation capability is (\d{1,3})$/);
    return rotationDeg ? { startDeg, rotationDeg } : undefined;
  }

  /** Only for a controller that gave its stops: to another GS-232, A and Z are commands. */
  async rawAzimuth(signal: AbortSignal): Promise<number | undefined> {
    return (await this.#ask("\\?AZ", /\\!OKAZ(\d{1,3}\.\d+)$/, signal)) ?? undefined;
  }

  /** Null if it is refused. */
  async #ask(query: string, answer: RegExp, signal: AbortSignal): Promise<number | null> {
    this.wire.discard();
    await this.wire.write(`${query}\r`, signal);
    return readLines(this.wire, this.clock, { timeoutMs: REPLY_MS, signal }, (line) => {
      const degrees = answer.exec(line)?.[1];
      return degrees ? Number(degrees) : /^(\?>|\\!\?\?)/.test(line) ? null : undefined;
    });
  }
}
