import type { StationConfig } from "../config/station.js";
import type { IqCapabilities } from "../devices/iq-source.js";
import { type DoctorFinding, ok, warning } from "./finding.js";

/** Seconds that the DSP thread needs for each second of signal. */
export interface DspLoad {
  measuring: number;
  watching: number;
  /** The links in the tuning that was watched. */
  links: number;
  /** Seconds of the main thread, for a receiver whose driver decimates. */
  decimating?: number;
}

/** Null if the load cannot be timed. */
export type LoadMeter = (
  receiver: IqCapabilities,
  links: StationConfig["links"],
  watch: StationConfig["watch"],
) => DspLoad | null;

/** The rest is left for a board that slows itself when hot. */
const MOST_LOAD = 0.8;
/** The main thread also reads the samples, and watches the motors. */
const MOST_MAIN_LOAD = 0.5;

const percent = (load: number) => `${Math.ceil(100 * load)} %`;

/** Whether one core keeps up with each IQ receiver. */
export function processorFindings(
  { links, watch }: StationConfig,
  receivers: ReadonlyMap<string, IqCapabilities>,
  loadOf: LoadMeter,
): DoctorFinding[] {
  return [...receivers].flatMap(([id, receiver]) => {
    const load = loadOf(receiver, links, watch);
    if (!load) return [];
    const watching = `, and watching ${load.links} link${load.links === 1 ? "" : "s"} ${percent(load.watching)}`;
    const decimating = load.decimating ? `, and decimating ${percent(load.decimating)} of the main thread` : "";
    const message = `with ${id}, measuring takes ${percent(load.measuring)} of a core${watch.enabled ? watching : ""}${decimating}`;
    const keepsUp = Math.max(load.measuring, watch.enabled ? load.watching : 0) <= MOST_LOAD;
    if (keepsUp && (load.decimating ?? 0) <= MOST_MAIN_LOAD) return ok("processor", message);
    const fix = "stop other programs, cool the board, or use a faster one";
    return warning("processor", `${message}, so samples may be lost`, fix);
  });
}
