import type { Clock } from "../../base/clock.js";
import { DeviceError, messageOf } from "../../base/errors.js";
import type { SignalGenerator } from "../swept-analyser.js";
import type { Connector } from "../wire/transport.js";
import { generatorDialect, type Spoiler } from "./generator-dialects.js";
import { ScpiLink } from "./scpi-link.js";
import { parseQuantity, quoted } from "./scpi-replies.js";

/** A signal generator that takes `:FREQ`, a level command and `:OUTP`, and answers their `?` forms. */
export class ScpiGenerator implements SignalGenerator {
  readonly id = "reference";
  readonly #link: ScpiLink;
  mayBeOn = false;
  /** `off` can come from the way out of the program while another call is still at work. */
  #turn: Promise<unknown> = Promise.resolve();

  constructor(
    connector: Connector,
    /** Default: its make's own. */
    private readonly levelCommand: string | undefined,
    clock: Clock,
  ) {
    this.#link = new ScpiLink(this.id, connector, clock);
  }

  open(signal: AbortSignal): Promise<void> {
    return this.#inTurn(() => this.#switchOff(signal));
  }

  on(frequencyHz: number, levelDbm: number, signal: AbortSignal): Promise<void> {
    return this.#inTurn(async () => {
      await this.#link.wire.open(signal);
      const { level, setUp, spoilers } = generatorDialect(await this.#link.ask("*IDN?", signal), this.levelCommand);
      await this.#link.send(setUp, signal);
      for (const spoiler of spoilers) await this.#clear(spoiler, signal);
      await this.#link.send([`:FREQ ${frequencyHz}`, `${level} ${levelDbm.toFixed(2)}`], signal);
      await this.#link.confirm(":FREQ", frequencyHz, "Hz", 1, signal);
      await this.#link.confirm(level, levelDbm, "dBm", 0.06, signal);
      this.mayBeOn = true;
      await this.#output(true, signal);
    });
  }

  off(): Promise<void> {
    return this.#inTurn(() => this.#switchOff(undefined));
  }

  async close(): Promise<void> {
    if (this.mayBeOn) await this.off().catch(() => {});
    await this.#link.wire.close();
  }

  async #clear({ header, off, name }: Spoiler, signal: AbortSignal): Promise<void> {
    await this.#link.send([`${header} ${off}`], signal);
    const state = await this.#link.ask(`${header}?`, signal);
    if (/^OFF$/i.test(state) || parseQuantity(state, "dB") === 0) return;
    const detail = `its ${name} still reads ${quoted(state)}; switch that off at its front panel`;
    throw new DeviceError(this.id, "unsupported", detail);
  }

  /** The second try is on a new connection: the first may have died with no sign. */
  async #switchOff(signal: AbortSignal | undefined): Promise<void> {
    for (let retried = false; ; retried = true) {
      try {
        await this.#link.wire.open(signal);
        await this.#output(false, signal);
        this.mayBeOn = false;
        return;
      } catch (error) {
        await this.#link.wire.close();
        if (!(error instanceof DeviceError)) throw error;
        if (!retried && error.code !== "unreachable") continue;
        if (!this.mayBeOn) throw error;
        const detail = `the generator cannot be confirmed off, so the antenna stays switched out (${messageOf(error)})`;
        throw new DeviceError(this.id, "interlock", detail, { cause: error });
      }
    }
  }

  async #output(on: boolean, signal: AbortSignal | undefined): Promise<void> {
    await this.#link.send([`:OUTP ${on ? 1 : 0}`], signal);
    const state = await this.#link.ask(":OUTP?", signal);
    if ((on ? /^(\+?1|ON)$/i : /^(\+?0|OFF)$/i).test(state)) return;
    if (/^(\+?1|ON)$/i.test(state)) this.mayBeOn = true;
    await this.#link.fail(`its output reads ${quoted(state)} after it was switched ${on ? "on" : "off"}`);
  }

  #inTurn(work: () => Promise<void>): Promise<void> {
    const done = this.#turn.then(work);
    this.#turn = done.catch(() => {});
    return done;
  }
}
