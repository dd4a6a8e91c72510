import { connectAsync } from "mqtt";
import { onTestFinished } from "vitest";
import type { Update } from "../../../src/noc/page-api.js";
import { type DashboardOptions, startDashboard } from "../../../src/noc/server.js";
import { startMosquitto } from "../mosquitto.js";
import type { Message } from "./sample-posts.js";

export const PATIENCE = { timeout: 90_000, interval: 50 };

export const fleetAt = async (url: string): Promise<Update> => (await fetch(`${url}api/fleet`)).json();

/** A stock Mosquitto that holds `retained`, then a dashboard on it. All is closed when the test ends. */
export async function startNoc(retained: Message[], options: Partial<DashboardOptions> = {}) {
  const broker = await startMosquitto();
  const client = await connectAsync(broker.url, { reconnectPeriod: 100 });
  client.on("error", () => {});
  const publish = (messages: Message[]) =>
    Promise.all(messages.map(({ topic, payload, retain }) => client.publishAsync(topic, payload, { retain, qos: 1 })));
  await publish(retained);
  const dashboard = await startDashboard({ brokerUrl: broker.url, ...options });
  onTestFinished(async () => {
    await dashboard.close();
    await client.endAsync(true);
    await broker.close();
  });
  return { broker, client, publish, dashboard, url: dashboard.url };
}
