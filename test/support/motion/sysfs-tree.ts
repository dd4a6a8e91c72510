import fs from "node:fs";
import { syncBuiltinESMExports } from "node:module";
import { basename, dirname, join } from "node:path";

const ROOT = "/sys/class/gpio";

/** Label, base and number of lines of each chip. */
export const SYSFS_BOARDS = {
  "Pi 3, kernel 6.1": [
    ["pinctrl-bcm2835", 0, 54],
    ["raspberrypi-exp-gpio", 504, 8],
  ],
  "Pi 4, kernel 6.6": [
    ["pinctrl-bcm2711", 512, 58],
    ["raspberrypi-exp-gpio", 570, 8],
  ],
  "Pi 5, kernel 6.6": [
    ["gpio-brcmstb@107d508500", 512, 32],
    ["pinctrl-rp1", 571, 54],
  ],
} satisfies Record<string, [string, number, number][]>;

/**
 * Sends this process's use of /sys/class/gpio to `folder`, and plays the kernel's part there, so that the real onoff,
 * whose root path is fixed, can run anywhere. The files outlive the process, as the kernel's do.
 */
export function standInSysfs(folder: string, chips: readonly (readonly [string, number, number])[] | null) {
  const real = { ...fs };
  const lineOfFd = new Map<number, number>();
  const put = (dir: string, files: Record<string, string | number>) => {
    real.mkdirSync(dir, { recursive: true });
    for (const [name, value] of Object.entries(files)) real.writeFileSync(join(dir, name), `${value}\n`);
  };
  if (chips) put(folder, { export: "", unexport: "" });
  for (const [label, base, ngpio] of chips ?? []) put(join(folder, `gpiochip${base}`), { label, base, ngpio });

  const inside = (path: unknown): path is string => typeof path === "string" && path.startsWith(ROOT);
  const moved = (path: unknown) => (inside(path) ? join(folder, path.slice(ROOT.length)) : path) as string;
  const lineOf = (path: string) => Number(/gpio(\d+)\/\w+$/.exec(path)?.[1]);
  const drive = (line: number, level: number) => tree.driven.set(line, [...(tree.driven.get(line) ?? []), level]);
  const refuse = (code: string, path: string) => Object.assign(new Error(`${code}: ${path}`), { code });

  const kernelWrite = (path: string, text: string) => {
    if (tree.denied?.test(path)) throw refuse("EACCES", path);
    const dir = dirname(moved(path));
    if (basename(path) === "export") {
      const exists = chips?.some(([, base, lines]) => Number(text) >= base && Number(text) < base + lines);
      if (!exists) throw refuse("EINVAL", path);
      put(join(folder, `gpio${text}`), { direction: "in", value: 0, active_low: 0, edge: "none" });
    } else if (basename(path) === "direction" && text !== "in") {
      put(dir, { direction: "out", value: Number(text === "high") });
      drive(lineOf(path), Number(text === "high"));
    } else put(dir, { [basename(path)]: text });
  };

  type Call = (...args: unknown[]) => unknown;
  const original = real as unknown as Record<string, Call>;
  const patches: Record<string, Call> = {
    writeFileSync: (path, ...rest) =>
      inside(path) ? kernelWrite(path, String(rest[0])) : original.writeFileSync!(path, ...rest),
    openSync(path, ...rest) {
      if (inside(path) && tree.denied?.test(path)) throw refuse("EACCES", path);
      const fd = original.openSync!(moved(path), ...rest) as number;
      if (inside(path) && basename(path) === "value") lineOfFd.set(fd, lineOf(path));
      return fd;
    },
    writeSync(fd, ...rest) {
      const line = lineOfFd.get(fd as number);
      if (line !== undefined) drive(line, Number(String(rest[0])));
      return original.writeSync!(fd, ...rest);
    },
    closeSync(fd) {
      lineOfFd.delete(fd as number);
      return original.closeSync!(fd);
    },
  };
  for (const name of ["existsSync", "readFileSync", "readdirSync"]) {
    patches[name] = (path, ...rest) => original[name]!(moved(path), ...rest);
  }
  Object.assign(fs, patches);
  syncBuiltinESMExports();

  const tree = {
    /** Each level that each line was driven to, by the kernel's number for it. */
    driven: new Map<number, number[]>(),
    /** Files whose path matches cannot be opened for writing, as before udev has acted. */
    denied: null as RegExp | null,
    restore() {
      Object.assign(fs, Object.fromEntries(Object.keys(patches).map((name) => [name, original[name]])));
      syncBuiltinESMExports();
    },
  };
  return tree;
}
