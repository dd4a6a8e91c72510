// Stands in for rtl_sdr or hackrf_transfer, by the name that it is run under. See sdr-programs.ts.
import { appendFileSync, existsSync, readFileSync } from "node:fs";
import { basename } from "node:path";
import { paceBlocks } from "../../../src/sim/iq/paced-samples.js";
import { CLEAN_DONGLE } from "../../../src/sim/iq/receiver.js";
import { IqSynthesiser } from "../../../src/sim/iq/synthesiser.js";
import type { Dongle, ProgramState } from "./sdr-programs.js";

const [, self = "", ...args] = process.argv;
const state = (): ProgramState => JSON.parse(readFileSync(`${self}.json`, "utf8"));
const word = (name: string) => (args.includes(name) ? args[args.indexOf(name) + 1] : undefined);
const flag = (name: string) => Number(word(name));
const hackrf = basename(self) === "hackrf_transfer";

function fail(message: string): never {
  console.error(message);
  process.exit(1);
}

/** librtlsdr's order: an index as C reads it, then a whole serial, a prefix and a suffix. */
function indexOf(wanted: string, dongles: Dongle[]): number | undefined {
  const number = /^0[0-7]*$/.test(wanted) ? Number.parseInt(wanted, 8) : /^[1-9]\d*$/.test(wanted) ? +wanted : -1;
  return [
    number < dongles.length ? number : -1,
    dongles.findIndex(({ serial }) => serial === wanted),
    dongles.findIndex(({ serial }) => serial.startsWith(wanted)),
    dongles.findIndex(({ serial }) => serial.endsWith(wanted)),
  ].find((index) => index >= 0);
}

function openDongle(): Dongle {
  const { absent, says, dongles = [{ serial: "00000001" }] } = state();
  if (absent) fail("No supported devices found.");
  const listed = dongles.map(({ name = "Realtek, RTL2838UHIDIR", serial }, n) => `  ${n}:  ${name}, SN: ${serial}\n`);
  console.error(`Found ${dongles.length} device(s):\n${listed.join("")}`);
  const index = indexOf(word("-d") ?? "0", dongles) ?? fail("No matching devices found.");
  console.error(`Using device ${index}: Generic RTL2832U OEM`);
  console.error(says ?? "Found Rafael Micro R820T tuner\n[R82XX] PLL not locked!\nSampling at 2400000 S/s.");
  console.error(`Tuned to ${flag("-f")} Hz.`);
  return dongles[index]!;
}

let sent = 0;
const spared = state().overrunsOnce && existsSync(`${self}.overran`);
/** Only `-B` makes hackrf_transfer tell of its losses: each second, and at a clean exit. */
function reportLosses(lead: string): void {
  const { overrunAtS = Infinity, oldFirmware } = state();
  const overruns = !spared && sent / flag("-s") >= overrunAtS ? 1 : 0;
  if (overruns > 0) appendFileSync(`${self}.overran`, "");
  if (!args.includes("-B")) return;
  if (oldFirmware) console.error("hackrf_get_m0_state() failed: feature not supported by installed firmware (-1005)");
  else console.error(`${lead}${overruns} overruns, longest ${32_768 * overruns} bytes`);
}

process.on("SIGTERM", () => {
  if (state().ignoresSigterm) return;
  if (hackrf) reportLosses("Transfer statistics:\n1000 bytes transferred by M0\n1000 bytes transferred by M4\n");
  process.exit(0);
});
appendFileSync(`${self}.runs`, `${JSON.stringify({ pid: process.pid, args })}\n`);
if (hackrf && state().absent) {
  console.log("Usage:\n\t-h # this help");
  fail("hackrf_open() failed: HackRF not found (-5)");
}
const lossDb = hackrf ? 0 : (openDongle().lossDb ?? 0);
if (hackrf) setInterval(reportLosses, 1000, "20.0 MiB / 1.000 sec = 20.0 MiB/second, 16384 bytes free in buffer, ");

// rtl_sdr cuts the gain to tenths, and takes 0 to mean automatic.
const tenths = Math.trunc(flag("-g") * 10);
const rtlGainDb = tenths === 0 ? 40 : tenths < 5 ? 0 : flag("-g");
const tuning = { centreHz: flag("-f"), gainDb: hackrf ? flag("-l") + flag("-g") : rtlGainDb };
const synthesiser = new IqSynthesiser({ ...CLEAN_DONGLE, format: hackrf ? "ci8" : "cu8", rateHz: flag("-s") }, 1);
process.stdout.on("error", () => process.exit(1));
paceBlocks(flag("-s"), (samples) => {
  const { arrivals, hung, absent } = state();
  if (absent) process.exit(1);
  if (hung) return;
  const heard = arrivals.map((one) => ({ ...one, levelDbm: one.levelDbm - lossDb }));
  process.stdout.write(synthesiser.render(heard, tuning, samples));
  sent += samples;
});
