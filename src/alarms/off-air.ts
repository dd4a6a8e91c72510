import type { Result } from "../contract/result.js";
import { formatHz } from "../rf/format.js";
import type { RuleContext } from "./alarm-register.js";
import { type Debounce, debounced, isUnsettled } from "./debounce.js";

/** Returns true if the link should be measured again soon. */
export function judgeOffAir({ alarms, state, config }: RuleContext, result: Result): boolean {
  // A carrier that was heard stays heard, whatever failed later in the run.
  if (result.on_air === null || (result.fault && !result.on_air)) return false;
  const debounce = debounced(state.get<Debounce>(`off_air/${result.link}`), result.on_air ? "good" : "bad", config);
  state.set(`off_air/${result.link}`, debounce);
  const key = `off_air.${result.link}` as const;
  const message = `No carrier is heard at ${formatHz(result.licence.frequency_hz)}.`;
  if (debounce.active) alarms.raise(key, { severity: "critical", message, link: result.link, resultId: result.id });
  else alarms.clear(key, result.id);
  return isUnsettled(debounce);
}
