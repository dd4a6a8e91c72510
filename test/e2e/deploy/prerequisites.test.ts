import { spawnSync } from "node:child_process";
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { scratchFolder } from "../../support/scratch.js";
import { write } from "../../support/scratch-system.js";

/** Runs a line of shell with stand-ins for the programs that would change this computer. */
function run(line: string, programs: Record<string, string>) {
  const folder = scratchFolder();
  const log = join(folder, "apt.log");
  const standIns = { "apt-get": `echo "$*" >> "${log}"`, sudo: "exit 1", id: "echo 1000", ...programs };
  for (const [name, body] of Object.entries(standIns)) write(join(folder, name), `#!/bin/sh\n${body}\n`);
  const env = { PATH: `${folder}:${process.env.PATH}` };
  const script = `set -euo pipefail; . deploy/prerequisites.sh; ${line}`;
  const { status, stdout, stderr } = spawnSync("bash", ["--norc", "-c", script, "test"], { env, encoding: "utf8" });
  return { status, stdout, stderr, apt: existsSync(log) ? readFileSync(log, "utf8") : "" };
}

const NEED = "need sh absent-a:one absent-b:one absent-c";

test.each([
  ["root", { id: "echo 0" }],
  ["a user whose sudo asks no password", { sudo: 'shift; exec "$@"' }],
])("%s gets just the missing packages", (_, programs) => {
  expect(run(NEED, programs)).toMatchObject({
    status: 0,
    stdout: "",
    apt: expect.stringMatching(/update\n.* install absent-c one\n$/),
  });
  expect(run("need sh", programs)).toEqual({ status: 0, stdout: "", stderr: "", apt: "" });
});

test("any other user gets the one line to run", () => {
  const stderr = "test: run this, then try again: sudo apt-get update && sudo apt-get install absent-c one\n";
  expect(run(NEED, {})).toEqual({ status: 1, stdout: "", stderr, apt: "" });
});

test.each([
  ["18.20.4", 1],
  ["20.9.0", 1],
  ["20.19.0", 0],
  ["22.1.0", 0],
])("Node.js %s gives status %i", (version, status) => {
  expect(run("need_node", { node: `echo ${version}`, npm: "" }).status).toBe(status);
});
