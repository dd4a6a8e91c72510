import { lchownSync, statSync } from "node:fs";

/** What a run under sudo creates must stay usable by the service. SQLite gives its log the database's owner. */
export function handToOwnerOf(dataDir: string, path: string): void {
  const { uid, gid } = statSync(dataDir);
  if (process.getuid?.() === 0 && uid !== 0) lchownSync(path, uid, gid);
}
