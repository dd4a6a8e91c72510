import { execFileSync } from "node:child_process";
import { existsSync, lstatSync, readdirSync, readFileSync, readlinkSync, rmSync, statSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { ScratchSystem, write } from "../../support/scratch-system.js";

const ENABLED = "etc/systemd/system/multi-user.target.wants/stlmon.service";
const UDEV = "etc/udev/rules.d/70-stlmon.rules";
const DATABASE = "var/lib/stlmon/stlmon.db";
const STATION = "etc/stlmon/station.yaml";
const startsAndStops = (live: string[]) => live.filter((line) => /^systemctl (start|stop) /.test(line));

function commissioned(): ScratchSystem {
  const system = new ScratchSystem();
  expect(system.run(["install", system.tarball("1.0.0")])).toMatchObject({ status: 0 });
  write(system.path(STATION), "mine");
  write(system.path(DATABASE), "1");
  system.state = "active";
  return system;
}

test("install, install again, upgrade, roll back, remove", () => {
  const system = new ScratchSystem();
  const first = system.tarball("1.0.0");
  const installed = system.run(["install", first]);
  expect(installed).toMatchObject({ status: 0, stderr: expect.stringContaining("Next: sudo stlmon init") });
  expect(startsAndStops(installed.live)).toEqual([]);
  expect(readlinkSync(system.path(ENABLED))).toBe("/etc/systemd/system/stlmon.service");
  expect(readlinkSync(system.path("usr/local/bin/stlmon"))).toBe("/opt/stlmon/current/dist/cli/stlmon.js");
  expect(existsSync(system.path("opt/stlmon/current/node_modules/onoff/package.json"))).toBe(true);
  expect(system.read("etc/modprobe.d/stlmon.conf")).toMatch(/^blacklist dvb_usb_rtl28xxu$/m);
  expect(system.read("etc/systemd/journald.conf.d/70-stlmon.conf")).toMatch(/^SystemMaxUse=/m);
  expect(
    system
      .read("etc/group")
      .match(/^\w+(?=:.*:stlmon$)/gm)
      ?.sort(),
  ).toEqual(["dialout", "gpio", "plugdev"]);
  const [, uid, gid] = /^stlmon:x:(\d+):(\d+):.*nologin$/m.exec(system.read("etc/passwd"))!.map(Number);
  const [config, data] = [statSync(system.path("etc/stlmon")), statSync(system.path("var/lib/stlmon"))];
  expect([config.mode & 0o7777, data.mode & 0o7777]).toEqual([0o2750, 0o750]);
  if (process.getuid?.() === 0) expect([config.uid, config.gid, data.uid]).toEqual([0, gid, uid]);

  write(system.path(STATION), "mine");
  write(system.path(DATABASE), "1");
  system.state = "active";
  const before = system.snapshot();
  const again = system.run(["install", first]);
  expect(again).toMatchObject({ status: 0, live: ["systemctl daemon-reload @ 1.0.0"] });
  expect(system.snapshot()).toEqual(before);

  const upgraded = system.run(["upgrade", system.tarball("2.0.0", { files: { "deploy/system/udev.rules": "# 2" } })]);
  expect(upgraded.status).toBe(0);
  expect(startsAndStops(upgraded.live)).toEqual([
    "systemctl stop stlmon.service @ 1.0.0",
    "systemctl start stlmon.service @ 2.0.0",
  ]);
  expect([system.read(UDEV), system.read("var/backups/stlmon/before-upgrade/stlmon.db")]).toEqual(["# 2", "1"]);
  expect(upgraded.live).toContain("udevadm control --reload @ 2.0.0");

  const installedScript = system.path("opt/stlmon/current/deploy/install.sh");
  expect(system.run(["rollback"], installedScript).status).toBe(0);
  expect([system.read("opt/stlmon/current/version"), system.state]).toEqual(["1.0.0", "active"]);
  expect(system.read(UDEV)).toBe(readFileSync("deploy/system/udev.rules", "utf8"));

  const removed = system.run(["uninstall"], installedScript);
  expect(removed.status).toBe(0);
  expect(removed.live[0]).toBe("systemctl stop stlmon.service @ 1.0.0");
  const left = execFileSync("find", [system.root, "-path", "*/root/*stlmon*", "!", "-type", "d", "-printf", "%P\n"]);
  expect(String(left).trimEnd().split("\n").sort()).toEqual([
    STATION,
    "var/backups/stlmon/before-upgrade/stlmon.db",
    DATABASE,
  ]);
  expect([system.read(STATION), system.read(DATABASE)]).toEqual(["mine", "1"]);
  expect(system.run(["uninstall"]).status).toBe(0);
});

test("a release that does not start gives way to the old one, and a failed step leaves no post stopped", () => {
  const system = commissioned();
  const { status, stderr } = system.run(["upgrade", system.tarball("2.0.0", { files: { crashes: "" } })]);
  expect([status, system.read("opt/stlmon/current/version"), system.state]).toEqual([1, "1.0.0", "active"]);
  expect(stderr).toMatch(/2\.0\.0-\S+ did not start, so 1\.0\.0-\S+ is running again/);

  expect(system.run(["upgrade", system.tarball("3.0.0", { files: { "breaks-reload": "" } })]).status).toBe(1);
  expect(system.state).toBe("active");
});

test("a stopped or disabled service stays so, and two releases are kept", () => {
  const system = commissioned();
  system.state = "inactive";
  rmSync(system.path(ENABLED));
  for (const version of ["2.0.0", "3.0.0"]) {
    const { status, live } = system.run(["upgrade", system.tarball(version)]);
    expect([status, startsAndStops(live)]).toEqual([0, []]);
  }
  // Run from the installed release, it mends what is missing and makes no new release.
  rmSync(system.path(UDEV));
  expect(system.run([], system.path("opt/stlmon/current/deploy/install.sh")).stderr).toContain("already installed");
  expect(existsSync(system.path(UDEV))).toBe(true);
  expect(lstatSync(system.path(ENABLED), { throwIfNoEntry: false })).toBeUndefined();
  expect(readdirSync(system.path("opt/stlmon/releases")).map((name) => name.slice(0, 5))).toEqual(["2.0.0", "3.0.0"]);
});

test("no rollback to a release that would refuse the migrated database, unless forced", () => {
  const system = commissioned();
  expect(system.run(["upgrade", system.tarball("2.0.0", { schema: 2 })]).status).toBe(0);
  write(system.path(DATABASE), "2");
  const { status, stderr, live } = system.run(["rollback"]);
  expect([status, startsAndStops(live), system.read("opt/stlmon/current/version")]).toEqual([1, [], "2.0.0"]);
  expect(stderr).toContain("cannot read this post's station file or database");
  expect(system.run(["rollback", "--force"]).status).toBe(0);
  expect([system.read("opt/stlmon/current/version"), system.read(DATABASE)]).toEqual(["1.0.0", "2"]);
});

test("a bad source or command changes nothing", () => {
  const system = commissioned();
  const cut = join(system.folder, "cut.tgz");
  write(cut, "<html>Not found</html>");
  const foreign = system.tarball("2.0.0", { files: { "package.json": '{"name": "other"}' } });
  const dead = system.tarball("3.0.0", { files: { "dist/cli/stlmon.js": "#!/bin/sh\nexit 1" } });
  const before = system.snapshot();
  const cases: [string[], number, string][] = [
    [["install", cut], 1, "is not a whole tarball"],
    [["install", foreign], 1, "is not an stlmon checkout or package"],
    [["install", dead], 1, "the new release does not run"],
    [["install", "absent.tgz"], 1, "absent.tgz does not exist"],
    [["rollback"], 1, "there is no earlier release"],
    [["uninstall", "now"], 2, "Usage:"],
  ];
  for (const [words, status, message] of cases) {
    expect(system.run(words)).toEqual({ status, stderr: expect.stringContaining(message), live: [] });
  }
  expect(system.snapshot()).toEqual(before);
});
