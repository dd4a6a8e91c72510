import type { Alarm } from "../../contract/alarm.js";
import type { LinkEvent } from "../../contract/payloads.js";
import type { WatchStatus } from "../../contract/watch-event.js";
import { Badge, type Sign } from "../../report/pictures/marks.js";
import { ALARM_WORDS, EVENT_WORDS } from "../../report/wording.js";
import { CommandButton, type Commands } from "./commands.js";
import { Ago, Card } from "./widgets.js";

const MOST_CLEARED = 3;

function signOf({ active, scope, severity }: Alarm): Sign {
  if (!active) return "not_assessed";
  if (severity === "warning") return "attention";
  return scope === "link" ? "fail" : "blind";
}

export function Alarms({ alarms, commands, nowMs }: { alarms: Alarm[]; commands: Commands; nowMs: number }) {
  const active = alarms.filter((alarm) => alarm.active);
  const cleared = alarms.filter((alarm) => !alarm.active).slice(0, MOST_CLEARED);
  return (
    <Card title="Alarms" urgent={active.length > 0}>
      {active.length === 0 && <p class="aside">No active alarm has been reported.</p>}
      <ul class="log">
        {[...active, ...cleared].map((alarm) => (
          <li key={alarm.key}>
            <Badge sign={signOf(alarm)} text={`${ALARM_WORDS[alarm.kind]}${alarm.active ? "" : ", cleared"}`} />
            <p class={alarm.active ? undefined : "aside"}>{alarm.message}</p>
            <small>
              {alarm.scope === "post" ? "The post's own trouble" : `Link ${alarm.link}`}, raised{" "}
              <Ago time={alarm.raised_at} nowMs={nowMs} />
              {alarm.acknowledged_at && (
                <>
                  , acknowledged {alarm.acknowledged_by && `by ${alarm.acknowledged_by} `}
                  <Ago time={alarm.acknowledged_at} nowMs={nowMs} />
                </>
              )}
              {!alarm.active && alarm.cleared_at && (
                <>
                  , cleared <Ago time={alarm.cleared_at} nowMs={nowMs} />
                </>
              )}
            </small>
            {alarm.active && !alarm.acknowledged_at && !commands.barred && (
              <CommandButton commands={commands} command="acknowledge" request={{ key: alarm.key, by: "dashboard" }}>
                Acknowledge
              </CommandButton>
            )}
          </li>
        ))}
      </ul>
    </Card>
  );
}

/** No events means little unless the post was listening, so this says whether it was. */
function watchText(watch: WatchStatus[number] | undefined): string {
  if (!watch) return "The post has not said that it listens to this link.";
  return `At its last report, the post heard this link ${Math.floor(watch.share * 100)} % of the time. ${watch.note ?? ""}`;
}

export function Events({ events, watch, nowMs }: { events: LinkEvent[]; watch?: WatchStatus[number]; nowMs: number }) {
  return (
    <Card title="Heard between runs">
      <p class="aside">
        {(watch || events.length === 0) && `${watchText(watch)} `}
        {events.length === 0
          ? "No watch event has come since the dashboard started."
          : "An event is not a verdict: only a full run gives one."}
      </p>
      <ul class="log">
        {events.map(({ id, kind, detail, at, evidence }) => (
          <li key={id}>
            <Badge sign="attention" text={EVENT_WORDS[kind]} />
            <p>{detail}</p>
            <small>
              <Ago time={at} nowMs={nowMs} />
              {evidence && `, recorded on the post as ${evidence.split("/").at(-1)}`}
            </small>
          </li>
        ))}
      </ul>
    </Card>
  );
}
