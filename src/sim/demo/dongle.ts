import { once } from "node:events";
import { spawnThread } from "../../base/thread.js";
import type { SimReceiver } from "../iq/receiver.js";
import type { Feed } from "../scene/scene.js";

const FOLLOW_MS = 10;

/** The rtl_tcp emulator on a thread of its own, so that making samples never delays the agent beside it. */
export async function startDongleThread(feed: Feed, receiver: SimReceiver) {
  const thread = spawnThread(new URL("./dongle-thread.js", import.meta.url), { workerData: receiver });
  const [port] = (await once(thread, "message")) as [number];
  let sent = "";
  const follower = setInterval(() => {
    const arrivals = feed();
    const text = JSON.stringify(arrivals);
    if (text !== sent) thread.postMessage(arrivals);
    sent = text;
  }, FOLLOW_MS);
  return {
    port,
    async close() {
      clearInterval(follower);
      await thread.terminate();
    },
  };
}
