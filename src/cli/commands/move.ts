import { Argument, type Command, Option } from "commander";
import { systemClock } from "../../base/clock.js";
import { InputError } from "../../base/errors.js";
import { silentLog } from "../../base/log.js";
import { quoted } from "../../base/text.js";
import type { LinkConfig } from "../../config/links.js";
import { loadStation } from "../../config/load.js";
import { parseQuantity } from "../../config/quantity.js";
import type { StationConfig } from "../../config/station.js";
import { AXES, type AxisName, type Position } from "../../devices/positioner.js";
import { formatAxis } from "../../measure/align/axes.js";
import { Jog } from "../../measure/align/jog.js";
import { LiveLevel } from "../../measure/align/live-level.js";
import { openPost } from "../../post/open-post.js";
import { EXIT } from "../exit.js";
import { keyHelp, pressKey, readKeys } from "../jog-keys.js";
import { printable } from "../terminal.js";

interface Flags {
  config: string;
  link?: string;
  to?: string;
  by?: string;
  json?: boolean;
}

const REDRAW_MS = 100;
const EXIT_INTERRUPTED = 130;

function linkOf({ links }: StationConfig, id: string | undefined): LinkConfig | undefined {
  if (id === undefined) return links.length === 1 ? links[0] : undefined;
  const link = links.find((other) => other.id === id);
  if (!link) throw new InputError(`--link ${quoted(id)} is not one of: ${links.map((other) => other.id).join(", ")}`);
  return link;
}

/** The target, given where the antenna is; null if no move was asked for. */
function targetOf(config: StationConfig, axis: AxisName | undefined, { to, by }: Flags) {
  const text = to ?? by;
  if (axis === undefined && text === undefined) return null;
  if (axis === undefined) throw new InputError(`name the axis to move: ${AXES.join(", ")}`);
  if (text === undefined)
    throw new InputError(`say where: --to or --by, such as --by ${axis === "height" ? "25cm" : "5deg"}`);
  if (!config.positioner?.[axis]) throw new InputError(`the station file gives this post no ${axis} axis`);
  const value = parseQuantity(axis === "height" ? "length" : "angle", text, to === undefined ? "--by" : "--to");
  return (here: Position): Position => ({ [axis]: to === undefined ? (here[axis] ?? 0) + value : value });
}

function describe(position: Position, level: LiveLevel | null): string {
  const places = AXES.flatMap((name) => {
    const at = position[name];
    const label = { azimuth: "az", polarisation: "pol", height: "height" }[name];
    return at === undefined ? [] : `${label} ${formatAxis(name, at).padStart(name === "height" ? 6 : 9)}`;
  });
  return printable([...places, ...(level ? [level.describe()] : [])].join("  "));
}

/** Two lines on a terminal that rewrite themselves. Returns the way to wipe them. */
function showLive(lines: () => [string, string]): () => void {
  const { stderr } = process;
  if (!stderr.isTTY) return () => {};
  const timer = setInterval(() => {
    const [first, second] = lines().map((line) => printable(line).slice(0, (stderr.columns || 80) - 1));
    stderr.write(`\r\x1b[K${first}\n\x1b[K${second}\r\x1b[A`);
  }, REDRAW_MS);
  return () => {
    clearInterval(timer);
    stderr.write("\r\x1b[J");
  };
}

function documentOf({ azimuth, polarisation, height }: Position, level: LiveLevel | null) {
  return {
    position: { azimuth_deg: azimuth ?? null, polarisation_deg: polarisation ?? null, height_m: height ?? null },
    level: level && {
      link: level.link.id,
      value: level.levelDb === null || level.overloaded ? null : Number(level.levelDb.toFixed(2)),
      unit: level.unit,
      overloaded: level.overloaded,
      fault: level.fault,
    },
  };
}

async function move(axis: AxisName | undefined, flags: Flags): Promise<void> {
  const config = loadStation(flags.config);
  const [link, target] = [linkOf(config, flags.link), targetOf(config, axis, flags)];
  if (!config.positioner && !link) throw new InputError("this post has no positioner; give --link for the meter alone");
  const post = await openPost(config, { clock: systemClock, log: silentLog });
  const { positioner } = post;
  const stop = new AbortController();
  const { signal } = stop;
  const interrupt = () => {
    process.exitCode = EXIT_INTERRUPTED;
    stop.abort(new Error("interrupted"));
  };
  process.on("SIGINT", interrupt).on("SIGTERM", interrupt);
  const jog = new Jog(positioner);
  const level = link ? new LiveLevel(post, link) : null;
  const metering = level?.run(signal);
  const interactive = !target && !flags.json && process.stdin.isTTY && process.stderr.isTTY;
  if (interactive)
    console.error([...keyHelp(positioner), link ? `Level of ${link.id}:` : "Add --link for a level meter."].join("\n"));
  const wipe = showLive(() => [describe(jog.position, level), jog.message]);
  try {
    await positioner?.open(signal);
    jog.position = (await positioner?.position(signal)) ?? {};
    if (target && positioner) {
      const onPosition = (position: Position) => Object.assign(jog, { position });
      onPosition(await positioner.moveTo(target(jog.position), { signal, onPosition }));
    }
    if (interactive) {
      readKeys(process.stdin, signal, (key) => {
        if (key === "ctrl-c") interrupt();
        else if (["q", "escape", "ctrl-d"].includes(key)) stop.abort(null);
        else if (key === "r" && level) level.peakDb = null;
        else pressKey(jog, key);
      });
      if (!signal.aborted) await new Promise((resolve) => signal.addEventListener("abort", resolve));
    } else {
      await level?.fresh(signal);
      if (level?.fault && flags.link !== undefined) process.exitCode = EXIT.noVerdict;
    }
  } catch (error) {
    if (!signal.aborted) throw error;
  } finally {
    stop.abort(null);
    await Promise.all([jog.stop(), positioner?.stop()]);
    wipe();
    await metering;
    await post.close();
    process.off("SIGINT", interrupt).off("SIGTERM", interrupt);
  }
  console.log(flags.json ? JSON.stringify(documentOf(jog.position, level)) : describe(jog.position, level));
}

export function register(program: Command): void {
  program
    .command("move")
    .description("move the antenna by hand, with a live level meter; with no axis, by the arrow keys")
    .addArgument(new Argument("[axis]", "the axis to move").choices(AXES))
    .requiredOption("--config <file>", "the station file")
    .addOption(new Option("--to <position>", "such as 24deg or 3.9m").conflicts("by"))
    .option("--by <distance>", "from where it is now, such as -5deg or 25cm")
    .option("--link <id>", "the link whose level to show (default: the only one)")
    .option("--json", "print the position and level as JSON")
    .action(move);
}
