import type { IqDriverConfig } from "../../config/analysers.js";
import type { IqSource } from "../iq-source.js";
import { tcp } from "../wire/tcp.js";
import { hackrfProgram } from "./hackrf.js";
import { ProgramSource } from "./program-source.js";
import { rtlSdrProgram } from "./rtl-sdr.js";
import { RtlTcp } from "./rtl-tcp.js";
import type { SourceOptions } from "./source-rules.js";

/** Idle until it is opened. */
export function createIqSource(config: IqDriverConfig & { id: string }, options: SourceOptions): IqSource {
  if (config.driver === "rtl_tcp") return new RtlTcp(config.id, tcp(config.host, config.port), options);
  const program = config.driver === "hackrf" ? hackrfProgram(config) : rtlSdrProgram(config);
  return new ProgramSource(config.id, program, options);
}
