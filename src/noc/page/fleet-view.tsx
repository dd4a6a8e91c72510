import { useState } from "preact/hooks";
import { WORST_FIRST } from "../../contract/verdicts.js";
import { Mark, type Sign } from "../../report/pictures/marks.js";
import { countText, VERDICT_MEANINGS, VERDICT_WORDS } from "../../report/wording.js";
import { BREACH_RANK } from "../condition.js";
import type { Group } from "../page-api.js";
import { compareEntries, type Entry, GROUPS, matching } from "./groups.js";
import type { Live } from "./live.js";
import { hrefOf, type PageRoute } from "./route.js";
import { Rows } from "./rows.js";

/** Rows a group shows at first: few beside the others, so that one bad day cannot push the blind posts out of sight. */
const FIRST_ROWS = { together: 8, last: 40, alone: 100 };
const MORE_ROWS = 200;

function headingsOf(groups: Record<Group, Entry[]>, live: Live) {
  const links = [...live.posts.values()].flatMap((post) => post.links);
  const count = (group: Group, wanted: (entry: Entry) => unknown) => groups[group].filter(wanted).length;
  const offAir = count("breach", ({ link }) => link?.rank === BREACH_RANK.offAir);
  const unconfirmed = count("breach", ({ link }) => link?.rank === BREACH_RANK.unconfirmed);
  const alarmed = groups.breach.length - offAir - unconfirmed;
  const parts = [
    alarmed && `${alarmed} in alarm`,
    offAir && `${offAir} off air`,
    unconfirmed && `${unconfirmed} unconfirmed`,
  ];
  const posts = count("attention", ({ link }) => !link);
  return {
    breach: {
      title: offAir > 0 ? "Out of spec or off air" : "Out of specification",
      sign: "fail",
      note: parts.filter(Boolean).join(", "),
    },
    blind: {
      title: "Blind posts",
      sign: "blind",
      note: `${countText(links.filter((link) => link.unseen).length, "link")} not watched`,
    },
    attention: {
      title: "To look at",
      sign: "attention",
      note: `${countText(groups.attention.length - posts, "link")}, ${countText(posts, "post")}`,
    },
    ok: live.current
      ? { title: "Within limits", sign: "pass", note: `of ${countText(links.length, "link")}, as far as assessed` }
      : { title: "Unknown", sign: "blind", note: "within limits when last seen" },
  } satisfies Record<Group, { title: string; sign: Sign; note: string }>;
}

function Section({ title, entries, first, live }: { title: string; entries: Entry[]; first: number; live: Live }) {
  const [extra, setExtra] = useState(0);
  const hidden = entries.length - first - extra;
  return (
    <section class="card flush" aria-label={title}>
      <header>
        <h2>
          {title} <span class="count">{entries.length.toLocaleString("en")}</span>
        </h2>
      </header>
      <Rows entries={entries.slice(0, first + extra)} live={live} />
      {hidden > 0 && (
        <button type="button" class="more" onClick={() => setExtra(extra + MORE_ROWS)}>
          Show {hidden > MORE_ROWS ? `${MORE_ROWS} of ` : ""}
          {hidden.toLocaleString("en")} more
        </button>
      )}
    </section>
  );
}

interface FleetProps {
  live: Live;
  groups: Record<Group, Entry[]>;
  route: PageRoute;
  replaceRoute(route: PageRoute): void;
}

export function FleetView({ live, groups, route, replaceRoute }: FleetProps) {
  const { find = "" } = route;
  const show = [...GROUPS, "posts"].find((name) => name === route.show);
  const headings = headingsOf(groups, live);
  const posts = () => [...live.posts.values()].map((post) => ({ post, link: null })).sort(compareEntries);
  const chosen: [string, Entry[]][] =
    show === "posts"
      ? [["Posts", posts()]]
      : GROUPS.filter((group) => !show || group === show).map((group) => [headings[group].title, groups[group]]);
  const sections = chosen
    .map(([title, entries]) => ({ title, entries: matching(entries, find) }))
    .filter(({ entries }) => entries.length > 0);
  const firstRows = (index: number) =>
    sections.length === 1 ? FIRST_ROWS.alone : index === sections.length - 1 ? FIRST_ROWS.last : FIRST_ROWS.together;
  if (live.posts.size === 0) {
    return (
      <div class="card empty">
        <h1>{live.current ? "No post has been heard" : "Nothing is known yet"}</h1>
        {live.current && (
          <p>Check that the posts use this broker and topic prefix, and that this user may read their topics.</p>
        )}
      </div>
    );
  }
  return (
    <>
      <h1 class="unseen" tabIndex={-1}>
        Fleet
      </h1>
      <nav class="tiles" aria-label="Filter by state">
        {GROUPS.map((group) => {
          const { title, sign, note } = headings[group];
          const { length } = groups[group];
          return (
            <a
              key={group}
              class={`tile ${length > 0 ? sign : "not_assessed"}`}
              href={hrefOf({ show: show === group ? "" : group, find })}
              aria-current={show === group}
            >
              <b>{length.toLocaleString("en")}</b>
              <span>
                <Mark sign={sign} />
                {title}
              </span>
              <small>{length > 0 ? note : live.current ? "none" : "none when last seen"}</small>
            </a>
          );
        })}
      </nav>
      <div class="toolbar">
        <input
          type="search"
          aria-label="Find"
          aria-keyshortcuts="/"
          placeholder="Find a link, post or reason"
          value={find}
          onInput={({ currentTarget }) => replaceRoute({ show, find: currentTarget.value })}
        />
        <nav class="choice" aria-label="List">
          <a href={hrefOf({ find })} aria-current={!show}>
            Worst first
          </a>
          <a href={hrefOf({ show: "posts", find })} aria-current={show === "posts"}>
            {countText(live.posts.size, "post")}
          </a>
        </nav>
        <ul class="legend">
          {WORST_FIRST.map((verdict) => (
            <li key={verdict} title={VERDICT_MEANINGS[verdict]}>
              <Mark sign={verdict} />
              {VERDICT_WORDS[verdict]}
            </li>
          ))}
        </ul>
      </div>
      {sections.map(({ title, entries }, index) => (
        <Section key={title} title={title} entries={entries} first={firstRows(index)} live={live} />
      ))}
      {sections.length === 0 && (
        <p class="card empty">
          Nothing matches. <a href={hrefOf({})}>Show the whole fleet</a>
        </p>
      )}
    </>
  );
}
