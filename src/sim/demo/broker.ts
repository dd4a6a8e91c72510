import { Aedes } from "aedes";
import { listen } from "../wire.js";

/** An MQTT broker inside this process, on a free loopback port. */
export async function startDemoBroker(): Promise<{ url: string; close(): Promise<void> }> {
  const broker = await Aedes.createBroker();
  const server = await listen((socket) => broker.handle(socket));
  return {
    url: `mqtt://127.0.0.1:${server.port}`,
    async close() {
      await new Promise<void>((resolve) => broker.close(resolve));
      await server.close();
    },
  };
}
