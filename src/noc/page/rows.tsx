import { CHECK_NAMES, CHECK_TITLES } from "../../contract/check-names.js";
import type { CheckName } from "../../contract/result.js";
import { Badge, Mark } from "../../report/pictures/marks.js";
import { countText, VERDICT_WORDS } from "../../report/wording.js";
import { formatHz } from "../../rf/format.js";
import type { LinkRow, PostRow } from "../page-api.js";
import type { Entry } from "./groups.js";
import type { Live } from "./live.js";
import { hrefOf } from "./route.js";
import { Ago, coverageText, nameOf, shownAs, Tag } from "./widgets.js";

const INITIALS: Record<CheckName, string> = {
  class_of_emission: "Class",
  method_of_operation: "Oper",
  eirp: "EIRP",
  spurious: "Spur",
  harmonics: "Harm",
  frequency: "Freq",
  bandwidth_6db: "-6",
  bandwidth_26db: "-26",
  receiver_radiation: "Rx",
};

const MOST_NAMED = 4;

function LinkTableRow({ post, link, live }: { post: PostRow; link: LinkRow; live: Live }) {
  const { sign, label, why, group } = shownAs(link, live.current);
  const { latest, unseen } = link;
  const labelIsVerdict = group === "ok" || sign === "inconclusive";
  return (
    <tr class={`${sign}${unseen || !live.current ? " outdated" : ""}`}>
      <td class="state">
        <Badge sign={sign} text={label} />
        {link.acknowledged && <small>Acknowledged</small>}
      </td>
      <th scope="row" class="who">
        <a href={hrefOf({ post: post.id, link: link.id })}>{nameOf(link)}</a>
        <small>
          {nameOf(post)}
          {latest && ` · ${formatHz(latest.frequencyHz)}`} {post.simulated && <Tag text="Simulated" />}
        </small>
      </th>
      <td class="why">
        <p title={why}>
          {unseen && group !== "blind" && <Tag text={`Not current: ${unseen.toLowerCase()}`} />} {why}
        </p>
        <small>{coverageText(link, !labelIsVerdict)}</small>
      </td>
      <td class="matrix">
        <div>
          {CHECK_NAMES.map((name, index) => {
            const verdict = latest?.checks[index];
            return (
              verdict && <Mark key={name} sign={verdict} label={`${CHECK_TITLES[name]}: ${VERDICT_WORDS[verdict]}`} />
            );
          })}
        </div>
      </td>
      <td class="when">
        {latest ? <Ago time={latest.atMs} nowMs={live.nowMs} /> : "never"}
        {link.running && live.current && <small class="running">Measuring</small>}
      </td>
    </tr>
  );
}

function PostTableRow({ post, live }: { post: PostRow; live: Live }) {
  const { sign, label, why } = shownAs(post, live.current);
  const unseenLinks = post.links.filter((link) => link.unseen);
  const unseen = unseenLinks.map(nameOf);
  const names =
    unseen.slice(0, MOST_NAMED).join(", ") +
    (unseen.length > MOST_NAMED ? ` and ${unseen.length - MOST_NAMED} more` : "");
  const latestMs = Math.max(
    ...(unseen.length > 0 ? unseenLinks : post.links).flatMap((link) => link.latest?.atMs ?? []),
  );
  return (
    <tr class={sign}>
      <td class="state">
        <Badge sign={sign} text={label} />
      </td>
      <th scope="row" class="who">
        <a href={hrefOf({ post: post.id })}>{nameOf(post)}</a>
        <small>
          Post · {countText(post.links.length, "link")} {post.simulated && <Tag text="Simulated" />}
        </small>
      </th>
      <td class="why" colSpan={2}>
        <p title={why}>{why}</p>
        {unseen.length > 0 && <small>Not being watched: {names}</small>}
      </td>
      <td class="when">{Number.isFinite(latestMs) ? <Ago time={latestMs} nowMs={live.nowMs} /> : "never"}</td>
    </tr>
  );
}

export function Rows({ entries, live }: { entries: readonly Entry[]; live: Live }) {
  return (
    <table class="rows">
      <thead>
        <tr>
          <th scope="col" class="state">
            State
          </th>
          <th scope="col" class="who">
            {entries.every(({ link }) => !link) ? "Post" : "Link"}
          </th>
          <th scope="col" class="why">
            Why
          </th>
          <td class="matrix">
            <div>
              {entries.some(({ link }) => link) &&
                CHECK_NAMES.map((name) => (
                  <abbr key={name} title={CHECK_TITLES[name]}>
                    {INITIALS[name]}
                  </abbr>
                ))}
            </div>
          </td>
          <th scope="col" class="when">
            Measured
          </th>
        </tr>
      </thead>
      <tbody>
        {entries.map(({ post, link }) =>
          link ? (
            <LinkTableRow key={`${post.id}/${link.id}`} post={post} link={link} live={live} />
          ) : (
            <PostTableRow key={post.id} post={post} live={live} />
          ),
        )}
      </tbody>
    </table>
  );
}
