import { spectrumSchema } from "../contract/payloads.js";
import type { PostRecord } from "./fleet.js";
import { isRunning } from "./link-condition.js";
import type { Detail, LinkDetail } from "./page-api.js";
import { TrendLog } from "./trend-log.js";

function linkDetail(post: PostRecord, id: string, nowMs: number): LinkDetail {
  const link = post.links.get(id);
  return {
    state: link?.state?.payload ?? null,
    spectrum: link?.spectrum ? spectrumSchema.parse(JSON.parse(link.spectrum.json)) : null,
    progress: isRunning(post, link, nowMs) ? (link?.progress?.payload ?? null) : null,
    events: link?.events ?? [],
    trends: (link?.trend ?? new TrendLog()).trends(),
  };
}

/** What the view of a post, or of one of its links, shows beyond the fleet's rows. */
export function detailOf(post: PostRecord, linkId: string | null, nowMs: number): Detail {
  const alarms = [...post.alarms.values()].filter(({ link }) => linkId === null || link === null || link === linkId);
  return {
    online: post.status === "online",
    health: post.health?.payload ?? null,
    alarms: alarms.sort((a, b) => Number(b.active) - Number(a.active) || b.raised_at.localeCompare(a.raised_at)),
    unreadable: [...post.unreadable].map(([topic, cause]) => ({ topic, cause })),
    link: linkId === null ? null : linkDetail(post, linkId, nowMs),
  };
}
