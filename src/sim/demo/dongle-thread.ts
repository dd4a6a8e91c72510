import { parentPort, workerData } from "node:worker_threads";
import { startRtlTcpEmulator } from "../iq/rtl-tcp.js";
import type { Arrival } from "../scene/scene.js";

let arrivals: Arrival[] = [];
parentPort?.on("message", (next: Arrival[]) => {
  arrivals = next;
});
const { port } = await startRtlTcpEmulator(() => arrivals, { receiver: workerData });
parentPort?.postMessage(port);
