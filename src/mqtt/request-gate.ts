import { attempt } from "../base/attempt.js";
import type { Clock } from "../base/clock.js";
import { quoted } from "../base/text.js";
import { TokenBucket } from "../base/token-bucket.js";
import {
  COMMAND_NAMES,
  type CommandName,
  MAX_REQUEST_BYTES,
  REQUEST_SCHEMAS,
  type Refusal,
  type Request,
} from "../contract/payloads.js";
import type { State } from "../store/state.js";

export type Command = { [Name in CommandName]: { name: Name; request: Request<Name> } }[CommandName];

export class RequestRefused extends Error {
  constructor(
    readonly reason: Refusal,
    message: string,
  ) {
    super(message);
  }
}

const REMEMBERED_TRANSACTIONS = 200;

/** Burst, then seconds for each further request. Those that only stop the antenna are never too frequent. */
const RATES: Partial<Record<CommandName, [number, number]>> = {
  measure: [10, 60],
  park: [3, 60],
  resume: [10, 10],
  acknowledge: [50, 1],
  history: [20, 5],
};

/** Undefined unless it is JSON in UTF-8. An empty payload is no request: it is how a retained one is removed. */
function decode(payload: Buffer): unknown {
  return attempt(() => JSON.parse(new TextDecoder("utf-8", { fatal: true }).decode(payload)));
}

/** For the response, even to a request that is refused. */
export function transactionOf(payload: Buffer): string | null {
  const found =
    payload.length > MAX_REQUEST_BYTES
      ? /"transaction"\s*:\s*"([^"\\]{1,100})"/.exec(payload.toString("utf8", 0, MAX_REQUEST_BYTES))?.[1]
      : (decode(payload) as { transaction?: unknown } | null | undefined)?.transaction;
  return typeof found === "string" && found.length <= 100 ? found : null;
}

function parse(name: CommandName, payload: Buffer): Command {
  if (payload.length > MAX_REQUEST_BYTES) {
    throw new RequestRefused("oversized", `The request is ${payload.length} bytes; the limit is ${MAX_REQUEST_BYTES}.`);
  }
  const json = decode(payload);
  if (json === undefined) throw new RequestRefused("malformed", "The request is not JSON in UTF-8; the least is {}.");
  const parsed = REQUEST_SCHEMAS[name].safeParse(json);
  if (parsed.success) return { name, request: parsed.data } as Command;
  const [issue] = parsed.error.issues;
  const unknown = issue?.code === "unrecognized_keys" ? `unknown key ${quoted(issue.keys[0] ?? "")}` : null;
  throw new RequestRefused("malformed", `${issue?.path.join(".") || "The request"}: ${unknown ?? issue?.message}.`);
}

/** Decides whether a request may be obeyed. */
export class RequestGate {
  readonly #buckets = new Map<string, TokenBucket>();
  /** Reading history changes nothing, so its transactions need not outlast a restart, nor push out those that do. */
  #historyTransactions: string[] = [];
  readonly #underWay = new Set<string>();

  constructor(
    private readonly clock: Clock,
    private readonly state: State,
  ) {
    for (const [name, rate] of Object.entries(RATES)) this.#buckets.set(name, new TokenBucket(clock, ...rate));
  }

  /** Throws RequestRefused. */
  admit(
    topicLevel: string,
    payload: Buffer,
    facts: { enabled: boolean; retained: boolean; clockWrong: boolean },
  ): Command {
    if (!facts.enabled)
      throw new RequestRefused("disabled", "Commands are off: the station file needs mqtt.commands: true.");
    const name = COMMAND_NAMES.find((known) => known === topicLevel);
    if (!name) throw new RequestRefused("unknown_command", `The commands are ${COMMAND_NAMES.join(", ")}.`);
    if (facts.retained) {
      throw new RequestRefused(
        "retained",
        "A retained request is never obeyed. Publish an empty retained one to remove it.",
      );
    }
    const command = parse(name, payload);
    const { expires_at, transaction } = command.request;
    const bucket = this.#buckets.get(name);
    if (expires_at !== undefined) {
      const now = this.clock.now();
      if (facts.clockWrong && ["measure", "park", "resume"].includes(name)) {
        throw new RequestRefused("expired", "The post's clock is not synchronised, so it cannot honour expires_at.");
      }
      if (!facts.clockWrong && Date.parse(expires_at) < now.getTime()) {
        throw new RequestRefused(
          "expired",
          `The request expired at ${expires_at}; the post's time is ${now.toISOString()}.`,
        );
      }
    }
    if (transaction !== undefined && this.#seen(name).includes(`${name} ${transaction}`)) {
      throw new RequestRefused("repeated", "This transaction has been obeyed already.");
    }
    if (transaction !== undefined && this.#underWay.has(`${name} ${transaction}`)) {
      throw new RequestRefused("repeated", "This transaction is being obeyed now.");
    }
    if (bucket && !bucket.take()) {
      throw new RequestRefused(
        "too_frequent",
        `The limit is ${bucket.burst} at once, then one every ${bucket.everyS} s.`,
      );
    }
    return command;
  }

  /** Refuses repeats of a request while its `work` lasts. */
  during<T>({ name, request: { transaction } }: Command, work: Promise<T>): Promise<T> {
    this.#underWay.add(`${name} ${transaction}`);
    return work.finally(() => this.#underWay.delete(`${name} ${transaction}`));
  }

  /** A request that was refused, or that failed, may be sent again under the same transaction; one that was obeyed may not. */
  obeyed({ name, request: { transaction } }: Command): void {
    if (transaction === undefined) return;
    const seen = [...this.#seen(name), `${name} ${transaction}`].slice(-REMEMBERED_TRANSACTIONS);
    if (name === "history") this.#historyTransactions = seen;
    else this.state.set("transactions", seen);
  }

  #seen(name: CommandName): string[] {
    return name === "history" ? this.#historyTransactions : (this.state.get<string[]>("transactions") ?? []);
  }
}
