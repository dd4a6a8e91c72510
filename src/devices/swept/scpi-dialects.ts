import type { SweptCapabilities } from "../swept-analyser.js";

/** What differs between makes. A query that a model does not know can hang its port, so nothing is tried out. */
export interface AnalyserDialect {
  /** Matches the answer to `*IDN?`; the groups are the model and its top frequency in units of 100 MHz. */
  identity: RegExp;
  make: string;
  points: number;
  setUp: string[];
  rbw: string;
  vbw: string;
  referenceLevel: string;
  /** Added to every level that it reports. */
  levelOffset: string;
  attenuation: string;
  detector: string;
  trace: string;
  markPeak: string;
  counterOn: string[];
  counterOff: string;
  /** Only where the query is known to be answered. */
  errorQueue: boolean;
}

const DIALECTS: AnalyserDialect[] = [
  {
    identity: /^Siglent[^,]*,\s*(SSA30(\d\d)X[\w +-]{0,12}),/i,
    make: "Siglent",
    points: 751,
    setUp: [":BWID:AUTO OFF", ":POW:GAIN OFF", ":FORM ASC", ":TRIG:SOUR IMM", ":CORR:IMP OHM50"],
    rbw: ":BWID",
    vbw: ":BWID:VID",
    referenceLevel: ":DISP:WIND:TRAC:Y:RLEV",
    levelOffset: ":DISP:WIND:TRAC:Y:SCAL:RLEV:OFFS",
    attenuation: ":POW:ATT",
    detector: ":DET:TRAC1",
    trace: ":TRAC:DATA? 1",
    markPeak: ":CALC:MARK1:MAX",
    counterOn: [":CALC:MARK:FCO ON"],
    counterOff: ":CALC:MARK:FCO OFF",
    errorQueue: false,
  },
  {
    identity: /^Rigol[^,]*,\s*(DSA8(\d\d)[\w-]{0,12}),/i,
    make: "Rigol",
    points: 601,
    setUp: [":BAND:RES:AUTO OFF", ":POW:RF:GAIN:STAT OFF", ":FORM:TRAC:DATA ASC", ":TRIG:SEQ:SOUR IMM", ":INP:IMP 50"],
    rbw: ":BAND:RES",
    vbw: ":BAND:VID",
    referenceLevel: ":DISP:WIN:TRAC:Y:SCAL:RLEV",
    levelOffset: ":DISP:WIN:TRAC:Y:SCAL:RLEV:OFFS",
    attenuation: ":POW:RF:ATT",
    detector: ":DET",
    trace: ":TRAC:DATA? TRACE1",
    markPeak: ":CALC:MARK1:MAX:MAX",
    counterOn: [":CALC:MARK:FCO:STAT ON", ":CALC:MARK:FCO:RES 10"],
    counterOff: ":CALC:MARK:FCO:STAT OFF",
    errorQueue: true,
  },
];

/** The one model that is known to answer `:FREQ:OFFS?`. */
const TELLS_FREQUENCY_OFFSET = /SSA30\d\dX\s*Plus/i;

export function identify(
  identity: string,
): { dialect: AnalyserDialect; capabilities: SweptCapabilities; tellsFrequencyOffset: boolean } | null {
  for (const dialect of DIALECTS) {
    const match = dialect.identity.exec(identity);
    if (!match) continue;
    const [maker, product, serial, library] = identity.split(",").map((field) => field.replace(/[^ -~]/g, "").trim());
    const capabilities = {
      unit: { maker, product, serial, library },
      model: `${dialect.make} ${match[1]}`,
      minHz: 9e3,
      maxHz: Number(match[2]) * 100e6,
      rbwsHz: [100, 300, 1e3, 3e3, 10e3, 30e3, 100e3, 300e3, 1e6],
      maxAttenuationDb: 30,
      fixedPoints: dialect.points,
      spanError: 0.01,
    };
    return { dialect, capabilities, tellsFrequencyOffset: TELLS_FREQUENCY_OFFSET.test(identity) };
  }
  return null;
}
