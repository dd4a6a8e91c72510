import { formatHz } from "../../rf/format.js";
import type { Group, LinkRow, PostRow } from "../page-api.js";

/** A link with its post, or a post on its own. */
export interface Entry {
  post: PostRow;
  link: LinkRow | null;
}

export const GROUPS: readonly Group[] = ["breach", "blind", "attention", "ok"];

const byText = (a: string, b: string) => (a < b ? -1 : Number(a > b));

/** Worst first; of equals, those that nobody has acknowledged; then by id, so that rows hold still. */
export function compareEntries(a: Entry, b: Entry): number {
  const [one, other] = [a.link ?? a.post, b.link ?? b.post];
  return (
    GROUPS.indexOf(one.group) - GROUPS.indexOf(other.group) ||
    Number(a.link?.acknowledged ?? false) - Number(b.link?.acknowledged ?? false) ||
    one.rank - other.rank ||
    byText(a.post.id, b.post.id) ||
    byText(one.id, other.id)
  );
}

/** A blind link is listed under its post, and a sound post needs no row. */
export function groupEntries(posts: Iterable<PostRow>): Record<Group, Entry[]> {
  const groups: Record<Group, Entry[]> = { breach: [], blind: [], attention: [], ok: [] };
  for (const post of posts) {
    if (post.group !== "ok") groups[post.group].push({ post, link: null });
    for (const link of post.links) if (link.group !== "blind") groups[link.group].push({ post, link });
  }
  for (const group of GROUPS) groups[group].sort(compareEntries);
  return groups;
}

/** Every word typed must occur in the entry's names, frequency, state or reason. */
export function matching(entries: Entry[], typed: string): Entry[] {
  const words = typed.toLowerCase().split(/\s+/).filter(Boolean);
  if (words.length === 0) return entries;
  return entries.filter(({ post, link }) => {
    const { label, why } = link ?? post;
    const links = (link ? [link] : post.links).flatMap(({ id, name, latest }) => [
      id,
      name,
      latest && formatHz(latest.frequencyHz),
    ]);
    const text = [post.id, post.name, post.simulated ? "simulated" : "", label, why, ...links].join(" ").toLowerCase();
    return words.every((word) => text.includes(word));
  });
}
