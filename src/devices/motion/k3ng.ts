import type { EndStops } from "../../config/motion-controllers.js";
import type { Wire } from "../wire/wire.js";
import { isTimeout } from "./replies.js";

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

/** Null if it is refused. */
async function ask(wire: Wire, query: string, answer: RegExp, signal: AbortSignal): Promise<number | null> {
  wire.discard();
  await wire.write(`${query}\r`, signal);
  return wire.readLines({ timeoutMs: REPLY_MS, signal }, (line) => {
    const degrees = answer.exec(line)?.[1];
    return degrees ? Number(degrees) : /^(\?>|\\!\?\?)/.test(line) ? null : undefined;
  });
}

export async function askK3ngStops(wire: Wire, signal: AbortSignal): Promise<EndStops | undefined> {
  const insist = async (query: string, answer: RegExp) => {
    for (let attempt = 0; attempt < ATTEMPTS; attempt++) {
      const degrees = await ask(wire, query, answer, signal).catch((error) => {
        if (signal.aborted || !isTimeout(error)) throw error;
        return null;
      });
      if (degrees !== null) return degrees;
    }
    return undefined;
  };
  const startDeg = await insist("\\I", /starting point is (\d{1,3})$/);
  if (startDeg === undefined) return undefined;
  const rotationDeg = await insist("\\J", /rotation capability is (\d{1,3})$/);
  return rotationDeg ? { startDeg, rotationDeg } : undefined;
}

/** Only for a controller that gave its stops: to another GS-232, A and Z are commands. */
export async function askK3ngRawAzimuth(wire: Wire, signal: AbortSignal): Promise<number | undefined> {
  return (await ask(wire, "\\?AZ", /\\!OKAZ(\d{1,3}\.\d+)$/, signal)) ?? undefined;
}
