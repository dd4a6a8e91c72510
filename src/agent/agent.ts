import { systemClock } from "../base/clock.js";
import { InputError, messageOf } from "../base/errors.js";
import { settlesWithin } from "../base/waiting.js";
import type { StationConfig } from "../config/station.js";
import { connectOptions } from "../mqtt/connect-options.js";
import { BrokerSession } from "./broker-session.js";
import { Commands } from "./commands.js";
import { keepHouse } from "./housekeeping.js";
import type { Ledger } from "./ledger.js";
import { type AgentParts, openLedger, withDefaults } from "./parts.js";
import { Runner } from "./runner.js";
import { type Notify, systemdNotify, Watchdog } from "./watchdog.js";
import type { Watch } from "./watcher.js";

export interface AgentOptions extends Partial<AgentParts> {
  watch?: Watch;
  env?: NodeJS.ProcessEnv;
  notify?: Notify;
}

export interface Agent {
  ledger: Ledger;
  runner: Runner;
  /** Settles if the agent cannot go on, with the cause. It must then be stopped. */
  failed: Promise<unknown>;
  /**
   * Takes up a new station file between runs. False if it was bad: the old one then stays, and an alarm says so.
   * False too if a shutdown came first.
   */
  reload(load: () => StationConfig): Promise<boolean>;
  /** Stops the motors at once, and is done within four seconds. */
  stop(cause?: string): Promise<void>;
}

/** For the run to end, then for the hardware and the broker together. */
const STOP_MS = { run: 2400, rest: 1500 };

function checkReloadable(old: StationConfig, next: StationConfig): void {
  if (next.station.id !== old.station.id || next.station.dataDir !== old.station.dataDir) {
    throw new InputError("a change of station.id or station.data_dir needs a restart");
  }
  if (next.mqtt) connectOptions(next.mqtt);
}

/** The service: measures on schedule, watches between runs, and publishes. */
export async function startAgent(config: StationConfig, options: AgentOptions = {}): Promise<Agent> {
  const parts = await withDefaults(options);
  const { clock, log } = parts;
  const { env = process.env, notify = systemdNotify(env, log) } = options;
  const watch = options.watch ?? (await import("../watch/watch-links.js")).watchLinks;
  const ledger = await openLedger(config, parts);
  ledger.alarms.clear("station_file");
  const watchdog = new Watchdog(clock, notify, env);
  const runner = new Runner(ledger, { clock, log, watchdog, watch });
  const commands = new Commands(ledger, runner, clock, log);
  const session = new BrokerSession(ledger, parts, commands);
  await session.configure();

  const stopping = new AbortController();
  let fail: (cause: unknown) => void = () => {};
  const failed = new Promise((resolve) => {
    fail = resolve;
  });
  const running = runner.run().catch(fail);
  keepHouse(ledger, runner, clock, stopping.signal).catch(fail);
  watchdog.ready();
  log.info({ station: config.station.id, links: config.links.length, queued: ledger.store.outbox.depth }, "started");

  /** A shutdown waits only so long for a reload, so whatever opens after it has begun is closed here. */
  async function open(config: StationConfig): Promise<void> {
    stopping.signal.throwIfAborted();
    const post = await parts.openPost(config, parts);
    if (stopping.signal.aborted) await post.close();
    stopping.signal.throwIfAborted();
    ledger.adopt(post);
    runner.showIndicators();
  }

  async function replacePost(next: StationConfig): Promise<void> {
    const old = ledger.config;
    await ledger.post.close();
    try {
      await open(next);
    } catch (error) {
      await open(old).catch((cause) => stopping.signal.aborted || fail(cause));
      throw error;
    }
    await session.configure(stopping.signal);
    stopping.signal.throwIfAborted();
  }

  let reloads = 0;
  async function reload(load: () => StationConfig): Promise<boolean> {
    const serial = ++reloads;
    try {
      const next = load();
      checkReloadable(ledger.config, next);
      if (runner.busy) log.info("the new station file is good, and takes effect when this run ends");
      await runner.between(() => replacePost(next));
      if (serial === reloads) ledger.alarms.clear("station_file");
      ledger.review();
      log.info("reloaded the station file");
      return true;
    } catch (error) {
      if (stopping.signal.aborted) return false;
      log.error(`the old station file stays in force: ${messageOf(error)}`);
      // The cause may quote the file, so it stays on the post.
      const message =
        "The station file was changed and could not be loaded, so the old one is in force. The log says why.";
      ledger.alarms.raise("station_file", { severity: "warning", message });
      ledger.review();
      return false;
    }
  }

  async function stop(cause: string): Promise<void> {
    stopping.abort();
    runner.stop(cause);
    await settlesWithin(systemClock, STOP_MS.run, running);
    ledger.store.save();
    await Promise.all([settlesWithin(systemClock, STOP_MS.rest, ledger.post.close()), session.finish(STOP_MS.rest)]);
    const queued = ledger.store.outbox.depth;
    ledger.store.close();
    const unsaved = ledger.store.outbox.held.filter((entry) => entry.queued).length;
    if (unsaved > 0) log.error({ unsaved }, "results that neither the disk nor the broker took are lost");
    log.info({ queued }, "stopped");
  }

  let stopped: Promise<void> | undefined;
  return { ledger, runner, failed, reload, stop: (cause = "a shutdown") => (stopped ??= stop(cause)) };
}
