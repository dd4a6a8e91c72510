// What dist/ was built from. Paths are relative to the top folder.
import { createHash } from "node:crypto";
import { existsSync, readdirSync, readFileSync, rmSync, statSync } from "node:fs";
import { join } from "node:path";

const INPUTS = ["src", "scripts/build", "scripts/build.mjs", "tsconfig.json", "package-lock.json"];

const filesIn = (path) =>
  statSync(path).isDirectory() ? readdirSync(path).flatMap((name) => filesIn(join(path, name))) : [path];

/** By content, because a file's date says nothing after a deletion, a copy or a wrong clock. */
export function sourcesDigest() {
  const hash = createHash("sha256");
  for (const file of INPUTS.flatMap(filesIn).sort()) hash.update(`${file}\0`).update(readFileSync(file));
  return hash.digest("hex");
}

/** tsc leaves the output of a deleted source behind, where it would be packed, and even loaded as a command. */
export function removeOrphans() {
  for (const file of filesIn("dist")) {
    const stem = /^dist\/(?!pages\/)(.+)\.js$/.exec(file)?.[1];
    if (stem && !existsSync(`src/${stem}.ts`) && !existsSync(`src/${stem}.tsx`)) rmSync(file);
  }
}
