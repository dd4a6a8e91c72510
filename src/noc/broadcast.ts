import type { ServerResponse } from "node:http";
import type { Clock } from "../base/clock.js";
import type { BrokerFeed } from "./broker-feed.js";
import type { Fleet } from "./fleet.js";
import { HttpError } from "./http.js";
import type { BrokerView, PostRow, Update } from "./page-api.js";
import { postRow } from "./post-condition.js";

const TICK_MS = 200;
/** Every post is judged again this often, since staleness comes with no message. It is also the page's heartbeat. */
const SWEEP_MS = 5000;
const MAX_PAGES = 100;
const MAX_UNSENT_BYTES = 32 << 20;

/** Sends each open page the fleet, then its changes, as server-sent events. */
export class Broadcast {
  private readonly rows = new Map<string, { row: PostRow; json: string }>();
  private readonly pages = new Set<ServerResponse>();
  private readonly timer = setInterval(() => this.tick(), TICK_MS);
  private sweptMs = Number.NEGATIVE_INFINITY;
  private brokerLastSent: BrokerView | null = null;

  constructor(
    private readonly fleet: Fleet,
    private readonly feed: BrokerFeed,
    private readonly context: { clock: Clock; allowCommands: boolean },
  ) {}

  /** The whole fleet, as of now. */
  snapshot(): Update {
    this.tick();
    const posts = [...this.rows.values()].map(({ row }) => row);
    return this.update(true, posts, []);
  }

  attach(page: ServerResponse): void {
    if (this.pages.size >= MAX_PAGES) throw new HttpError(503, `${MAX_PAGES} pages are open already.`);
    page.writeHead(200, { "Content-Type": "text/event-stream", "X-Accel-Buffering": "no" });
    page.write(`data: ${JSON.stringify(this.snapshot())}\n\n`);
    this.pages.add(page);
    page.on("close", () => this.pages.delete(page));
  }

  close(): void {
    clearInterval(this.timer);
  }

  private tick(): void {
    const { clock } = this.context;
    const sweep = clock.monotonicMs() - this.sweptMs >= SWEEP_MS;
    // While the retained messages pour in, telling the pages of each batch would only slow the loading.
    if (!sweep && this.brokerLastSent?.state === "loading" && this.brokerLastSent === this.feed.view) return;
    if (sweep) this.sweptMs = clock.monotonicMs();
    const nowMs = clock.now().getTime();
    const posts: PostRow[] = [];
    const removed: string[] = [];
    for (const id of new Set([...this.fleet.changed, ...(sweep ? this.rows.keys() : [])])) {
      const post = this.fleet.posts.get(id);
      if (!post) {
        if (this.rows.delete(id)) removed.push(id);
        continue;
      }
      const row = postRow(post, nowMs);
      const json = JSON.stringify(row);
      if (json === this.rows.get(id)?.json) continue;
      this.rows.set(id, { row, json });
      posts.push(row);
    }
    this.fleet.changed.clear();
    if (!sweep && posts.length + removed.length === 0 && this.brokerLastSent === this.feed.view) return;
    this.brokerLastSent = this.feed.view;
    if (this.pages.size === 0) return;
    const event = `data: ${JSON.stringify(this.update(false, posts, removed))}\n\n`;
    for (const page of this.pages) {
      // A page that has stopped reading is dropped; it starts afresh when it wakes.
      if (page.writableLength > MAX_UNSENT_BYTES) page.destroy();
      else page.write(event);
    }
  }

  private update(whole: boolean, posts: PostRow[], removed: string[]): Update {
    const { clock, allowCommands } = this.context;
    const { overflow } = this.fleet;
    return { whole, nowMs: clock.now().getTime(), broker: this.feed.view, allowCommands, overflow, posts, removed };
  }
}
