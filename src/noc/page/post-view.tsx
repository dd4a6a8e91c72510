import type { Health } from "../../contract/health.js";
import { calibrationText, type Fact, Facts } from "../../report/parts/facts.js";
import { Badge } from "../../report/pictures/marks.js";
import { countText, durationText } from "../../report/wording.js";
import type { PostRow } from "../page-api.js";
import { Alarms } from "./alarms.js";
import { CommandButton, CommandStatus, useCommands } from "./commands.js";
import { compareEntries } from "./groups.js";
import { type Live, useDetail } from "./live.js";
import { hrefOf } from "./route.js";
import { Rows } from "./rows.js";
import { Ago, Card, nameOf, shownAs, Tag } from "./widgets.js";

const bytesText = (bytes: number) =>
  bytes >= 1e9 ? `${(bytes / 1e9).toFixed(1)} GB` : `${Math.round(bytes / 1e6)} MB`;
const trouble = (text: string) => <b class="refused">{text}</b>;

function healthFacts(health: Health): Fact[] {
  const { clock_synchronised: clock, undervoltage, temperature_c, disk_free_bytes, dropped, refused } = health;
  const lost = dropped.unsent_results + dropped.events > 0;
  return [
    ["Clock", clock === null ? "Unknown" : clock ? "Synchronised" : trouble("Not synchronised")],
    ["Supply", undervoltage === null ? "Unknown" : undervoltage ? trouble("Undervoltage") : "Normal"],
    ["Temperature", temperature_c === null ? "Unknown" : `${temperature_c.toFixed(0)} °C`],
    ["Disk free", disk_free_bytes === null ? "Unknown" : bytesText(disk_free_bytes)],
    ["Stored", `${bytesText(health.database_bytes)} of results, ${bytesText(health.evidence_bytes)} of evidence`],
    ["Storage fault", health.storage_fault && trouble(health.storage_fault)],
    ["Waiting to send", countText(health.queue_depth, "message")],
    [
      "Refused by the broker",
      refused ? trouble(`${countText(refused.set_aside + refused.topics, "message")}, lately ${refused.latest}`) : null,
    ],
    [
      "Lost before sending",
      lost
        ? trouble(`${countText(dropped.unsent_results, "result")}, ${countText(dropped.events, "event")}`)
        : "Nothing",
    ],
    [
      "Software",
      `stlmon ${health.version}, up ${durationText(health.uptime_s)}, using ${bytesText(health.memory_bytes)}`,
    ],
  ];
}

function deviceFacts({ devices, calibration, interlock }: Health): Fact[] {
  const deviceFact = ({ id, state, message }: Health["devices"][number]): Fact => {
    if (state === "fault") return [id, trouble(`Fault: ${message ?? "no cause given"}`)];
    return [id, state === "ok" ? "Working" : "Not used yet"];
  };
  const calibrationFact = (one: Health["calibration"][number]): Fact => {
    const text = calibrationText(one);
    return [`Calibration of ${one.analyser}`, one.expired ? trouble(text) : text];
  };
  const interlockFact: Fact = ["Interlock", interlock && trouble(interlock)];
  return [...devices.map(deviceFact), interlockFact, ...calibration.map(calibrationFact)];
}

export function PostView({ post, live }: { post: PostRow; live: Live }) {
  const detail = useDetail(post, null);
  const commands = useCommands(post.id, live, detail);
  const health = detail?.health;
  const { sign, label, why } = shownAs(post, live.current);
  const reported = health && (
    <small>
      As reported <Ago time={health.at} nowMs={live.nowMs} />
    </small>
  );
  return (
    <>
      <div class="heading">
        <div>
          <nav aria-label="Path">
            <a href={hrefOf({})}>Fleet</a> / {post.id}
          </nav>
          <h1 tabIndex={-1}>{nameOf(post)}</h1>
          {post.simulated && <Tag text="Simulated" />}
        </div>
        <div class="actions">
          <CommandStatus commands={commands} />
          <CommandButton commands={commands} command={health?.paused ? "resume" : "pause"}>
            {health?.paused ? "Resume" : "Pause"}
          </CommandButton>
          <CommandButton commands={commands} command="abort">
            Abort run
          </CommandButton>
          <CommandButton commands={commands} command="park">
            Park antenna
          </CommandButton>
        </div>
      </div>
      <section class={`card standing ${sign}`} aria-label="Standing">
        <Badge sign={sign} text={label} />
        <p>{why || "The post reports no trouble of its own."}</p>
      </section>
      <section class="card flush" aria-label="Links">
        <Rows entries={post.links.map((link) => ({ post, link })).sort(compareEntries)} live={live} />
      </section>
      {detail && (
        <div class="thirds">
          <Alarms alarms={detail.alarms} commands={commands} nowMs={live.nowMs} />
          {health && (
            <Card title="Devices" tools={reported}>
              <Facts facts={deviceFacts(health)} />
            </Card>
          )}
          {health && (
            <Card title="Health" tools={reported}>
              <Facts facts={healthFacts(health)} />
            </Card>
          )}
          {detail.unreadable.length > 0 && (
            <Card title="Refused messages">
              <Facts facts={detail.unreadable.map(({ topic, cause }) => [topic, cause])} />
            </Card>
          )}
        </div>
      )}
    </>
  );
}
