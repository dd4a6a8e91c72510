import { once } from "node:events";
import { startAgent } from "../agent/agent.js";
import { measureOnce } from "../agent/measure-once.js";
import type { AgentParts } from "../agent/parts.js";
import { Stop } from "../agent/supervised-run.js";
import { loadStation } from "../config/load.js";
import { openPost } from "../post/open-post.js";
import { startDemoBroker } from "../sim/demo/broker.js";
import { DEMO_STORY } from "../sim/demo/scene.js";
import { type DemoSite, startDemoSite } from "../sim/demo/site.js";
import type { DemoAnalyser } from "../sim/demo/station.js";
import { EXIT } from "./exit.js";
import { terminalProgress } from "./progress.js";
import { formatResult } from "./result-table.js";
import { exitSoon, stopSignal } from "./signals.js";
import { warn } from "./terminal.js";

export interface DemoOptions {
  once?: boolean;
  json?: boolean;
  analyser: DemoAnalyser;
  port?: number;
}

const INSTRUMENTS: Record<DemoAnalyser, string> = {
  sdr: "an RTL-SDR behind rtl_tcp",
  tinysa: "a tinySA Ultra",
  scpi: "a SCPI spectrum analyser",
};

/** The real agent's parts, printing to the terminal. */
function partsFor(site: DemoSite, options: DemoOptions): Partial<AgentParts> {
  const progress = terminalProgress();
  return {
    openPost: (config, parts) => openPost(config, { ...parts, binding: site.binding }),
    onProgress: progress.show,
    onResult(result) {
      progress.clear();
      if (!options.json) console.log(`${formatResult(result).trimEnd()}\n`);
      else if (!options.once) console.log(JSON.stringify(result));
    },
  };
}

async function measureEach(site: DemoSite, options: DemoOptions, signal: AbortSignal): Promise<void> {
  const parts = partsFor(site, options);
  const results = await measureOnce(loadStation(site.stationFile), { ...parts, signal, onNotice: warn });
  if (options.json) console.log(JSON.stringify(results, null, 2));
  // A failing link is part of the show. A run that the post could not finish is not.
  const faults = results.flatMap(({ link, fault }) => (fault ? `${link}: ${fault.message}` : []));
  for (const fault of faults) warn(fault);
  if (faults.length > 0 || signal.aborted) process.exitCode = EXIT.noVerdict;
}

async function serve(site: DemoSite, brokerUrl: string, options: DemoOptions, signal: AbortSignal): Promise<void> {
  const { startDashboard } = await import("../noc/server.js");
  const dashboard = await startDashboard({ brokerUrl, port: options.port, allowCommands: true });
  try {
    console.error(`Dashboard     ${dashboard.url}\nBroker        ${brokerUrl} (topics under stlmon/demo/)`);
    console.error(`Station file  ${site.stationFile}\nCtrl-C stops the demo and removes its files.\n`);
    const agent = await startAgent(loadStation(site.stationFile), partsFor(site, options));
    const stopped = signal.aborted ? undefined : once(signal, "abort").then(() => undefined);
    const failure = await Promise.race([stopped, agent.failed]);
    await agent.stop();
    if (failure !== undefined) throw failure;
  } finally {
    await dashboard.close();
  }
}

export async function runDemo(options: DemoOptions): Promise<void> {
  let crash: unknown;
  const signal = stopSignal((cause, error) => {
    crash = error;
    return new Stop(cause, true);
  });
  console.error(
    `This is a SIMULATED site: the real agent drives emulators of ${INSTRUMENTS[options.analyser]} and a mast.`,
  );
  console.error(`${DEMO_STORY.map((line) => `  ${line}`).join("\n")}\n`);

  const broker = await startDemoBroker();
  let site: DemoSite | undefined;
  try {
    site = await startDemoSite({ analyser: options.analyser, brokerUrl: broker.url });
    if (options.once) await measureEach(site, options, signal);
    else await serve(site, broker.url, options, signal);
    if (crash !== undefined) throw crash;
  } finally {
    await Promise.all([site?.close(), broker.close()]);
    exitSoon();
  }
}
