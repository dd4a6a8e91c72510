import type { Complaint } from "./program-run.js";
import { dongleInUse } from "./rtl-listing.js";
import { NO_MANUAL_GAIN } from "./rtl-tuners.js";

export const NO_PERMISSION: Complaint = [
  "unreachable",
  "permission denied; install the udev rules and join the plugdev group",
];

/** It carries on after most failures, so they are read from its messages. */
const COMPLAINTS: [RegExp, ...Complaint][] = [
  [/No supported devices found/, "unreachable", "no dongle found; check its USB connection"],
  [/No matching devices found/, "unreachable", "its dongle has gone; check its USB connection"],
  [/usb_open error -3/, ...NO_PERMISSION],
  [/usb_claim_interface error/, "busy", "the dongle is in use by rtl_tcp, another program or the kernel's DVB driver"],
  [/No supported tuner found|Found FCI 2580/, "unsupported", NO_MANUAL_GAIN],
  [
    /WARNING: Failed to (set|enable)/,
    "protocol",
    "the dongle refused its frequency, rate or gain; check its USB power",
  ],
  // A healthy tuner gives this warning too, while it has no frequency or is asleep, but is then tuned again.
  [/PLL not locked.*\nTuned to/, "protocol", "the tuner did not lock at this frequency"],
  [
    /Enabled direct sampling mode(?![\s\S]*Disabled direct sampling mode)[\s\S]*Tuned to/,
    "unsupported",
    "direct sampling bypasses its tuner; clear the EEPROM's setting that forces it, with rtl_eeprom",
  ],
];

/** A library that does not know one of these takes it for an older dongle, which leaves it deaf. */
const NEWER_DONGLES = [
  { product: "Blog V4", name: "RTL-SDR Blog V4", needs: "librtlsdr 2.0 or later, or the RTL-SDR Blog library" },
  {
    product: "Blog V4L",
    name: "RTL-SDR Blog V4 Lite",
    needs: "librtlsdr 2.0.3 or later, or the RTL-SDR Blog library of March 2026 or later",
  },
];
/** By any of these, the library has finished looking at the dongle. */
const OPENED = /Sampling at|Tuned to|WARNING: Failed to|No supported tuner found/;

export function rtlComplaint(stderr: string): Complaint | undefined {
  const newer = NEWER_DONGLES.find(({ product }) => product === dongleInUse(stderr)?.product);
  if (newer && OPENED.test(stderr) && !stderr.includes(`${newer.name} Detected`)) {
    return ["unsupported", `its library is too old for an ${newer.name}, which is deaf on it; install ${newer.needs}`];
  }
  const found = COMPLAINTS.find(([pattern]) => pattern.test(stderr));
  return found && [found[1], found[2]];
}

/** Only the maker's library puts an R820T into direct sampling on its way to the first frequency. */
export const rtlLibrary = (stderr: string): string =>
  stderr.includes("direct sampling mode, input 2") ? "RTL-SDR Blog librtlsdr" : "librtlsdr";
