import { render } from "preact";
import { useEffect, useErrorBoundary, useMemo } from "preact/hooks";
import { countText } from "../../report/wording.js";
import { Banner, feedTrouble } from "./banner.js";
import { FleetView } from "./fleet-view.js";
import { groupEntries } from "./groups.js";
import { onKey } from "./keys.js";
import { LinkView } from "./link-view.js";
import { type Live, useLive } from "./live.js";
import { PostView } from "./post-view.js";
import { hrefOf, type PageRoute, useRoute } from "./route.js";

function Missing({ text }: { text: string }) {
  return (
    <div class="card empty">
      <h1>{text}</h1>
      <a href={hrefOf({})}>Show the fleet</a>
    </div>
  );
}

/** One post's odd data may spoil its own view, but never the page. */
function Inside({ live, route }: { live: Live; route: PageRoute }) {
  const [error] = useErrorBoundary();
  const post = live.posts.get(route.post ?? "");
  const link = post?.links.find(({ id }) => id === route.link);
  if (error) return <Missing text="This view could not be drawn" />;
  if (post && link) return <LinkView post={post} link={link} live={live} />;
  if (post && !route.link) return <PostView post={post} live={live} />;
  return (
    <Missing text={live.current ? `No such ${post ? "link" : "post"} is on the broker` : "Nothing is known yet"} />
  );
}

function App() {
  const live = useLive();
  const [route, replaceRoute] = useRoute();
  const groups = useMemo(() => groupEntries(live.posts.values()), [live.posts]);
  const place = hrefOf({ post: route.post, link: route.link });
  const counts = `${countText(groups.breach.length, "link")} in trouble, ${countText(groups.blind.length, "post")} blind`;
  const summary = live.current ? counts : feedTrouble(live)?.[0];

  useEffect(() => {
    document.title = `${summary} · stlmon`;
  }, [summary]);
  useEffect(() => {
    scrollTo(0, 0);
    document.querySelector<HTMLElement>("h1")?.focus();
  }, [place]);

  return (
    <>
      <header class="bar">
        <a class="brand" href={hrefOf({})}>
          <img src="icon.svg" alt="" width="20" height="20" />
          stlmon
        </a>
        <p role="status" class={route.post ? "aside" : "unseen"}>
          {live.current && counts}
        </p>
        <p class="aside feed">
          <b class={live.current ? "running" : "refused"}>{live.current ? "Live" : "Not live"}</b>
          <span>{live.broker && `${live.broker.url} · ${live.allowCommands ? "commands allowed" : "read-only"}`}</span>
        </p>
      </header>
      <Banner live={live} />
      <main>
        {route.post ? (
          <Inside key={place} live={live} route={route} />
        ) : (
          <FleetView live={live} groups={groups} route={route} replaceRoute={replaceRoute} />
        )}
      </main>
    </>
  );
}

addEventListener("keydown", onKey);
render(<App />, document.getElementById("app") as HTMLElement);
