import type { Clock } from "../../base/clock.js";
import { DeviceError } from "../../base/errors.js";
import type { Log } from "../../base/log.js";
import type { Sweep, SweepRequest, SweptAnalyser, SweptCapabilities } from "../swept-analyser.js";
import type { Connector } from "../wire/transport.js";
import { Wire } from "../wire/wire.js";
import { checkRequest } from "./sweep-checks.js";
import { pointTimeS, ultraCapabilities } from "./tinysa-models.js";
import { MAX_TEXT_BYTES, PROMPT, parseExchange, parseSetting, ScanParser } from "./tinysa-replies.js";
import { readTinySaUnit, setUpTinySa, type TinySaShell } from "./tinysa-setup.js";

const REPLY_MS = 3000;
const QUIET_MS = 150;
const DRAIN_MS = 20_000;
const SYNC_ATTEMPTS = 4;
/** Points leave the instrument in blocks of this many. */
const BLOCK_POINTS = 20;
/** Some synthesiser states settle six times as slowly; twice that is a fault. */
const MAX_SLOWDOWN = 12;

interface Setting {
  name: string;
  value: number | string;
  readBack?: { value: number; tolerance: number };
}

/** The filter is reported coarsely rounded; the attenuator, exactly. */
const settingsFor = ({ rbwHz, attenuationDb, rejectImages }: SweepRequest): Setting[] => [
  { name: "rbw", value: rbwHz / 1e3, readBack: { value: rbwHz, tolerance: 0.15 * rbwHz } },
  { name: "attenuate", value: attenuationDb, readBack: { value: attenuationDb, tolerance: 0.01 } },
  { name: "spur", value: rejectImages ? "on" : "off" },
];

/** A tinySA Ultra's USB shell. */
export class TinySa implements SweptAnalyser {
  readonly kind = "swept";
  readonly #wire: Wire;
  readonly #log: Log;
  /** Null whenever the shell may be out of step with us. */
  #ready: { capabilities: SweptCapabilities; zeroDb: number; settings: Map<string, string> } | null = null;

  constructor(
    readonly id: string,
    connector: Connector,
    { clock, log }: { clock: Clock; log: Log },
  ) {
    this.#wire = new Wire(connector, { device: id, clock, maxBufferBytes: 1 << 17 });
    this.#log = log;
  }

  /** Sets it up afresh each time: someone may have used its screen, or pulled its plug with no event. */
  async open(signal: AbortSignal): Promise<SweptCapabilities> {
    if (this.#ready) {
      try {
        return (await this.#setUp(signal)).capabilities;
      } catch {
        this.#ready = null;
        signal.throwIfAborted();
      }
    }
    return (await this.#synchronise(signal)).capabilities;
  }

  async sweep(request: SweepRequest, signal: AbortSignal): Promise<Sweep> {
    for (let retried = false; ; retried = true) {
      const ready = this.#ready ?? (await this.#synchronise(signal));
      checkRequest(this.id, ready.capabilities, request);
      try {
        for (const setting of settingsFor(request)) await this.#set(ready.settings, setting, signal);
        return await this.#scan(request, ready.zeroDb, signal);
      } catch (error) {
        this.#ready = null;
        const transient = error instanceof DeviceError && (error.code === "timeout" || error.code === "protocol");
        if (retried || !transient || signal.aborted) throw error;
        this.#log.warn({ device: this.id, cause: error.detail }, "sweep rejected; resynchronising");
      }
    }
  }

  async close(): Promise<void> {
    this.#ready = null;
    await this.#wire.close();
  }

  /** Ends any scan that is still streaming, waits for silence, and proves that the shell is in step. */
  async #synchronise(signal: AbortSignal) {
    for (let attempt = 1; ; attempt++) {
      try {
        await this.#wire.open(signal);
        await this.#wire.write("\rabort\r", signal);
        await this.#wire.drain({ quietMs: QUIET_MS * attempt, timeoutMs: DRAIN_MS, signal });
        return await this.#setUp(signal);
      } catch (error) {
        if (!(error instanceof DeviceError) || signal.aborted) throw error;
        if (attempt < SYNC_ATTEMPTS && error.code !== "unreachable" && error.code !== "unsupported") continue;
        await this.close();
        if (error.code !== "timeout") throw error;
        // Its battery keeps it running, so cutting USB power does not restart it.
        throw new DeviceError(this.id, "timeout", `${error.detail}; restart the tinySA at its own power switch`);
      }
    }
  }

  async #setUp(signal: AbortSignal) {
    const version = await this.#ask("version", signal);
    const ultra = ultraCapabilities(version);
    if (!ultra) {
      const what = version[0]?.startsWith("tinySA") ? "a tinySA Basic" : "not a tinySA";
      const detail = `${this.#wire.connector.place} is ${what}; only the tinySA Ultra and Ultra+ are supported`;
      throw new DeviceError(this.id, "unsupported", detail);
    }
    const shell: TinySaShell = {
      id: this.id,
      ask: (command) => this.#ask(command, signal),
      order: (command) => this.#order(command, signal),
    };
    const cautions = await setUpTinySa(shell);
    const capabilities = { ...ultra, cautions, unit: await readTinySaUnit(shell, ultra.model, version[0] ?? "") };
    this.#ready = { capabilities, zeroDb: await this.#read("zero", signal), settings: new Map() };
    return this.#ready;
  }

  /** Skips a setting that is already in force. */
  async #set(inForce: Map<string, string>, { name, value, readBack }: Setting, signal: AbortSignal): Promise<void> {
    const command = `${name} ${value}`;
    if (inForce.get(name) === command) return;
    await this.#order(command, signal);
    if (readBack && Math.abs((await this.#read(name, signal)) - readBack.value) > readBack.tolerance) {
      throw new DeviceError(this.id, "protocol", `"${command}" did not take effect`);
    }
    inForce.set(name, command);
  }

  async #scan(request: SweepRequest, zeroDb: number, signal: AbortSignal): Promise<Sweep> {
    const { rbwHz, points } = request;
    // `scanraw` never measures its stop frequency, and rounds its step down to whole hertz.
    const startHz = Math.round(request.startHz);
    const stepHz = Math.max(1, Math.round((request.stopHz - request.startHz) / (points - 1)));
    if (stepHz ** 2 / rbwHz > 2 ** 30) {
      throw new DeviceError(this.id, "unsupported", "steps this far apart would leave gaps: ask for more points");
    }
    const command = `scanraw ${startHz} ${startHz + stepHz * points} ${points} 0`;
    const pointS = pointTimeS(stepHz, rbwHz, request.rejectImages === true);
    const timeoutMs = REPLY_MS + 1e3 * MAX_SLOWDOWN * pointS * Math.min(points, BLOCK_POINTS);
    const parser = new ScanParser(command, points, zeroDb);
    await this.#wire.write(`${command}\r`, signal);
    for (;;) {
      const state = parser.push(await this.#wire.read({ timeoutMs, signal }));
      if (state === "incomplete") continue;
      if ("damage" in state) throw new DeviceError(this.id, "protocol", `damaged sweep: ${state.damage}`);
      return { startHz, stepHz, rbwHz, levelsDbm: state.levelsDbm, durationS: pointS * points };
    }
  }

  async #read(name: string, signal: AbortSignal): Promise<number> {
    const value = parseSetting(await this.#ask(`${name} ?`, signal));
    if (value === null) throw new DeviceError(this.id, "protocol", `the answer to "${name} ?" holds no number`);
    return value;
  }

  /** There are no error codes: a refusal is the usage line, or the command's name and a question mark. */
  async #order(command: string, signal: AbortSignal): Promise<void> {
    if ((await this.#ask(command, signal)).some((line) => /^usage|\?$/i.test(line))) {
      throw new DeviceError(this.id, "unsupported", `it refused "${command}"; update its firmware`);
    }
  }

  async #ask(command: string, signal: AbortSignal): Promise<string[]> {
    await this.#wire.write(`${command}\r`, signal);
    const reply = await this.#wire.readFrame(
      (input) => {
        const at = input.indexOf(PROMPT);
        return at >= 0 ? at + PROMPT.length : input.length > MAX_TEXT_BYTES ? input.length : 0;
      },
      { timeoutMs: REPLY_MS, signal },
    );
    const lines = parseExchange(command, reply);
    if (!lines) throw new DeviceError(this.id, "protocol", `the reply to "${command}" is out of step`);
    return lines;
  }
}
