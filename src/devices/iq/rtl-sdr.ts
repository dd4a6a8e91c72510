import { SAMPLE_BYTES } from "../../dsp/samples.js";
import type { Caution } from "../receiver.js";
import { loadedLibrary } from "./kernel-facts.js";
import { type Complaint, SETTLE_S } from "./program-run.js";
import type { SampleProgram } from "./program-source.js";
import { dongleInUse, donglesNamed, type ListedDongle, listedDongles } from "./rtl-listing.js";
import { NO_PERMISSION, rtlComplaint, rtlLibrary } from "./rtl-messages.js";
import { R820T, RTL_RATE_HZ, rtlCapabilities, TUNERS } from "./rtl-tuners.js";

/** It is no index and no part of a serial, so rtl_sdr lists the dongles and opens none. */
const LIST_ONLY = ["-d", "stlmon lists", "-"];
const OWN_SERIAL = "give each dongle a serial of its own with rtl_eeprom -s, and set `device` to it";

const serialsOf = (dongles: readonly ListedDongle[]) => dongles.map(({ serial }) => serial).join(", ");

function choose(device: string, stderr: string): ListedDongle | Complaint {
  const dongles = listedDongles(stderr);
  const named = donglesNamed(device, dongles);
  if (named.length > 1) {
    return ["unsupported", `${named.length} dongles answer to ${device} (serials ${serialsOf(named)}); ${OWN_SERIAL}`];
  }
  if (named[0]) return named[0];
  // The names of a dongle that cannot be opened cannot be read.
  if (dongles.some(({ maker, serial }) => maker === "" && serial === "")) return NO_PERMISSION;
  const advice = "check `device`, its USB connection and the udev rules";
  return ["unreachable", `no dongle has the index or serial ${device}, among ${serialsOf(dongles)}; ${advice}`];
}

/** With more than one dongle, an index names whichever the system happened to find in that place. */
function cautionsOf(device: string | undefined, stderr: string): Caution[] {
  const [dongles, used] = [listedDongles(stderr), dongleInUse(stderr)];
  if (!used || dongles.length < 2 || (device !== undefined && device !== String(used.index))) return [];
  const message = `it is chosen by its place among ${dongles.length} dongles (serials ${serialsOf(dongles)}), which a replug can change`;
  return [{ message, fix: OWN_SERIAL }];
}

export function rtlSdrProgram({ program = "rtl_sdr", device }: { program?: string; device?: string }): SampleProgram {
  return {
    program,
    debianPackage: "rtl-sdr",
    settleBytes: SETTLE_S * SAMPLE_BYTES.cu8 * RTL_RATE_HZ,
    async select(run) {
      if (device === undefined) return { args: [] };
      const { stderr, ending } = await run(LIST_ONLY);
      if (listedDongles(stderr).length === 0) throw ending;
      const chosen = choose(device, stderr);
      return "index" in chosen ? { args: ["-d", String(chosen.index)] } : { refusal: chosen };
    },
    args: ({ centreHz, gainDb }) => [
      ...["-f", String(Math.round(centreHz)), "-s", String(RTL_RATE_HZ)],
      // A gain of 0 would mean automatic. It takes the nearest step, so 0.1 gives a manual 0.
      ...["-g", String(gainDb === 0 ? 0.1 : gainDb), "-"],
    ],
    complaint(stderr) {
      const used = dongleInUse(stderr);
      const chosen = used && device !== undefined ? choose(device, stderr) : used;
      if (chosen && !("index" in chosen)) return chosen;
      if (chosen?.index !== used?.index) return ["disconnected", "the dongles changed places; check their USB leads"];
      return rtlComplaint(stderr);
    },
    capabilities({ stderr, pid }) {
      const tuner = TUNERS.find(({ name }) => stderr.includes(`${name} tuner`)) ?? R820T;
      const { maker, product, serial } = dongleInUse(stderr) ?? {};
      const build = loadedLibrary(pid, "librtlsdr");
      const unit = { maker, product, serial, tuner: tuner.name, library: rtlLibrary(stderr), build };
      return { ...rtlCapabilities(tuner), unit, cautions: cautionsOf(device, stderr) };
    },
  };
}
