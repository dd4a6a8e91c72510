import { quoted } from "../base/text.js";
import { gpioPins, gpioSchema } from "./gpio.js";
import { controllerPins } from "./motion-controllers.js";
import { nearestWord } from "./nearest-word.js";
import { pinClashes } from "./pins.js";
import { positionerSchema } from "./positioner.js";
import { type KeyPath, placeOf } from "./yaml/fit.js";

type Report = (path: KeyPath, message: string) => void;

interface Found {
  path: KeyPath;
  value: unknown;
}

/** Everything at a dotted path, where `*` is each item of a list. Parts of the wrong form give nothing. */
function find(data: unknown, pattern: string): Found[] {
  let found: Found[] = [{ path: [], value: data }];
  for (const step of pattern.split(".")) {
    found = found.flatMap(({ path, value }): Found[] => {
      if (step === "*")
        return Array.isArray(value) ? value.map((item, i) => ({ path: [...path, i], value: item })) : [];
      const inner = (value as Record<string, unknown> | null | undefined)?.[step];
      return inner === undefined ? [] : [{ path: [...path, step], value: inner }];
    });
  }
  return found;
}

const has = (data: unknown, pattern: string) => find(data, pattern).length > 0;
const texts = (found: Found[]) => found.flatMap(({ value }) => (typeof value === "string" ? value : []));

/** Checks what one section says of another. It reads unparsed data, so these problems are told with all the others. */
export function crossCheck(data: unknown, report: Report): void {
  const all = (...patterns: string[]) => patterns.flatMap((pattern) => find(data, pattern));
  const known = (what: string, names: string[], uses: Found[]) => {
    for (const { path, value } of uses) {
      if (typeof value !== "string" || names.includes(value)) continue;
      const near = nearestWord(value, names.slice(0, 64));
      const hint = near?.close
        ? `did you mean ${quoted(near.word)}?`
        : `there is ${names.slice(0, 8).map(quoted).join(", ") || "none"}`;
      report(path, `no ${what} is called ${quoted(value)}; ${hint}`);
    }
  };

  // Devices share one list in health reports and in gpio.power_cycle.
  const devices = all("analysers.*.id", "positioner.controllers.*.id");
  for (const ids of [all("antennas.*.id"), all("links.*.id"), devices]) refuseRepeats(ids, report);
  refuseRepeats(all("analysers.*.path", "positioner.controllers.*.path"), report);

  known("antenna", texts(all("antennas.*.id")), all("analysers.*.antenna", "analysers.*.paths.*.antenna"));
  known("analyser", texts(all("analysers.*.id")), all("links.*.analyser", "reference.analysers.*"));
  const generator = all("reference.driver")[0]?.value === "scpi" ? ["reference"] : [];
  known("device", [...texts(devices), ...generator], all("gpio.power_cycle.*.device"));

  const ports = Object.keys(all("gpio.rf_switch.ports")[0]?.value ?? {});
  const pathPorts = all("analysers.*.paths.*.port");
  known("port of gpio.rf_switch", ports, [...pathPorts, ...all("reference.switch_port")]);
  for (const { path, value } of all("reference.switch_port")) {
    if (pathPorts.some((port) => port.value === value))
      report(path, "is an antenna's port: the reference needs its own");
    if (pathPorts.length === 0 && ports.length > 0) {
      report(path, "no analyser has a way back to its antenna: give it paths, each with a port");
    }
  }
  for (const { value: analyser, path } of all("analysers.*")) {
    const paths = find(analyser, "paths.*");
    for (const one of paths.length > 1 ? paths : []) {
      if (!has(one.value, "port"))
        report([...path, ...one.path, "port"], "is missing: only a switch can choose between paths");
    }
    refuseRepeats(find(analyser, "paths.*.port"), (inner, message) => report([...path, ...inner], message));
  }

  for (const { path, value: link } of all("links.*")) {
    if (has(link, "location") && !has(data, "station.location"))
      report([...path, "location"], "needs station.location too");
    if (has(link, "id") && !has(link, "distance") && !has(link, "location")) {
      report([...path, "distance"], "is missing: give distance, or location here and in station");
    }
    const mastMoves = has(data, "positioner.height");
    if (mastMoves && has(link, "ground.correction"))
      report([...path, "ground", "correction"], "holds at one height only, and this post has a height axis");
    const byHeights = has(link, "ground.transmitter_height") && !has(link, "ground.correction");
    if (!mastMoves && byHeights && !has(link, "ground.post_height"))
      report([...path, "ground", "post_height"], "is missing: a post with no height axis must give it");
  }

  const gpio = gpioSchema.safeParse(all("gpio")[0]?.value).data;
  const positioner = positionerSchema.safeParse(all("positioner")[0]?.value).data;
  for (const { path, message } of pinClashes([...gpioPins(gpio), ...controllerPins(positioner?.controllers)])) {
    report(path, message);
  }
}

/** Names that differ only in case would be one file on some disks, and one word to a person. */
function refuseRepeats(found: Found[], report: Report): void {
  const seen = new Map<string, KeyPath>();
  for (const { path, value } of found) {
    if (typeof value !== "string") continue;
    const first = seen.get(value.toLowerCase());
    if (!first) seen.set(value.toLowerCase(), path);
    // The positioner's own schema tells of repeats within it.
    else if (first[0] !== "positioner")
      report(path, `${quoted(value)} is already used by ${placeOf(first.slice(0, -1))}`);
  }
}
