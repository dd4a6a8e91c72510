import { messageOf } from "../base/errors.js";
import type { Log } from "../base/log.js";
import type { Ledger } from "./ledger.js";

/** The status LED and the alarm relay. */
export class Indicators {
  #measuring = false;

  constructor(
    private readonly ledger: Ledger,
    private readonly log: Log,
  ) {}

  show(measuring = this.#measuring): void {
    this.#measuring = measuring;
    const critical = this.ledger.alarms.all().filter(({ active, severity }) => active && severity === "critical");
    const { switchgear } = this.ledger.post;
    try {
      switchgear.setAlarmRelay(critical.some((alarm) => alarm.acknowledged_at === null));
      const faulty = critical.some(({ scope }) => scope === "post");
      switchgear.showStatus(measuring ? "measuring" : faulty ? "fault" : "idle");
    } catch (error) {
      // A lamp must not stop a measurement.
      this.log.warn(`cannot set the status LED or the alarm relay: ${messageOf(error)}`);
    }
  }
}
