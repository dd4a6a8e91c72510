import { useEffect } from "preact/hooks";
import { Badge } from "../../report/pictures/marks.js";
import { formatHz } from "../../rf/format.js";
import type { LinkRow, PostRow } from "../page-api.js";
import { Alarms, Events } from "./alarms.js";
import { CommandButton, CommandStatus, sendCommand, useCommands } from "./commands.js";
import { ChecksCard, RunCard, ScansCard, SpectrumCard, TrendsCard } from "./link-cards.js";
import { type Live, useDetail } from "./live.js";
import { Progress } from "./progress.js";
import { hrefOf } from "./route.js";
import { Ago, coverageText, nameOf, shownAs, Tag } from "./widgets.js";

const HISTORY_RUNS = 48;
/** Links whose past has been asked for: once is enough, on a post that pays for its bytes. */
const asked = new Set<string>();

export function LinkView({ post, link, live }: { post: PostRow; link: LinkRow; live: Live }) {
  const detail = useDetail(post, link.id);
  const commands = useCommands(post.id, live, detail);
  const { state, spectrum, progress, events, trends } = detail?.link ?? {};
  const { sign, label, why, group } = shownAs(link, live.current);
  const current = live.current && !link.unseen;
  const nextRunAt = detail?.online && detail.health?.links.find(({ id }) => id === link.id)?.next_run_at;

  const wantsHistory = !commands.barred && !!state && (trends?.frequency.length ?? 0) < HISTORY_RUNS;
  useEffect(() => {
    const key = `${post.id}/${link.id}`;
    if (!wantsHistory || asked.has(key)) return;
    asked.add(key);
    void sendCommand(post.id, "history", { link: link.id, limit: HISTORY_RUNS });
  }, [wantsHistory, post.id, link.id]);

  return (
    <>
      <div class="heading">
        <div>
          <nav aria-label="Path">
            <a href={hrefOf({})}>Fleet</a> / <a href={hrefOf({ post: post.id })}>{nameOf(post)}</a> / {link.id}
          </nav>
          <h1 tabIndex={-1}>{nameOf(link)}</h1>
          {link.latest && <span class="aside">{formatHz(link.latest.frequencyHz)}</span>}{" "}
          {post.simulated && <Tag text="Simulated" />}
        </div>
        <div class="actions">
          <CommandStatus commands={commands} />
          <CommandButton commands={commands} command="measure" request={{ link: link.id }} primary>
            Measure now
          </CommandButton>
        </div>
      </div>
      <section class={`card standing ${sign}`} aria-label="Standing">
        <Badge sign={sign} text={label} />
        <div>
          <p>
            {link.unseen && group !== "blind" && <Tag text={`Not current: ${link.unseen.toLowerCase()}`} />} {why}
          </p>
          <p class="aside">{coverageText(link, group !== "ok")}</p>
        </div>
        <div class="aside">
          {link.latest && (
            <p>
              Measured <Ago time={link.latest.atMs} nowMs={live.nowMs} />
            </p>
          )}
          {nextRunAt && Date.parse(nextRunAt) > live.nowMs && (
            <p>
              Next run <Ago time={nextRunAt} nowMs={live.nowMs} />
            </p>
          )}
        </div>
      </section>
      {progress && link.running && live.current && <Progress progress={progress} commands={commands} />}
      {detail && (
        <div class="split">
          <div class={current ? undefined : "outdated"}>
            {state && <ChecksCard state={state} spectrum={spectrum ?? null} current={current} />}
            {spectrum && <SpectrumCard spectrum={spectrum} earlier={spectrum.result_id !== state?.result_id} />}
            {trends && <TrendsCard trends={trends} />}
            {spectrum && <ScansCard spectrum={spectrum} />}
          </div>
          <div>
            <Alarms alarms={detail.alarms} commands={commands} nowMs={live.nowMs} />
            <Events
              events={events ?? []}
              watch={detail.health?.watching?.find((one) => one.link === link.id)}
              nowMs={live.nowMs}
            />
            {spectrum && <RunCard spectrum={spectrum} />}
          </div>
        </div>
      )}
    </>
  );
}
