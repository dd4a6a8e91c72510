import type { Clock } from "../base/clock.js";
import { DeviceError, messageOf } from "../base/errors.js";
import type { Log } from "../base/log.js";
import { quoted } from "../base/text.js";
import { TokenBucket } from "../base/token-bucket.js";
import type { Request, Response } from "../contract/payloads.js";
import type { Result } from "../contract/result.js";
import { summaryOf } from "../contract/summary.js";
import type { Incoming } from "../mqtt/connection.js";
import { type Command, RequestGate, RequestRefused, transactionOf } from "../mqtt/request-gate.js";
import type { Ledger } from "./ledger.js";
import type { Runner } from "./runner.js";

interface Outcome {
  message: string;
  data: NonNullable<Response["data"]>;
}

interface Reply {
  /** The last level of the response's topic. */
  name: string;
  response: Response;
}

const PAGE_RESULTS = { usual: 24, full: 10 };
/** The broker and the dashboard take 256 KiB. The rest is for the flat results, at under 2 kB each. */
const MOST_FULL_BYTES = 224 * 1024;

/** As many whole results as fit in one message, and always the first. A crowded site's are several times the usual size. */
function resultsThatFit(results: Result[]): Result[] {
  let bytes = 0;
  return results.filter((result, index) => {
    bytes += Buffer.byteLength(JSON.stringify(result));
    return index === 0 || bytes <= MOST_FULL_BYTES;
  });
}

/** Obeys requests. It moves the antenna only through the runner, and so only through the positioner's rules. */
export class Commands {
  readonly #gate: RequestGate;
  /** A flood is not answered in kind, nor written to the card. */
  readonly #refusals: TokenBucket;
  readonly #saves: TokenBucket;

  constructor(
    private readonly ledger: Ledger,
    private readonly runner: Runner,
    private readonly clock: Clock,
    private readonly log: Log,
  ) {
    this.#gate = new RequestGate(clock, ledger.store.state);
    this.#refusals = new TokenBucket(clock, 100, 1);
    this.#saves = new TokenBucket(clock, 100, 10);
  }

  /** Never rejects. Null where no response is due. */
  async handle({ topic, payload, retained }: Incoming): Promise<Reply | null> {
    const name = topic.slice(topic.lastIndexOf("/") + 1);
    if (payload.length === 0 || !/^[\w-]{1,64}$/.test(name)) return null;
    const head = { schema: "stlmon.response/1", transaction: transactionOf(payload) } as const;
    try {
      const enabled = this.ledger.config.mqtt?.commands === true;
      const clockWrong = this.ledger.trust.synchronised === false;
      const command = this.#gate.admit(name, payload, { enabled, retained, clockWrong });
      const begun = this.#obey(command);
      const outcome = begun instanceof Promise ? await this.#gate.during(command, begun) : begun;
      this.#gate.obeyed(command);
      if (command.name !== "history" && this.#saves.take()) {
        this.log.info({ command: name, transaction: head.transaction }, "obeyed a request");
        this.ledger.store.save();
      }
      return { name, response: { ...head, status: "ok", reason: null, ...outcome } as Response };
    } catch (error) {
      if (!this.#refusals.take()) return null;
      const barred = error instanceof DeviceError && error.code === "interlock";
      const reason = error instanceof RequestRefused ? error.reason : barred ? "interlock" : "failed";
      this.log.warn({ command: name, reason }, "refused a request");
      return { name, response: { ...head, status: "refused", reason, message: messageOf(error), data: null } };
    }
  }

  /** Refuses before it returns; only parking takes time. */
  #obey({ name, request }: Command): Outcome | Promise<Outcome> {
    const { ledger, runner } = this;
    switch (name) {
      case "measure":
        return this.#measure(request.link);
      case "abort": {
        const link = runner.abort("an abort command");
        return { message: link ? `The run on ${link} is stopping.` : "No run was in progress.", data: { link } };
      }
      case "park":
        if (!ledger.post.positioner) throw new RequestRefused("unsupported", "This post has no positioner.");
        this.#checkInterlock();
        return runner.park().then(() => ({ message: "Parked until the next run.", data: { parked: true } }));
      case "pause": {
        runner.abort("a pause command");
        const { duration_s } = request;
        ledger.pause(duration_s);
        runner.wake();
        const until = duration_s ? new Date(this.clock.now().getTime() + duration_s * 1000).toISOString() : null;
        const doubt = ledger.store.pause.kept ? "" : " The disk cannot be written, so a restart would end the pause.";
        return { message: `Paused until ${until ?? "a resume command"}.${doubt}`, data: { paused: true, until } };
      }
      case "resume":
        ledger.resume();
        runner.wake();
        return { message: "Measuring on schedule.", data: { paused: false, until: null } };
      case "acknowledge": {
        const alarm = ledger.alarms.acknowledge(request.key, request.by);
        if (!alarm) throw new RequestRefused("not_found", `No active alarm has the key ${quoted(request.key)}.`);
        ledger.review();
        return { message: "Acknowledged.", data: alarm };
      }
      case "history":
        return this.#history(request);
    }
  }

  #measure(link: string): Outcome {
    const { ledger, runner } = this;
    if (!ledger.config.links.some(({ id }) => id === link)) {
      throw new RequestRefused("not_found", `This post has no link ${quoted(link)}.`);
    }
    if (ledger.paused) throw new RequestRefused("paused", "The post is paused: send resume first.");
    this.#checkInterlock();
    runner.request(link, "command");
    const runs_ahead = runner.queue.commands - 1 + Number(runner.busy);
    const message = runs_ahead === 0 ? `Measuring ${link}.` : `${link} will be measured when the antenna is free.`;
    return { message, data: { link, runs_ahead } };
  }

  #checkInterlock(): void {
    const why = this.ledger.post.positioner?.interlock();
    if (why) throw new RequestRefused("interlock", `The antenna may not move: ${why}`);
  }

  #history({ link, from, to, before, full, limit: asked = PAGE_RESULTS.usual }: Request<"history">): Outcome {
    const limit = full ? Math.min(asked, PAGE_RESULTS.full) : asked;
    const found = this.ledger.store.results({ link, from, to, before, limit: limit + 1 });
    const page = full ? resultsThatFit(found.slice(0, limit)) : found.slice(0, limit);
    const next = found.length > page.length ? (page.at(-1)?.id ?? null) : null;
    const data = { results: page.map(summaryOf), ...(full && { full: page }), next };
    return { message: `${page.length} results.`, data };
  }
}
