import { useEffect, useState } from "preact/hooks";
import type { BrokerView, Detail, PostRow, Update } from "../page-api.js";

/** The server speaks every 5 s. */
const SILENCE_MS = 15_000;
const RETRY_MS = 2000;

export interface Live extends Pick<Update, "nowMs" | "allowCommands" | "overflow"> {
  posts: ReadonlyMap<string, PostRow>;
  broker: BrokerView | null;
  server: "connecting" | "connected" | "lost";
  /** Only while both the server and its broker are there may anything be shown as well. */
  current: boolean;
}

const START: Live = {
  posts: new Map(),
  broker: null,
  nowMs: 0,
  allowCommands: false,
  overflow: 0,
  server: "connecting",
  current: false,
};

function applied(live: Live, { whole, posts: changed, removed, ...rest }: Update): Live {
  const posts = new Map(whole ? [] : live.posts);
  for (const post of changed) posts.set(post.id, post);
  for (const id of removed) posts.delete(id);
  return { ...rest, posts, server: "connected", current: rest.broker.state === "connected" };
}

export function useLive(): Live {
  const [live, setLive] = useState(START);
  useEffect(() => {
    let source: EventSource;
    let timer: number;
    const after = (ms: number, action: () => void) => {
      clearTimeout(timer);
      timer = window.setTimeout(action, ms);
    };
    const lose = () => {
      source.close();
      setLive((before) => ({ ...before, server: "lost", current: false }));
      after(RETRY_MS, open);
      // The token may have changed, and EventSource does not say why it failed.
      fetch("./", { method: "HEAD" }).then(
        ({ status }) => status === 401 && location.reload(),
        () => {},
      );
    };
    const open = () => {
      source = new EventSource("api/events");
      source.onerror = lose;
      source.onmessage = ({ data }) => {
        const update: Update = JSON.parse(data);
        setLive((before) => applied(before, update));
        after(SILENCE_MS, lose);
      };
      after(SILENCE_MS, lose);
    };
    open();
    return () => {
      clearTimeout(timer);
      source.close();
    };
  }, []);
  return live;
}

/** Fetches again whenever the post's row changes, one request at a time; null until the first answer. */
export function useDetail(post: PostRow, link: string | null): Detail | null {
  const [held, setHeld] = useState<{ row: PostRow | null; detail: Detail | null }>({ row: null, detail: null });
  const [busy, setBusy] = useState(false);
  useEffect(() => {
    if (busy || held.row === post) return;
    setBusy(true);
    const query = new URLSearchParams({ post: post.id, ...(link !== null && { link }) });
    fetch(`api/detail?${query}`, { signal: AbortSignal.timeout(SILENCE_MS) })
      .then((response) => response.json())
      .then(
        (detail: Detail) => {
          setHeld({ row: post, detail });
          setBusy(false);
        },
        () => {
          setHeld({ row: null, detail: null });
          setTimeout(() => setBusy(false), RETRY_MS);
        },
      );
  }, [post, link, busy, held]);
  return held.detail;
}
