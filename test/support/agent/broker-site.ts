import { onTestFinished } from "vitest";
import { type MosquittoOptions, startMosquitto } from "../mosquitto.js";
import { startLink, startNoc } from "./network.js";
import { ScriptedAgent, type StationText } from "./scripted-agent.js";

/** Closed when the test ends, last opened first. */
export function owned<T extends { close(): unknown }>(thing: T): T {
  onTestFinished(async () => void (await thing.close()));
  return thing;
}

/** A real Mosquitto, a NOC on it, and an agent (not yet started) that reaches it through a link that can fail. */
export async function site(text: StationText & { mqtt?: string; broker?: MosquittoOptions } = {}) {
  const broker = owned(await startMosquitto(text.broker));
  const link = owned(await startLink(broker.port));
  const noc = owned(await startNoc(broker.url));
  const more = `mqtt: {url: "${link.url}", ${text.mqtt ?? ""}}\n${text.more ?? ""}`;
  return { broker, link, noc, agent: owned(new ScriptedAgent({ ...text, more })) };
}

export const HOUR_S = 3600;
export const DAY_S = 86_400;
export const DEAD_SDR = { fault: { device: "sdr", code: "timeout", message: "sdr: sent no samples" } } as const;
