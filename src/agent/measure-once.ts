import { systemClock } from "../base/clock.js";
import { InputError } from "../base/errors.js";
import { quoted } from "../base/text.js";
import { settlesWithin } from "../base/waiting.js";
import type { StationConfig } from "../config/station.js";
import type { Result } from "../contract/result.js";
import type { Ledger } from "./ledger.js";
import { type AgentParts, openLedger, withDefaults } from "./parts.js";

interface OnceOptions extends Partial<AgentParts> {
  /** Ids. Default: every link, in the order of the station file. */
  links?: string[];
  /** Aborting stops the motors; the run is stored as inconclusive, and no other starts. */
  signal?: AbortSignal;
  /** What a person should know besides the results, such as a broker that did not answer. */
  onNotice?(notice: string): void;
}

const BROKER_MS = { quiet: 4000, backlog: 60_000, interrupted: 1000 };
const CLOSE_MS = 3000;

async function deliver(ledger: Ledger, parts: AgentParts, { signal, onNotice }: OnceOptions): Promise<void> {
  const { BrokerSession } = await import("./broker-session.js");
  const session = new BrokerSession(ledger, parts, null);
  await session.configure();
  const { uplink } = session;
  const hurry = () => void uplink?.finish(BROKER_MS.interrupted);
  if (signal?.aborted) hurry();
  signal?.addEventListener("abort", hurry);
  await session.finish(BROKER_MS.quiet, BROKER_MS.backlog);
  signal?.removeEventListener("abort", hurry);
  const { outbox, refused } = ledger.store;
  const { depth } = outbox;
  const refusal = `it refused ${refused.latest}`;
  if (refused.topics.length > 0 && !uplink?.problem)
    onNotice?.(`${uplink?.url} lacks some of the post's state: ${refusal}`);
  if (depth === 0) return;
  const waiting = depth === 1 ? "1 result waits" : `${depth} results wait`;
  onNotice?.(`${waiting} in the outbox for ${uplink?.url}: ${uplink?.problem ?? refusal}`);
}

/** Measures each link once and stores the results; then delivers the outbox, if the broker answers. */
export async function measureOnce(config: StationConfig, options: OnceOptions = {}): Promise<Result[]> {
  const links = [...new Set(options.links ?? config.links.map(({ id }) => id))].map((id) => {
    const link = config.links.find((candidate) => candidate.id === id);
    if (link) return link;
    const known = config.links.map((other) => other.id).join(", ");
    throw new InputError(`the station file has no link ${quoted(id)}; it has ${known}`);
  });
  const { signal = new AbortController().signal, onNotice } = options;
  const parts = await withDefaults(options);
  const ledger = await openLedger(config, parts);
  const { store, post } = ledger;
  const results: Result[] = [];
  try {
    if (ledger.paused) onNotice?.("the service is paused by command; measuring all the same");
    for (const link of links) {
      post.switchgear.showStatus("measuring");
      const { result, wedged } = await ledger.measure(link, "manual", signal);
      results.push(result);
      if (wedged || signal.aborted) break;
    }
    post.switchgear.showStatus("idle");
    if (config.mqtt) await deliver(ledger, parts, options);
    for (const loss of store.losses.reported) onNotice?.(loss);
  } finally {
    store.close();
    await settlesWithin(systemClock, CLOSE_MS, post.close());
  }
  if (store.fault) onNotice?.(`the results could not be stored in ${config.station.dataDir}: ${store.fault}`);
  return results;
}
