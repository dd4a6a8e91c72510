import type { Clock } from "../../base/clock.js";
import type { Log } from "../../base/log.js";
import type { SweptDriverConfig } from "../../config/analysers.js";
import type { ReferenceConfig } from "../../config/reference.js";
import type { SignalGenerator, SweptAnalyser } from "../swept-analyser.js";
import { type SerialBinding, serial } from "../wire/serial.js";
import { tcp } from "../wire/tcp.js";
import { ScpiAnalyser } from "./scpi-analyser.js";
import { ScpiGenerator } from "./scpi-generator.js";
import { TinySa } from "./tinysa.js";

/** Idle until it is opened. */
export function createSweptAnalyser(
  config: SweptDriverConfig & { id: string },
  { clock, log, binding }: { clock: Clock; log: Log; binding?: SerialBinding },
): SweptAnalyser {
  // USB serial ignores the baud rate.
  if (config.driver === "tinysa") return new TinySa(config.id, serial(config.path, 115_200, binding), { clock, log });
  return new ScpiAnalyser(config.id, tcp(config.host, config.port), clock);
}

/** Idle until it is opened. Null unless the reference is a generator. */
export function createGenerator(config: ReferenceConfig | undefined, clock: Clock): SignalGenerator | null {
  if (config?.driver !== "scpi") return null;
  return new ScpiGenerator(tcp(config.host, config.port), config.levelCommand, clock);
}
