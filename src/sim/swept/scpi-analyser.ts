import { instantaneousHz } from "../signals/modulation.js";
import type { Emulator } from "../wire.js";
import { sigmaS } from "./filter.js";
import { after, type EmulatorOptions, SweptReceiver } from "./receiver.js";
import { scpiLines } from "./scpi-lines.js";
import { MAKES } from "./scpi-makes.js";

const FILTERS_HZ = [1e6, 300e3, 100e3, 30e3, 10e3, 3e3, 1e3, 300, 100];
const SHORTEST_SWEEP_S = 0.02;
const GATE_S = 0.1;
/** The peak detector misses no moment; this many readings to a point stand for that. */
const MOST_READINGS = 4;
/** The peak detector reads across a point at every half of the filter's width, up to this many times. */
const MOST_READINGS_ACROSS = 64;

/** A Siglent SSA3032X or a Rigol DSA875. Its settings outlast a connection. */
export function createScpiAnalyserEmulator(name: keyof typeof MAKES, options: EmulatorOptions) {
  const make = MAKES[name];
  const receiver = new SweptReceiver(make.model, options);
  const { maxHz } = make;
  const state = { centreHz: maxHz / 2, spanHz: maxHz, rbwHz: 1e6, attenuationDb: 10, peak: true, counter: false };
  let trace = new Array<number>(make.points).fill(-100);
  let [markerHz, countedHz] = [state.centreHz, 0];
  /** What a user may leave on. Each shifts what it reports, not what it hears. */
  const left = { levelOffsetDb: 0, frequencyOffsetHz: 0, correctionDb: 0, inputOhms: 50 };
  let errors: string[] = [];
  /** Who waits for the sweep under way; null if there is none. */
  let waiting: (() => void)[] | null = null;

  const startHz = () => state.centreHz - state.spanHz / 2;
  const shownHz = (hz: number) => Math.round(hz + left.frequencyOffsetHz);
  const stepHz = () => state.spanHz / (make.points - 1);
  const sweepS = () => Math.max(SHORTEST_SWEEP_S, state.spanHz / state.rbwHz ** 2);

  /** Counts cycles that pass the filter at the marker. When the carrier leaves the filter, so does the count. */
  function count(fromS: number): number {
    const scale = 1 + receiver.model.ppm / 1e6;
    const [signal] = receiver
      .signals(state.attenuationDb)
      .filter(({ frequencyHz }) => Math.abs(frequencyHz * scale - markerHz) < 200e3)
      .sort((a, b) => b.levelDbm - a.levelDbm);
    let sumHz = 0;
    for (let n = 0; n < 1000 && signal; n++) {
      const swingHz = signal.order * instantaneousHz(signal.modulation, fromS + (n * GATE_S * 0.9973) / 1000);
      sumHz += Math.abs(swingHz) < 8e3 ? signal.frequencyHz * scale - markerHz : state.rbwHz * (Math.sin(fromS) + 2);
    }
    return markerHz + sumHz / 1000;
  }

  function sweep(): void {
    const durationS = sweepS() + (state.counter ? GATE_S : 0);
    const fromS = receiver.reserveSweep(durationS);
    const detect = receiver.detector(state.rbwHz, state.attenuationDb);
    const pointS = sweepS() / make.points;
    const forTime = state.peak ? Math.min(MOST_READINGS, Math.ceil(pointS / (2 * sigmaS(state.rbwHz)))) : 1;
    const forWidth = state.peak ? Math.min(MOST_READINGS_ACROSS, Math.ceil((2 * stepHz()) / state.rbwHz)) : 1;
    const readings = Math.max(forTime, forWidth);
    const endsMs = performance.now() + (1e3 * durationS) / receiver.speedUp;
    trace = trace.map((_, point) => {
      let highest = Number.NEGATIVE_INFINITY;
      for (let n = 0; n < readings; n++) {
        const at = point + (n + 0.5) / readings - 0.5;
        highest = Math.max(highest, detect(startHz() + at * stepHz(), fromS + (at + 0.5) * pointS));
      }
      return highest + left.levelOffsetDb + left.correctionDb + 10 * Math.log10(50 / left.inputOhms);
    });
    if (state.counter) countedHz = count(fromS + sweepS());
    const waiters: (() => void)[] = [];
    waiting = waiters;
    after((endsMs - performance.now()) / 1e3, 1, () => {
      waiting = null;
      for (const wake of waiters) wake();
    });
  }

  function query(header: string, value: string): string | number | undefined {
    const setting = make.headers[header];
    if (setting === "rbw") return state.rbwHz.toExponential(6);
    if (setting === "attenuation") return state.attenuationDb.toExponential(6);
    if (setting === "levelOffset") return `${left.levelOffsetDb.toExponential(6)}${name === "siglent" ? " dB" : ""}`;
    if (setting === "frequencyOffset" && device.identity.includes("Plus")) return left.frequencyOffsetHz;
    if (header === "*IDN") return device.identity;
    if (header === ":FREQ:STAR") return shownHz(startHz());
    if (header === ":FREQ:STOP") return shownHz(startHz() + state.spanHz);
    if (header === ":SWE:TIME") return (sweepS() / receiver.speedUp).toExponential(6);
    if (header === ":CALC:MARK:FCO:X") return shownHz(countedHz);
    if (header === ":SYST:ERR" && name === "rigol") return errors.shift() ?? '0,"No error"';
    if (header !== ":TRAC:DATA" || value !== make.traceName) return undefined;
    return make.formatTrace(device.shortTraces-- > 0 ? trace.slice(1) : trace);
  }

  function set(header: string, value: string): void {
    const setting = make.headers[header];
    const number = Number(value);
    const widest = (centreHz: number) => 2 * Math.min(centreHz, maxHz - centreHz);
    if (setting === "rbw") state.rbwHz = FILTERS_HZ.find((hz) => hz <= number) ?? 100;
    else if (setting === "attenuation") state.attenuationDb = Math.min(number, device.maxAttenuationDb);
    else if (setting === "detector") state.peak = value === "POS";
    else if (setting === "counter") state.counter = value === "ON";
    else if (setting === "levelOffset") left.levelOffsetDb = number;
    else if (setting === "frequencyOffset") left.frequencyOffsetHz = number;
    else if (setting === "impedance") left.inputOhms = Number(value.replace("OHM", ""));
    else if (setting === "corrections") left.correctionDb = value === "ON" ? left.correctionDb : 0;
    else if (header === ":FREQ:CENT") state.centreHz = Math.min(number - left.frequencyOffsetHz, maxHz - 50);
    else if (header === ":FREQ:SPAN") state.spanHz = number;
    else if (header === ":INIT:IMM") sweep();
    else if (header === make.markPeak) markerHz = startHz() + trace.indexOf(Math.max(...trace)) * stepHz();
    else if (header === "*CLS") errors = [];
    else if (!make.inert.includes(header)) errors.push('-113,"Undefined header"');
    state.spanHz = Math.min(state.spanHz, widest(state.centreHz));
  }

  const emulator: Emulator = scpiLines((header, value, reply) => {
    if (device.hung || device.ignored.includes(header)) return;
    if (header === "*OPC?") return waiting ? void waiting.push(() => reply("1")) : reply("1");
    if (!header.endsWith("?")) return set(header, value);
    const answer = name === "rigol" && waiting ? undefined : query(header.slice(0, -1), value);
    if (answer !== undefined) reply(String(answer));
    else device.hung = name === "rigol";
  });
  const device = {
    emulator,
    identity: make.identity,
    /** Answers nothing more. A Rigol gets so by a query that it does not know, or one in mid-sweep. */
    hung: false,
    /** So many traces to come lose their last point. */
    shortTraces: 0,
    maxAttenuationDb: 30,
    left,
    /** Headers that it accepts and does not obey. */
    ignored: [] as string[],
  };
  return device;
}
