import { type Clock, systemClock } from "../../base/clock.js";
import type { Emulator } from "../wire.js";
import { Motor } from "./motor.js";

export interface RotatorOptions {
  degPerS: number;
  clock?: Clock;
  az?: number;
  el?: number;
  /** It ends each move this far before the target. */
  stopsShortDeg?: number;
  /** It drops moves for this long after it is made. */
  bootMs?: number;
  /** The azimuth's end stops. Default: -180 and 450. */
  azEnds?: [number, number];
  /** A 450-degree rotator that takes the nearer of a bearing's two positions. */
  takesShortestWay?: boolean;
  /** It reads 10 at 370. */
  reportsBearing?: boolean;
}

/** An azimuth-elevation rotator, whichever protocol is put in front of it. */
export class SimRotator {
  readonly clock: Clock;
  readonly az: Motor;
  readonly el: Motor;
  /** The last 1,000 lines that it was sent. */
  readonly heard: string[] = [];
  /** It neither hears nor answers, as with a broken cable. Its motors go on. */
  deaf = false;
  /** This many answers are lost. */
  dropReplies = 0;
  readonly #readyMs: number;

  constructor(private readonly options: RotatorOptions) {
    this.clock = options.clock ?? systemClock;
    this.#readyMs = this.clock.monotonicMs() + (options.bootMs ?? 0);
    const [min, max] = options.azEnds ?? [-180, 450];
    this.az = new Motor(this.clock, { perS: options.degPerS, at: options.az, min, max });
    this.el = new Motor(this.clock, { perS: options.degPerS, at: options.el, min: 0, max: 180 });
  }

  reading(): { az: number; el: number } {
    return { az: this.options.reportsBearing ? this.az.position % 360 : this.az.position, el: this.el.position };
  }

  goTo(channel: "az" | "el", degrees: number): void {
    if (this.clock.monotonicMs() < this.#readyMs) return;
    const motor = this[channel];
    const { stopsShortDeg = 0, takesShortestWay } = this.options;
    const choices = takesShortestWay && channel === "az" ? [degrees % 360, (degrees % 360) + 360] : [degrees];
    const [distance = 0] = choices
      .filter((choice) => choice <= 450)
      .map((choice) => choice - motor.position)
      .sort((a, b) => Math.abs(a) - Math.abs(b));
    motor.goTo(motor.position + Math.sign(distance) * Math.max(0, Math.abs(distance) - stopsShortDeg));
  }

  stop(): void {
    this.az.stop();
    this.el.stop();
  }

  /** Puts a line protocol in front of it. `answer` is given each line and what ended it, and returns the reply. */
  speak(lineEnd: RegExp, answer: (line: string, end: string) => string): Emulator {
    return (send) => {
      let unfinished = "";
      return {
        receive: (bytes) => {
          if (this.deaf) return;
          const parts = (unfinished + Buffer.from(bytes).toString("latin1")).split(new RegExp(`(${lineEnd.source})`));
          unfinished = parts.pop()!.slice(0, 256);
          for (let i = 0; i < parts.length; i += 2) {
            if (this.heard.push(parts[i]!) > 1000) this.heard.shift();
            const reply = answer(parts[i]!, parts[i + 1]!);
            if (/\d/.test(reply) && this.dropReplies > 0) this.dropReplies--;
            else if (reply) send(Buffer.from(reply, "latin1"));
          }
        },
        close() {},
      };
    };
  }
}
