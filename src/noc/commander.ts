import { randomUUID } from "node:crypto";
import { z } from "zod";
import { type Clock, withDeadline } from "../base/clock.js";
import { messageOf } from "../base/errors.js";
import { COMMAND_NAMES, REQUEST_SCHEMAS, type Response } from "../contract/payloads.js";
import { topicFor } from "../contract/topics.js";
import type { BrokerFeed } from "./broker-feed.js";
import type { Fleet } from "./fleet.js";
import { HttpError } from "./http.js";
import type { CommandOutcome } from "./page-api.js";

const ANSWER_MS = 30_000;
const MAX_WAITING = 100;

const commandSchema = z.strictObject({
  post: z.string(),
  command: z.enum(COMMAND_NAMES),
  request: z.record(z.string(), z.unknown()).default({}),
});

/** Turns the page's commands into requests, and waits for each post's answer. */
export function createCommander(prefix: string, fleet: Fleet, feed: BrokerFeed, clock: Clock) {
  const waiting = new Map<string, (response: Response) => void>();
  fleet.onResponse = (station, response) => waiting.get(`${station}/${response.transaction}`)?.(response);

  return async (body: unknown, signal: AbortSignal): Promise<CommandOutcome> => {
    const asked = commandSchema.safeParse(body);
    if (!asked.success) throw new HttpError(400, z.prettifyError(asked.error));
    const { post, command } = asked.data;
    const transaction = randomUUID();
    const record = fleet.posts.get(post);
    // Once the page has given up on a command, the post must not obey it. One with no true time cannot tell.
    const timed = record?.health?.payload.clock_synchronised !== false;
    const expires_at = timed ? new Date(clock.now().getTime() + ANSWER_MS).toISOString() : undefined;
    const request = REQUEST_SCHEMAS[command].safeParse({ ...asked.data.request, transaction, expires_at });
    if (!request.success) throw new HttpError(400, z.prettifyError(request.error));
    if (feed.view.state !== "connected") return { ok: false, message: "Not sent: there is no broker." };
    // Only a post that has been heard from is addressed, so the page cannot make up a topic.
    if (record?.status !== "online") return { ok: false, message: "Not sent: the post is not online." };
    if (waiting.size >= MAX_WAITING) throw new HttpError(429, "Too many commands are waiting for an answer.");

    const key = `${post}/${transaction}`;
    const late = () => new Error(`No answer in ${ANSWER_MS / 1000} s. Does the broker let this user send commands?`);
    try {
      const response = await withDeadline(clock, ANSWER_MS, signal, late, () => {
        const answer = new Promise<Response>((resolve) => waiting.set(key, resolve));
        // QoS 0: a command is never queued, to be sent after a reconnection.
        feed.client.publish(topicFor(prefix, post, `request_${command}`), JSON.stringify(request.data));
        return answer;
      });
      const ok = response.status === "ok";
      return { ok, message: ok ? response.message : `Refused: ${response.message}` };
    } catch (error) {
      return { ok: false, message: messageOf(error) };
    } finally {
      waiting.delete(key);
    }
  };
}
