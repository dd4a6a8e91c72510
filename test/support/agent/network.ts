import { connect } from "node:net";
import { setTimeout as sleep } from "node:timers/promises";
import mqtt, { type IClientOptions } from "mqtt";
import { listen } from "../../../src/sim/wire.js";

/** Polls until `probe` gives something. The limit only catches a hang. */
export async function until<T>(what: string, probe: () => T, limitS = 60): Promise<NonNullable<Exclude<T, false>>> {
  for (const endMs = performance.now() + limitS * 1000; performance.now() < endMs; await sleep(5)) {
    const found = probe();
    if (found) return found as NonNullable<Exclude<T, false>>;
  }
  throw new Error(`gave up waiting for ${what}`);
}

export interface Heard {
  topic: string;
  text: string;
  retain: boolean;
  qos: number;
}

/** A NOC's client: hears everything, and can send requests. */
export async function startNoc(url: string, options: IClientOptions = {}, base = "stlmon/post") {
  const heard: Heard[] = [];
  const client = mqtt.connect(url, { reconnectPeriod: 50, ...options });
  client.on("error", () => {});
  client.on("message", (topic, text, { retain, qos }) => heard.push({ topic, text: String(text), retain, qos }));
  await until("the NOC's connection", () => client.connected);
  await client.subscribeAsync("#", { qos: 1 });
  const on = (topic: string) => heard.filter((message) => message.topic === `${base}/${topic}`);
  const json = (topic: string) => on(topic).map(({ text }) => (text ? JSON.parse(text) : null));
  return {
    client,
    heard,
    on,
    json,
    last: (topic: string) => json(topic).at(-1),
    status: () => on("status").at(-1)?.text,
    async request(name: string, body: object | string | Buffer = {}, retain = false) {
      const before = on(`response/${name}`).length;
      const payload = typeof body === "string" || Buffer.isBuffer(body) ? body : JSON.stringify(body);
      await client.publishAsync(`${base}/request/${name}`, payload, { qos: 1, retain });
      return until(`a response to ${name}`, () => json(`response/${name}`)[before]);
    },
    close: () => client.endAsync(true),
  };
}
export type Noc = Awaited<ReturnType<typeof startNoc>>;

/** The mobile link between a post and its broker, with the ways that it fails. */
export async function startLink(brokerPort: number) {
  const link = {
    /** `deaf`: the broker hears the post, but nothing comes back. */
    state: "up" as "up" | "down" | "deaf",
    /** Cuts the connection once this many more bytes have gone up, in the middle of a packet if need be. */
    cutAfterBytes: Number.POSITIVE_INFINITY,
    connections: 0,
    bytes: 0,
    writes: 0,
  };
  const server = await listen((post) => {
    link.connections++;
    if (link.state === "down") return void post.destroy();
    const broker = connect({ port: brokerPort, host: "127.0.0.1", noDelay: true }).on("error", () => {});
    post.on("close", () => broker.end());
    broker.on("close", () => post.destroy());
    const count = (chunk: Buffer) => {
      link.bytes += chunk.length;
      link.writes++;
    };
    post.on("data", (chunk) => {
      count(chunk);
      broker.write(chunk.subarray(0, Math.max(link.cutAfterBytes, 0)));
      link.cutAfterBytes -= chunk.length;
      if (link.cutAfterBytes > 0) return;
      link.cutAfterBytes = Number.POSITIVE_INFINITY;
      post.destroy();
    });
    broker.on("data", (chunk) => {
      count(chunk);
      if (link.state !== "deaf") post.write(chunk);
    });
  });
  return Object.assign(link, { url: `mqtt://127.0.0.1:${server.port}`, cut: server.disconnect, close: server.close });
}
