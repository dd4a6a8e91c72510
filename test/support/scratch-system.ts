import { execFileSync, spawnSync } from "node:child_process";
import { cpSync, existsSync, mkdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { scratchFolder } from "./scratch.js";

export function write(path: string, text: string): void {
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, text, { mode: 0o755 });
}

/** Stands for the running system: it logs each command, and a release with a file `crashes` does not start. */
const LIVE = `#!/bin/sh
current=$ROOT/opt/stlmon/current
echo "$* @ $(cat "$current/version" 2>/dev/null)" >> "$ROOT.log"
case "$*" in
  "systemctl show"*" stlmon.service") cat "$ROOT.state" ;;
  "systemctl stop"*" stlmon.service") echo inactive > "$ROOT.state" ;;
  "systemctl start"*" stlmon.service") [ ! -e "$current/crashes" ] && echo active > "$ROOT.state" ;;
  "systemctl daemon-reload") [ ! -e "$current/breaks-reload" ] ;;
  runuser*) shift 4; exec "$@" ;;
esac
`;

/** Reads a database of its own schema or an older one, as the real program does. */
const program = (schema: number) => `#!/bin/sh
database=$ROOT/var/lib/stlmon/stlmon.db
case $1 in
  history) [ -f "$database" ] && [ "$(cat "$database")" -le ${schema} ] ;;
  backup) mkdir "$2" && cp "$database" "$2" ;;
esac
`;

/** An empty system folder, and small packages that hold the real installer, units and rules. */
export class ScratchSystem {
  readonly folder = join(scratchFolder(), "a folder");
  readonly root = join(this.folder, "root");

  constructor() {
    mkdirSync(join(this.root, "etc"), { recursive: true });
    write(join(this.folder, "live"), LIVE);
    this.state = "inactive";
  }

  set state(state: string) {
    writeFileSync(`${this.root}.state`, `${state}\n`);
  }

  get state(): string {
    return readFileSync(`${this.root}.state`, "utf8").trim();
  }

  path = (path: string) => join(this.root, path);
  read = (path: string) => readFileSync(this.path(path), "utf8");

  tarball(version: string, options: { schema?: number; files?: Record<string, string> } = {}): string {
    const top = join(this.folder, version, "package");
    for (const name of ["deploy", "systemd"]) cpSync(name, join(top, name), { recursive: true });
    const dependencies = { onoff: "file:onoff" };
    const packages = {
      "": { dependencies },
      onoff: { version: "1.0.0" },
      "node_modules/onoff": { resolved: "onoff", link: true },
    };
    const files = {
      version,
      "package.json": JSON.stringify({ name: "stlmon", version, dependencies, scripts: { prepare: "exit 1" } }),
      "onoff/package.json": JSON.stringify({ name: "onoff", version: "1.0.0" }),
      "dist/dependency-lock.json": JSON.stringify({ lockfileVersion: 3, packages }),
      "dist/cli/stlmon.js": program(options.schema ?? 1),
      ...options.files,
    };
    for (const [name, text] of Object.entries(files)) write(join(top, name), text);
    const tarball = join(this.folder, `stlmon-${version}.tgz`);
    execFileSync("tar", ["-czf", tarball, "-C", dirname(top), "package"]);
    return tarball;
  }

  /** `live` has what was asked of the running system, each with the version that was current then. */
  run(words: string[], script = resolve("deploy/install.sh")) {
    const log = `${this.root}.log`;
    rmSync(log, { force: true });
    const env = { ...process.env, ROOT: this.root, STLMON_LIVE: join(this.folder, "live"), npm_config_offline: "true" };
    const { status, stderr } = spawnSync(script, ["--root", this.root, ...words], { env, encoding: "utf8" });
    return { status, stderr, live: existsSync(log) ? readFileSync(log, "utf8").trimEnd().split("\n") : [] };
  }

  /** Every path with its mode, owner, link target and, for a file, its inode and date. */
  snapshot(): string[] {
    const format = ["-printf", "%P %m %U:%G %l", "(", "-type", "f", "-printf", " %i %T@", "-o", "-true", ")"];
    return execFileSync("find", [this.root, ...format, "-printf", "\n"], { encoding: "utf8" })
      .split("\n")
      .sort();
  }
}
