/** A setting that would spoil the reference if its last user left it on. */
export interface Spoiler {
  header: string;
  off: "OFF" | "0";
  name: string;
}

/** What differs between generators. A query that a model does not know gets no answer, so none is tried out. */
interface GeneratorDialect {
  level: string;
  /** Sent and not asked after: one that does not know a command only notes an error. */
  setUp: string[];
  /** Switched off and read back. */
  spoilers: Spoiler[];
}

const MODULATION: Spoiler = { header: ":MOD:STAT", off: "OFF", name: "modulation" };
const SWEEP: Spoiler = { header: ":SWE:STAT", off: "OFF", name: "sweep" };
const LEVEL_OFFSET: Spoiler = { header: ":LEV:OFFS", off: "0", name: "level offset" };
const IN_DBM = ":UNIT:POW DBM";

/** From the answer to `*IDN?`. `levelCommand` is the station file's, if it gives one. */
export function generatorDialect(identity: string, levelCommand: string | undefined): GeneratorDialect {
  const series = /^Rigol[^,]*,\s*DSG(\d)/i.exec(identity)?.[1];
  if (series) {
    const spoilers = [MODULATION, SWEEP, ...(series === "3" ? [LEVEL_OFFSET] : [])];
    return { level: levelCommand ?? ":LEV", setUp: [IN_DBM, ":LEV:OFFS 0", "*CLS"], spoilers };
  }
  const level = levelCommand ?? ":POW";
  const steady = [":MOD:STAT OFF", ":OUTP:MOD OFF", ":SWE:STAT OFF", ":FREQ:MODE CW"];
  return { level, setUp: [IN_DBM, ...steady, ":FREQ:OFFS 0", `${level}:OFFS 0`, "*CLS"], spoilers: [] };
}
