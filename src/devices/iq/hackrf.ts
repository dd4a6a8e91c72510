import { SAMPLE_BYTES } from "../../dsp/samples.js";
import type { IqCapabilities } from "../iq-source.js";
import type { Caution } from "../receiver.js";
import type { Decimation } from "./decimator.js";
import { loadedLibrary, USB_FOLDER, usbSerials } from "./kernel-facts.js";
import { type Complaint, SETTLE_S } from "./program-run.js";
import type { SampleProgram } from "./program-source.js";

/** Its converter is not specified under 8 MS/s, and its filters are too gentle to keep aliases out of a lower rate. */
const DECIMATION: Decimation = { rateHz: 10_000_000, factor: 4, flatHz: 1_000_000 };
const FILTER_HZ = 2_500_000;

const CAPABILITIES: IqCapabilities = {
  model: "HackRF",
  format: "ci16_le",
  converterBits: 8,
  decimation: DECIMATION,
  rateHz: DECIMATION.rateHz / DECIMATION.factor,
  usableHalfSpanHz: DECIMATION.flatHz,
  minHz: 1e6,
  maxHz: 6e9,
  gainsDb: Array.from({ length: 21 }, (_, step) => 4 * step),
  // An allowance, not a derivation.
  tuningErrorHz: () => 100,
};

const PERMISSION = "that the udev rules are installed, and that this user is in the plugdev group";
const COMPLAINTS: [RegExp, ...Complaint][] = [
  [/Access denied/, "unreachable", `permission denied; check ${PERMISSION}`],
  [/Resource busy/, "busy", "the HackRF is in use by another program"],
  [/(invalid|illegal) option -- '?B/, "unsupported", "it cannot report lost samples; install version 2022.09 or later"],
  [/Couldn't transfer any bytes/, "timeout", "the HackRF stopped sending; check its USB lead and supply"],
];
const NO_COUNT: Caution = {
  message: "its firmware is too old to count lost samples",
  fix: "update the HackRF's firmware to 2022.09 or later",
};

/** The count runs from the start, and comes each second and at a clean exit. */
function lossIn(stderr: string): string | undefined {
  const [, overruns, bytes] = /\b([1-9]\d*) overruns, longest (\d+) bytes/.exec(stderr) ?? [];
  if (!overruns) return undefined;
  const loss = `the HackRF lost samples (${overruns} overruns, the longest of ${bytes} bytes)`;
  return `${loss}; give it a USB port of its own, and lighten the computer's load`;
}

/** Receive only: none of the flags that transmit is ever given, and the amplifier and antenna power stay off. */
export function hackrfProgram(config: { program?: string; serial?: string }, usbFolder = USB_FOLDER): SampleProgram {
  /** Its library takes a serial's end for the whole. */
  const plugged = () => usbSerials(usbFolder, "1d50", "6089").filter((one) => one.endsWith(config.serial ?? ""));
  /** Its library says "not found" of one that it may not open, too. */
  const notFound = (): Complaint => [
    "unreachable",
    plugged().length > 0
      ? `the HackRF is plugged in, but permission to open it is lacking; check ${PERMISSION}`
      : `no HackRF found, or no permission to open it; check its USB connection and \`serial\`, ${PERMISSION}`,
  ];
  return {
    program: config.program ?? "hackrf_transfer",
    debianPackage: "hackrf",
    settleBytes: SETTLE_S * SAMPLE_BYTES.ci16_le * CAPABILITIES.rateHz,
    decimation: DECIMATION,
    select: async () => ({ args: config.serial === undefined ? [] : ["-d", config.serial] }),
    args({ centreHz, gainDb }) {
      // Two thirds of the gain goes to the IF stage, in its 8 dB steps; the baseband stage gives the rest.
      const ifGainDb = Math.min(40, 8 * Math.floor(gainDb / 12));
      const flags = {
        f: Math.round(centreHz),
        s: DECIMATION.rateHz,
        b: FILTER_HZ,
        l: ifGainDb,
        g: gainDb - ifGainDb,
        a: 0,
        p: 0,
      };
      return [...Object.entries(flags).flatMap(([flag, value]) => [`-${flag}`, String(value)]), "-r", "-", "-B"];
    },
    complaint(stderr) {
      const found = COMPLAINTS.find(([pattern]) => pattern.test(stderr));
      if (found) return [found[1], found[2]];
      return /HackRF not found/.test(stderr) ? notFound() : undefined;
    },
    loss: lossIn,
    capabilities({ stderr, pid }) {
      const serials = plugged();
      const several = {
        message: `it is whichever comes first of ${serials.length} HackRFs (serials ${serials.join(", ")})`,
        fix: "set `serial` to the whole of one",
      };
      return {
        ...CAPABILITIES,
        unit: {
          product: "HackRF",
          serial: (serials.length === 1 && serials[0]) || config.serial,
          library: "libhackrf",
          build: loadedLibrary(pid, "libhackrf"),
        },
        cautions: [
          ...(serials.length > 1 ? [several] : []),
          ...(stderr.includes("hackrf_get_m0_state() failed") ? [NO_COUNT] : []),
        ],
      };
    },
  };
}
