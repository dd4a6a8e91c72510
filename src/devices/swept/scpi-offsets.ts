import { DeviceError } from "../../base/errors.js";
import type { Caution } from "../receiver.js";
import type { AnalyserDialect } from "./scpi-dialects.js";
import type { ScpiLink } from "./scpi-link.js";
import type { ScpiUnit } from "./scpi-replies.js";

interface Offset {
  name: string;
  header: string;
  unit: ScpiUnit;
  /** Where what it may have stood for belongs. */
  fix: string;
}

const AGAIN = "and calibrate again if it was on at the last calibration";
const FREQUENCY: Offset = {
  name: "frequency offset",
  header: ":FREQ:OFFS",
  unit: "Hz",
  fix: `if it stood for the analyser's own error, give that as calibration.frequency_error, ${AGAIN}`,
};
const LEVEL: Omit<Offset, "header"> = {
  name: "level offset",
  unit: "dB",
  fix: `if it stood for a cable or a pad, give that as cable_loss or attenuator_loss, ${AGAIN}`,
};

export const UNREAD_FREQUENCY_OFFSET: Caution = {
  message: "its frequency offset is set to 0, but this model cannot be asked whether it obeyed",
  fix: "if its screen shows a frequency offset, set that to 0 Hz",
};

const foundOn = ({ name, unit }: Offset, left: number) => `a ${name} of ${left} ${unit} was left on it`;
const cleared = (offset: Offset, left: number): Caution[] =>
  left === 0 ? [] : [{ message: `${foundOn(offset, left)}, and the post cleared it`, fix: offset.fix }];

async function clearAndReadBack(link: ScpiLink, offset: Offset, signal: AbortSignal): Promise<Caution[]> {
  const { name, header, unit } = offset;
  const read = () => link.askNumber(`${header}?`, unit, signal);
  const left = await read();
  await link.send([`${header} 0`], signal);
  if (left !== 0 && (await read()) !== 0) {
    const detail = `${foundOn(offset, left)}, and does not clear; set its ${name} to 0 ${unit} at its front panel`;
    throw new DeviceError(link.device, "unsupported", detail);
  }
  return cleared(offset, left);
}

/** The offset is part of every frequency that an analyser shows, so clearing one moves its start. */
async function clearUnasked(link: ScpiLink, signal: AbortSignal): Promise<Caution[]> {
  const startHz = () => link.askNumber(":FREQ:STAR?", "Hz", signal);
  const beforeHz = await startHz();
  await link.send([`${FREQUENCY.header} 0`], signal);
  return cleared(FREQUENCY, beforeHz - (await startHz()));
}

/** Clears an analyser's level and frequency offsets. Returns those that were found. */
export async function clearOffsets(
  link: ScpiLink,
  { dialect, tellsFrequencyOffset }: { dialect: AnalyserDialect; tellsFrequencyOffset: boolean },
  signal: AbortSignal,
): Promise<Caution[]> {
  return [
    ...(await clearAndReadBack(link, { ...LEVEL, header: dialect.levelOffset }, signal)),
    ...(await (tellsFrequencyOffset ? clearAndReadBack(link, FREQUENCY, signal) : clearUnasked(link, signal))),
  ];
}
