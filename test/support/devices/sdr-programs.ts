import { existsSync, mkdtempSync, readFileSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { buildSync } from "esbuild";
import { onTestFinished } from "vitest";
import type { Arrival } from "../../../src/sim/scene/scene.js";

export interface ProgramState {
  arrivals: Arrival[];
  absent?: boolean;
  hung?: boolean;
  ignoresSigterm?: boolean;
  /** In place of what the library says once the dongle is chosen. */
  says?: string;
  /** In the order of their indices. Default: one V3 with its factory serial. */
  dongles?: Dongle[];
  /** A HackRF loses samples this long into each run. */
  overrunAtS?: number;
  /** No later run loses any. */
  overrunsOnce?: boolean;
  /** A HackRF whose firmware keeps no count of its losses. */
  oldFirmware?: boolean;
}

export interface Dongle {
  serial: string;
  /** Its maker and product, as they are listed. */
  name?: string;
  /** Between the arrivals and this dongle. */
  lossDb?: number;
}

let bundle: string | undefined;

/** Installs a stand-in program for this test, in a folder whose name a shell would trip over. */
export function installSdrProgram(name: "rtl_sdr" | "hackrf_transfer") {
  const entryPoints = [fileURLToPath(new URL("sdr-stand-in.ts", import.meta.url))];
  bundle ??= buildSync({ entryPoints, bundle: true, platform: "node", write: false }).outputFiles[0]!.text;
  const folder = mkdtempSync(join(tmpdir(), "stlmon sdr; '"));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  const program = join(folder, name);
  writeFileSync(program, `#!${process.execPath}\n${bundle}`, { mode: 0o755 });
  const state: ProgramState = { arrivals: [] };
  const set = (change: Partial<ProgramState>) => {
    writeFileSync(`${program}.next`, JSON.stringify(Object.assign(state, change)));
    renameSync(`${program}.next`, `${program}.json`);
  };
  set({});
  const runs = (): { pid: number; args: string[] }[] => {
    const text = existsSync(`${program}.runs`) ? readFileSync(`${program}.runs`, "utf8") : "";
    return text.split("\n").flatMap((line) => (line ? [JSON.parse(line)] : []));
  };
  return { program, set, runs };
}
