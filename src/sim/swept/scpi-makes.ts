import type { SweptModel } from "./receiver.js";

type Setting =
  "rbw" | "attenuation" | "detector" | "counter" | "levelOffset" | "frequencyOffset" | "corrections" | "impedance";

interface Make {
  identity: string;
  maxHz: number;
  points: number;
  headers: Record<string, Setting>;
  /** Accepted, and without effect on the emulation. */
  inert: string[];
  markPeak: string;
  traceName: string;
  formatTrace(levelsDbm: number[]): string;
  model: SweptModel;
}

const COMMON = [":OUTP", ":INIT:CONT", ":UNIT:POW", ":TRAC1:MODE", ":CALC:MARK1:STAT"];
const MIXER = {
  secondHarmonicInterceptDbm: 40,
  thirdHarmonicInterceptDbm: 20,
  compressionDbm: 0,
  ppm: 0,
  levelErrorDb: 0,
};
const scientific = (value: number) => value.toExponential(6).replace(/e([-+])(\d)$/, "e$10$2");

/** The noise figures are typical of the class, and were not measured. */
export const MAKES: Record<"siglent" | "rigol", Make> = {
  siglent: {
    identity: "Siglent Technologies,SSA3032X,SIMULATED,1.3.9.8",
    maxHz: 3.2e9,
    points: 751,
    headers: {
      ":BWID": "rbw",
      ":POW:ATT": "attenuation",
      ":DET:TRAC1": "detector",
      ":CALC:MARK:FCO": "counter",
      ":DISP:WIND:TRAC:Y:SCAL:RLEV:OFFS": "levelOffset",
      ":FREQ:OFFS": "frequencyOffset",
      ":CORR:OFF": "corrections",
      ":CORR:IMP": "impedance",
    },
    inert: [...COMMON, ":BWID:AUTO", ":BWID:VID", ":POW:GAIN", ":FORM", ":DISP:WIND:TRAC:Y:RLEV"],
    markPeak: ":CALC:MARK1:MAX",
    traceName: "1",
    formatTrace: (levels) => `${levels.map(scientific).join(",")},\0`,
    model: {
      ...MIXER,
      noiseDbmPerHz: -143,
      phaseNoise: [
        [10e3, -95],
        [100e3, -97],
        [1e6, -115],
        [10e6, -130],
      ],
    },
  },
  rigol: {
    identity: "Rigol Technologies,DSA875,SIMULATED,00.01.19",
    maxHz: 7.5e9,
    points: 601,
    headers: {
      ":BAND:RES": "rbw",
      ":POW:RF:ATT": "attenuation",
      ":DET": "detector",
      ":CALC:MARK:FCO:STAT": "counter",
      ":DISP:WIN:TRAC:Y:SCAL:RLEV:OFFS": "levelOffset",
      ":CORR:CSET:ALL:STAT": "corrections",
      ":INP:IMP": "impedance",
    },
    inert: [
      ...COMMON,
      ":BAND:RES:AUTO",
      ":BAND:VID",
      ":POW:RF:GAIN:STAT",
      ":FORM:TRAC:DATA",
      ":DISP:WIN:TRAC:Y:SCAL:RLEV",
      ":CALC:MARK:FCO:RES",
    ],
    markPeak: ":CALC:MARK1:MAX:MAX",
    traceName: "TRACE1",
    formatTrace(levels) {
      const payload = ` ${levels.map(scientific).join(", ")}`;
      return `#9${String(payload.length).padStart(9, "0")}${payload}`;
    },
    model: {
      ...MIXER,
      noiseDbmPerHz: -140,
      phaseNoise: [
        [10e3, -90],
        [100e3, -100],
        [1e6, -112],
        [10e6, -128],
      ],
    },
  },
};
