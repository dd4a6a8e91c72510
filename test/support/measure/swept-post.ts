import { silentLog } from "../../../src/base/log.js";
import type { AnalyserConfig, PathConfig } from "../../../src/config/analysers.js";
import type { LinkConfig } from "../../../src/config/links.js";
import type { ReferenceConfig } from "../../../src/config/reference.js";
import type { StationConfig } from "../../../src/config/station.js";
import type { IqSource } from "../../../src/devices/iq-source.js";
import { ScpiAnalyser } from "../../../src/devices/swept/scpi-analyser.js";
import { TinySa } from "../../../src/devices/swept/tinysa.js";
import type { SweptAnalyser } from "../../../src/devices/swept-analyser.js";
import type { Switchgear } from "../../../src/devices/switchgear.js";
import type { Connector } from "../../../src/devices/wire/transport.js";
import { inlineHost } from "../../../src/dsp/host.js";
import { calibrationOf } from "../../../src/post/calibration/in-force.js";
import type { Instrument, Post, Route, RunContext } from "../../../src/post/post.js";
import { flatCurve } from "../../../src/rf/curve.js";
import { CLEAN_DONGLE, type SimReceiver } from "../../../src/sim/iq/receiver.js";
import { IqSynthesiser } from "../../../src/sim/iq/synthesiser.js";
import type { Arrival, Feed, Modulation } from "../../../src/sim/scene/scene.js";
import type { EmulatorOptions } from "../../../src/sim/swept/receiver.js";
import { createScpiAnalyserEmulator } from "../../../src/sim/swept/scpi-analyser.js";
import { createTinySaEmulator } from "../../../src/sim/swept/tinysa.js";
import type { Emulator } from "../../../src/sim/wire.js";
import { parseDesignator } from "../../../src/spec/licence.js";
import { isMissing, type Reading } from "../../../src/spec/readings.js";
import { stoppedClock } from "../fake-clock.js";

export const MODELS = ["tinysa", "siglent", "rigol"] as const;
export type Model = (typeof MODELS)[number];
export const never = new AbortController().signal;

/** A connector straight to an emulator. */
export function direct(emulator: Emulator): Connector {
  return {
    place: "emulator",
    async connect(events) {
      let session: ReturnType<Emulator> | undefined;
      session = emulator((bytes) => events.data(Buffer.from(bytes)));
      return { write: async (bytes) => session?.receive(bytes), close: async () => session?.close() };
    },
  };
}

/** The real driver on its emulator, as fast as the processor allows. */
export function sweptAnalyser(model: Model, options: EmulatorOptions, id: string = model): SweptAnalyser {
  const fast = { speedUp: Number.POSITIVE_INFINITY, ...options };
  return model === "tinysa"
    ? new TinySa(id, direct(createTinySaEmulator(fast).emulator), { clock: stoppedClock, log: silentLog })
    : new ScpiAnalyser(id, direct(createScpiAnalyserEmulator(model, fast).emulator), stoppedClock);
}

export function iqSource(feed: Feed, flaws: Partial<SimReceiver> = {}, maxHz = 1766e6): IqSource {
  const receiver = { ...CLEAN_DONGLE, ...flaws };
  const synthesiser = new IqSynthesiser(receiver, 1);
  const { format, rateHz, loStepHz = 0 } = receiver;
  const range = { minHz: 24e6, maxHz, gainsDb: [0, 10, 20, 30, 40, 50], tuningErrorHz: () => loStepHz / 2 };
  return {
    kind: "iq",
    id: "sdr",
    open: async () => ({ model: "dongle", format, rateHz, usableHalfSpanHz: 0.4 * rateHz, ...range }),
    async *stream(tuning) {
      synthesiser.skip(10_000);
      for (;;) yield { bytes: synthesiser.render(feed(), tuning, 50_000), droppedSamples: 0 };
    },
    close: async () => {},
  };
}

export const CARRIER_HZ = 931.25e6;
export const SILENCE: Modulation = { kind: "silence" };
export const PROGRAMME: Modulation = { kind: "composite", seed: 4, deviationHz: 50e3 };

export function arrival(frequencyHz: number, levelDbm: number, modulation: Modulation = SILENCE, order = 1): Arrival {
  return { frequencyHz, levelDbm, modulation, order, gates: [] };
}

export function linkOf({
  emission = "256KF8EHF",
  ...rest
}: Partial<Omit<LinkConfig, "emission">> & { emission?: string } = {}): LinkConfig {
  return {
    id: "link",
    frequencyHz: CARRIER_HZ,
    emission: parseDesignator(emission)!,
    channelHz: 500e3,
    programme: "composite",
    distanceM: 300,
    distanceUncertaintyM: 3,
    holdTimeS: 4,
    schedule: "0 * * * *",
    neighbours: [],
    ...rest,
  };
}

export function pathOf(port?: string, toHz = 10e9, fromHz = 400e6, gainDbi = 10): PathConfig {
  const antenna = {
    id: port ?? "yagi",
    gain: flatCurve(gainDbi),
    fromHz,
    toHz,
    losses: [flatCurve(2)],
    uncertaintyDb: 1,
  };
  return { antenna, port, losses: [] };
}

/** Records every change, and stands for the state of the RF path. */
export class FakeSwitchgear implements Switchgear {
  port: string | undefined = "yagi";
  padded = false;
  powered = false;
  attenuatorDb: number | null = null;
  onChange = () => {};
  async selectPort(port: string | undefined) {
    this.port = port;
    this.onChange();
  }
  async attenuate(on: boolean) {
    this.padded = on;
  }
  async powerReference(on: boolean) {
    this.powered = on;
    this.onChange();
  }
  powerCycle = async () => false;
  showStatus() {}
  setAlarmRelay() {}
  async close() {}
}

interface Parts extends Partial<Pick<Post, "switchgear" | "generator" | "positioner">> {
  reference?: ReferenceConfig;
  signal?: AbortSignal;
}

/** A calibrated post of these instruments. `route` is the first one's first path. */
export function postOf<I extends Instrument>(
  [first, ...others]: [[I, ...PathConfig[]], ...[Instrument, ...PathConfig[]][]],
  { reference, signal = never, ...parts }: Parts = {},
): { context: RunContext; route: Route<I> } {
  const all = [first, ...others];
  const analysers = all.map(([{ id, kind }, ...paths]): AnalyserConfig => {
    const figures = { levelUncertaintyDb: 1, frequencyUncertaintyPpm: 2, validForS: 1e9 };
    const calibration = kind === "iq" ? { ...figures, fullScaleDbm: CLEAN_DONGLE.fullScaleDbm } : figures;
    const driver = kind === "iq" ? "rtl_tcp" : "scpi";
    return { id, driver, host: "127.0.0.1", port: 1, paths: paths.length > 0 ? paths : [pathOf("yagi")], calibration };
  });
  const post: Post = {
    config: { analysers, reference } as StationConfig,
    clock: stoppedClock,
    log: silentLog,
    dsp: inlineHost,
    instruments: new Map(all.map(([instrument]) => [instrument.id, instrument])),
    positioner: null,
    switchgear: new FakeSwitchgear(),
    generator: null,
    calibration: (analyser) => calibrationOf(analyser, null, new Date()),
    health: () => [],
    close: async () => {},
    ...parts,
  };
  const route = { instrument: first[0], analyser: analysers[0]!, path: analysers[0]!.paths[0]! };
  return { context: { post, signal, report() {} }, route };
}

export function present<T extends object>(reading: Reading<T>): T {
  if (isMissing(reading)) throw new Error(`no reading: ${reading.reason}`);
  return reading;
}
