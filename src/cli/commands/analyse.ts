import { randomUUID } from "node:crypto";
import type { Command } from "commander";
import { InputError } from "../../base/errors.js";
import { parseQuantity } from "../../config/quantity.js";
import type { MeasuredLink } from "../../measure/blank-result.js";
import { replay } from "../../measure/replay.js";
import { openRecording } from "../../recordings/open.js";
import { PROGRAMMES, parseDesignator } from "../../spec/licence.js";
import { MULTIPLEX_CHANNEL_HZ } from "../../spec/rfs37.js";
import { exitStatusOf } from "../exit.js";
import { terminalProgress } from "../progress.js";
import { formatResult } from "../result-table.js";

const LICENCE_FLAGS = ["frequency", "emission", "channel", "programme", "band"] as const;
type TextFlag = (typeof LICENCE_FLAGS)[number] | "config" | "link" | "gain" | "format" | "rate" | "centre";
type Flags = Partial<Record<TextFlag, string>> & { json?: boolean };

function positiveHz(flag: string, text: string): number {
  const hz = parseQuantity("frequency", text, `--${flag}`);
  if (hz > 0) return hz;
  throw new InputError(`--${flag} must be above 0 Hz`);
}

function oneOf<T extends string>(flag: string, text: string | undefined, choices: readonly T[]): T | undefined {
  const choice = choices.find((one) => one === text?.toLowerCase());
  if (text === undefined || choice) return choice;
  throw new InputError(`--${flag} must be one of ${choices.join(", ")}`);
}

function fromFlags(flags: Flags) {
  if (flags.link) throw new InputError("--link names a link in a station file: add --config");
  if (!flags.frequency || !flags.emission || !flags.channel) {
    throw new InputError("say what the link is: --config and --link, or --frequency, --emission and --channel");
  }
  const emission = parseDesignator(flags.emission);
  if (!emission) throw new InputError("--emission must be an ITU designator, such as 256KF8EHF");
  const channelHz = positiveHz("channel", flags.channel);
  const link: MeasuredLink = {
    id: "recording",
    frequencyHz: positiveHz("frequency", flags.frequency),
    emission,
    channelHz,
    programme:
      oneOf("programme", flags.programme, PROGRAMMES) ?? (channelHz >= MULTIPLEX_CHANNEL_HZ ? "composite" : "mono"),
    band: oneOf("band", flags.band, ["400", "900"] as const),
  };
  return { station: "none", link, receiver: undefined };
}

async function fromStationFile(path: string, flags: Flags) {
  const extra = LICENCE_FLAGS.find((flag) => flags[flag] !== undefined);
  if (extra) throw new InputError(`--${extra} cannot go with --config: the station file describes the link`);
  const [{ loadStation }, { recordingReceiver }] = await Promise.all([
    import("../../config/load.js"),
    import("../../measure/recording-receiver.js"),
  ]);
  const config = loadStation(path);
  const { station, links } = config;
  const link = links.find(({ id }) => id === flags.link || (flags.link === undefined && links.length === 1));
  if (!link) throw new InputError(`--link must be one of ${links.map(({ id }) => id).join(", ")}`);
  return { station: station.id, link, receiver: recordingReceiver(config, new Date()) };
}

async function analyse(path: string, flags: Flags): Promise<void> {
  const { station, link, receiver } = flags.config ? await fromStationFile(flags.config, flags) : fromFlags(flags);
  const gain = flags.gain?.replace(/^[-+\d.]+$/, "$& dB");
  const recording = await openRecording(path, {
    format: flags.format,
    rateHz: flags.rate ? parseQuantity("sampleRate", flags.rate, "--rate") : undefined,
    centreHz: flags.centre ? positiveHz("centre", flags.centre) : undefined,
  });
  const progress = process.stderr.isTTY ? terminalProgress() : null;
  const { result } = await replay(recording, link, {
    header: {
      id: randomUUID(),
      station,
      started_at: recording.startedAt ?? new Date().toISOString(),
      clock_synchronised: null,
      trigger: "recording",
    },
    receiver,
    gainDb: gain === undefined ? undefined : parseQuantity("ratio", gain, "--gain"),
    onProgress: (fraction) => progress?.show(link.id, { step: "hold", detail: "Analysing", fraction }),
  }).finally(() => progress?.clear());
  console.log(flags.json ? JSON.stringify(result, null, 2) : formatResult(result));
  process.exitCode = exitStatusOf([result.verdict]);
}

export function register(program: Command): void {
  program
    .command("analyse")
    .description("Judge a recording: SigMF, IQ WAV or raw samples")
    .argument("<recording>")
    .option("--config <file>", "the station file, for the licence and the calibration")
    .option("--link <id>", "the link in the station file")
    .option("--frequency <frequency>", "with no station file: the assigned frequency, such as 931.25MHz")
    .option("--emission <designator>", "with no station file: such as 256KF8EHF")
    .option("--channel <width>", "with no station file: such as 500kHz")
    .option("--programme <kind>", "mono, composite or dual_mono (default: composite in a 500 kHz channel)")
    .option("--band <400|900>", "outside the bands of RFS 37: whose limits to borrow")
    .option("--gain <dB>", "the receiver's gain (default: the recording's, or 0 dB)")
    .option("--format <format>", "of raw samples: cu8, cs8, cs16 or cf32")
    .option("--rate <rate>", "of raw samples, such as 2.4MS/s")
    .option("--centre <frequency>", "the frequency that raw samples were tuned to")
    .option("--json", "print the result as JSON")
    .action(analyse);
}
