import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import { basename } from "node:path";

/**
 * The file of a shared library that a running process has loaded, and the start of its SHA-256. Builds that differ
 * by 24 dB in gain have carried one version number. Undefined if the system does not tell, or it is linked statically.
 */
export function loadedLibrary(pid: number | undefined, name: string): string | undefined {
  try {
    const paths = readFileSync(`/proc/${pid}/maps`, "utf8").match(/\/.*$/gm) ?? [];
    const path = paths.find((one) => basename(one).startsWith(`${name}.so`));
    return path && `${basename(path)} ${createHash("sha256").update(readFileSync(path)).digest("hex").slice(0, 12)}`;
  } catch {
    return undefined;
  }
}
