import type { Clock } from "../../base/clock.js";
import { DeviceError } from "../../base/errors.js";
import type { Sweep, SweepRequest, SweptAnalyser, SweptCapabilities } from "../swept-analyser.js";
import type { Connector } from "../wire/transport.js";
import { type AnalyserDialect, identify } from "./scpi-dialects.js";
import { ScpiLink } from "./scpi-link.js";
import { clearOffsets, UNREAD_FREQUENCY_OFFSET } from "./scpi-offsets.js";
import { parseTrace, quoted } from "./scpi-replies.js";
import { checkRequest } from "./sweep-checks.js";

const LONGEST_SWEEP_S = 300;
/** The counter's gate, which follows the sweep. */
const COUNT_MS = 2000;

/**
 * `:OUTP` is the tracking generator. A model that lacks one of these only notes an error, which `*CLS` clears; asking
 * after it could hang the port.
 */
const SET_UP = [
  ":OUTP OFF",
  ":INIT:CONT OFF",
  ":UNIT:POW DBM",
  ":TRAC1:MODE WRIT",
  ":SWE:TIME:AUTO ON",
  ":CORR:OFF",
  ":CORR:CSET:ALL:STAT OFF",
];

interface AnalyserSession {
  dialect: AnalyserDialect;
  capabilities: SweptCapabilities;
  /** The last request, and what the instrument made of it. */
  applied: { key: string; startHz: number; stopHz: number; sweepS: number } | null;
}

/** A Siglent SSA3000X or Rigol DSA800. Each sweep is a single one, and peaks are held on the host. */
export class ScpiAnalyser implements SweptAnalyser {
  readonly kind = "swept";
  readonly #link: ScpiLink;
  #session: AnalyserSession | null = null;
  /** A Rigol that is asked anything during a sweep may never answer again, so an abandoned sweep is waited out. */
  #sweepingUntilMs: number | null = null;

  constructor(
    readonly id: string,
    connector: Connector,
    private readonly clock: Clock,
  ) {
    this.#link = new ScpiLink(id, connector, clock);
  }

  /** Sets it up afresh each time: someone may have used its front panel. */
  async open(signal: AbortSignal): Promise<SweptCapabilities> {
    const reused = this.#link.wire.isOpen;
    const session = await this.#start(signal).catch((error) => {
      if (!reused || signal.aborted) throw error;
      return this.#start(signal);
    });
    return session.capabilities;
  }

  async sweep(request: SweepRequest, signal: AbortSignal): Promise<Sweep> {
    const { dialect, startHz, stopHz, sweepS } = await this.#apply(request, signal);
    await this.#sweepOnce(sweepS, 0, signal);
    const levelsDbm =
      parseTrace(await this.#link.ask(dialect.trace, signal), dialect.points) ??
      (await this.#link.fail(`damaged sweep: the trace is not ${dialect.points} levels`));
    const spanHz = stopHz - startHz;
    // No swept filter settles faster than span / RBW².
    const durationS = Math.max(sweepS, spanHz / request.rbwHz ** 2, 0.02);
    return { startHz, stepHz: spanHz / (dialect.points - 1), rbwHz: request.rbwHz, levelsDbm, durationS };
  }

  async countHz(request: SweepRequest, signal: AbortSignal): Promise<number> {
    const { dialect, sweepS } = await this.#apply(request, signal);
    await this.#sweepOnce(sweepS, 0, signal);
    await this.#link.send([":CALC:MARK1:STAT ON", dialect.markPeak, ...dialect.counterOn], signal);
    await this.#sweepOnce(sweepS, COUNT_MS, signal);
    const countedHz = await this.#link.askNumber(":CALC:MARK:FCO:X?", "Hz", signal);
    await this.#link.send([dialect.counterOff], signal);
    return countedHz;
  }

  async close(): Promise<void> {
    this.#session = null;
    await this.#link.wire.close();
  }

  async #start(signal: AbortSignal): Promise<AnalyserSession> {
    this.#session = null;
    await this.#waitOutSweep(signal);
    await this.#link.wire.open(signal);
    const identity = await this.#link.ask("*IDN?", signal);
    const known = identify(identity);
    if (!known) {
      await this.close();
      const supported = "supported are the Siglent SSA3000X (port 5025) and the Rigol DSA800 (port 5555)";
      throw new DeviceError(this.id, "unsupported", `it calls itself ${quoted(identity)}; ${supported}`);
    }
    const { dialect, capabilities, tellsFrequencyOffset } = known;
    await this.#link.send([...SET_UP, ...dialect.setUp, dialect.counterOff], signal);
    const cautions = await clearOffsets(this.#link, known, signal);
    await this.#link.send(["*CLS"], signal);
    const unread = tellsFrequencyOffset ? undefined : UNREAD_FREQUENCY_OFFSET;
    this.#session = { dialect, capabilities: { ...capabilities, cautions, unread }, applied: null };
    return this.#session;
  }

  async #apply(request: SweepRequest, signal: AbortSignal) {
    await this.#waitOutSweep(signal);
    const session = (this.#link.wire.isOpen && this.#session) || (await this.#start(signal));
    checkRequest(this.id, session.capabilities, request);
    const { dialect } = session;
    const { rbwHz, attenuationDb } = request;
    const spanHz = Math.round(request.stopHz - request.startHz);
    const commands = [
      `:FREQ:SPAN ${spanHz}`,
      `:FREQ:CENT ${Math.round((request.startHz + request.stopHz) / 2)}`,
      // Near either end of the range, the first span was cut to fit the old centre.
      `:FREQ:SPAN ${spanHz}`,
      `${dialect.rbw} ${rbwHz}`,
      // A video filter as narrow as the RBW would shave the peaks.
      `${dialect.vbw} ${session.capabilities.rbwsHz.find((hz) => hz > rbwHz) ?? rbwHz}`,
      // The reference level may not stand more than 10 dB under the attenuation, even between two commands.
      `${dialect.referenceLevel} -10`,
      `${dialect.attenuation} ${attenuationDb}`,
      `${dialect.referenceLevel} ${attenuationDb - 10}`,
      `${dialect.detector} ${request.detector === "sample" ? "SAMP" : "POS"}`,
    ];
    const key = commands.join();
    if (session.applied?.key === key) return { dialect, ...session.applied };
    session.applied = null;
    await this.#link.send(["*CLS", ...commands], signal);
    await this.#link.confirm(dialect.rbw, rbwHz, "Hz", 0.01 * rbwHz, signal);
    await this.#link.confirm(dialect.attenuation, attenuationDb, "dB", 0.1, signal);
    const startHz = await this.#link.askNumber(":FREQ:STAR?", "Hz", signal);
    const stopHz = await this.#link.askNumber(":FREQ:STOP?", "Hz", signal);
    const sweepS = await this.#link.askNumber(":SWE:TIME?", "s", signal);
    const error = dialect.errorQueue ? await this.#link.ask(":SYST:ERR?", signal) : "0,";
    const refuse = (detail: string) => new DeviceError(this.id, "unsupported", detail);
    if (!/^\+?0\s*,/.test(error)) throw refuse(`it refused a setting: ${quoted(error)}`);
    if (Math.max(Math.abs(startHz - request.startHz), Math.abs(stopHz - request.stopHz)) > 10 + spanHz / 100) {
      throw refuse(`it sweeps ${startHz} to ${stopHz} Hz in place of ${request.startHz} to ${request.stopHz} Hz`);
    }
    if (!(sweepS >= 0 && sweepS <= LONGEST_SWEEP_S)) {
      throw refuse(`one sweep would take ${sweepS} s; set its sweep time to automatic`);
    }
    session.applied = { key, startHz, stopHz, sweepS };
    return { dialect, ...session.applied };
  }

  /** `*OPC?` is not known to wait on every model, so the sweep's own time passes first. */
  async #sweepOnce(sweepS: number, extraMs: number, signal: AbortSignal): Promise<void> {
    this.#sweepingUntilMs = this.clock.monotonicMs() + 1000 * sweepS;
    await this.#link.send([":INIT:IMM"], signal);
    await this.#waitOutSweep(signal, 1000 * sweepS + extraMs);
  }

  async #waitOutSweep(signal: AbortSignal, extraMs = COUNT_MS): Promise<void> {
    if (this.#sweepingUntilMs === null) return;
    const leftMs = this.#sweepingUntilMs - this.clock.monotonicMs();
    if (leftMs > 0) await this.clock.sleep(leftMs, signal);
    if (await this.#link.wire.open(signal)) this.#session = null;
    const done = await this.#link.ask("*OPC?", signal, extraMs);
    this.#sweepingUntilMs = null;
    if (Number(done) !== 1) await this.#link.fail(`it answered *OPC? with ${quoted(done)}`);
  }
}
