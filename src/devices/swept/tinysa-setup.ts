import { createHash } from "node:crypto";
import { DeviceError } from "../../base/errors.js";
import type { ReceiverUnit } from "../../contract/receiver-unit.js";
import type { Caution } from "../receiver.js";
import { parseScreen } from "./tinysa-replies.js";

export interface TinySaShell {
  readonly id: string;
  /** The lines of output. */
  ask(command: string): Promise<string[]>;
  /** Rejects if the command is refused. */
  order(command: string): Promise<void>;
}

/** `mode` resets nothing unless the mode changes, so each setting is given. Without `ultra on`, 900 MHz reads low. */
const SETTINGS = [
  "ultra on",
  "ultra start 700000000",
  "lna off",
  "ext_gain 0",
  "repeat 1",
  "sweep normal",
  "caloutput off",
];
/** Older firmware may refuse these. Before v1.4-166, for one, a scan always runs to its end. */
const LATER_SETTINGS = ["direct off", "correction on", "if 0", "agc auto", "lna2 auto", "trigger auto", "abort on"];
/** Any span will do that has more hertz than the screen has points. */
const SCREEN_SPAN = "sweep 100000000 200000000";

/** Undoes whatever its last user left that would change a scan. Returns what was found amiss. */
export async function setUpTinySa(shell: TinySaShell): Promise<Caution[]> {
  await shell.order("mode low input");
  for (const command of SETTINGS) await shell.order(command);
  for (const command of LATER_SETTINGS) await shell.ask(command);
  const cautions = await leaveZeroSpan(shell);
  await shell.order("pause");
  return cautions;
}

/** While the screen is in zero span, `scanraw` stays on its first point and gives a well-formed, empty trace. */
async function leaveZeroSpan(shell: TinySaShell): Promise<Caution[]> {
  const hasSpan = async () => {
    const screen = parseScreen(await shell.ask("sweep"));
    if (!screen)
      throw new DeviceError(shell.id, "protocol", 'the answer to "sweep" holds no span; update its firmware');
    return screen.spanHz >= Math.max(1, screen.points);
  };
  if (await hasSpan()) return [];
  await shell.order(SCREEN_SPAN);
  const fix = "set a start and a stop frequency that differ on its screen";
  if (!(await hasSpan())) throw new DeviceError(shell.id, "unsupported", `it stays in zero span; ${fix}`);
  return [
    { message: "it was left in zero span, and the post gave it a span", fix: `${fix}, and in its start-up preset` },
  ];
}

/** Every unit has the same USB serial, so only `deviceid`, which its owner sets, tells two apart. */
export async function readTinySaUnit(shell: TinySaShell, model: string, firmware: string): Promise<ReceiverUnit> {
  const [, serial] = /^deviceid (\d{1,10})$/.exec((await shell.ask("deviceid"))[0] ?? "") ?? [];
  // Writing either of these would wear its flash, or undo its own calibration, so they are only read.
  const clock = (await shell.ask("freq_corr")).find((line) => /^-?\d{1,9} ppb$/.test(line));
  const levels = (await shell.ask("leveloffset")).filter((line) => line.startsWith("leveloffset "));
  const digest = createHash("sha256").update(levels.join()).digest("hex").slice(0, 8);
  const corrections = [
    ...(clock ? [`freq_corr ${clock}`] : []),
    ...(levels.length > 0 ? [`leveloffset ${digest}`] : []),
  ];
  return { product: model, serial, library: firmware, corrections: corrections.join(" and ") || undefined };
}
