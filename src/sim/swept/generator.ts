import type { Arrival, Modulation } from "../scene/scene.js";
import type { Emulator } from "../wire.js";
import { scpiLines } from "./scpi-lines.js";

const RIGOL = { level: ":LEV", showHz: (hz: number) => `${(hz / 1e6).toFixed(8)}MHz` };
const MODELS = {
  plain: { identity: "Simulated,Generator,1,1.0", level: ":POW", showHz: String, hasOffset: true },
  dsg830: { ...RIGOL, identity: "Rigol Technologies,DSG830,SIMULATED,00.01.06", hasOffset: false },
  dsg3030: { ...RIGOL, identity: "Rigol Technologies,DSG3030,SIMULATED,00.01.07", hasOffset: true },
};

const TEST_TONE: Modulation = { kind: "tone", toneHz: 1e3, deviationHz: 50e3 };
const DBUV_AT_0_DBM = 107;
/** Where a sweep that was left running happens to be. */
const SWEPT_TO_HZ = 1.5e9;

/**
 * A signal generator from 100 kHz to 3 GHz and -110 to +13 dBm, which clamps anything else with no error. A query
 * that it does not know gets no answer.
 */
export function createGeneratorEmulator(model: keyof typeof MODELS = "plain") {
  const { identity, level, showHz, hasOffset } = MODELS[model];
  const clamped = (value: number, low: number, high: number) => Math.min(Math.max(value, low), high);
  /** What a user may leave on. */
  const left = { modulated: false, sweeping: false, levelOffsetDb: 0, inDbuv: false };
  const unitDb = () => (left.inDbuv ? DBUV_AT_0_DBM : 0);

  function set(header: string, value: string): void {
    const on = value !== "0" && value !== "OFF";
    if (header === ":FREQ") device.frequencyHz = clamped(Number(value), 100e3, 3e9);
    else if (header === level) device.levelDbm = clamped(Number(value) - unitDb(), -110, 13);
    else if (header === `${level}:OFFS` && hasOffset) left.levelOffsetDb = Number(value);
    else if (header === ":UNIT:POW") left.inDbuv = value === "DBUV";
    else if (header === ":MOD:STAT") left.modulated = on;
    else if (header === ":SWE:STAT") left.sweeping = on;
    else if (header === ":OUTP") device.on = on || (device.on && device.stuckOn);
  }

  const answers = (): Record<string, string> => ({
    "*IDN?": identity,
    ":FREQ?": showHz(device.frequencyHz),
    [`${level}?`]: (device.levelDbm + unitDb()).toFixed(2),
    ":OUTP?": device.on ? "1" : "0",
    ...(model !== "plain" && {
      ":MOD:STAT?": left.modulated ? "1" : "0",
      ":SWE:STAT?": left.sweeping ? "FREQ" : "OFF",
      ...(hasOffset && { ":LEV:OFFS?": left.levelOffsetDb.toFixed(2) }),
    }),
  });

  /** Its output, for a `Feed`. */
  function arrivals(): Arrival[] {
    const output: Arrival = {
      frequencyHz: left.sweeping ? SWEPT_TO_HZ : device.frequencyHz,
      levelDbm: device.levelDbm - left.levelOffsetDb,
      modulation: left.modulated ? TEST_TONE : { kind: "silence" },
      order: left.modulated ? 1 : 0,
      gates: [],
    };
    return device.on ? [output] : [];
  }

  const emulator: Emulator = scpiLines((header, value, reply) => {
    if (device.hung || device.ignored.includes(header)) return;
    const answer = answers()[header];
    if (answer !== undefined) reply(answer);
    else set(header, value);
  });
  const device = {
    emulator,
    arrivals,
    frequencyHz: 1e9,
    /** As set: the output is this less the offset. */
    levelDbm: -30,
    on: false,
    left,
    /** Takes no commands and gives no answers. */
    hung: false,
    /** Ignores the order to switch off. */
    stuckOn: false,
    /** Headers that it accepts and does not obey. */
    ignored: [] as string[],
  };
  return device;
}
