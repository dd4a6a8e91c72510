import { useEffect, useState } from "preact/hooks";
import type { CommandName } from "../../contract/payloads.js";
import type { CommandOutcome, Detail } from "../page-api.js";
import type { Live } from "./live.js";

/** Longer than the 30 s that the server waits for the post. */
const SERVER_ANSWER_MS = 40_000;
const ANSWER_SHOWN_MS = 10_000;

export async function sendCommand(post: string, command: CommandName, request: object = {}): Promise<CommandOutcome> {
  try {
    const response = await fetch("api/command", {
      method: "POST",
      headers: { "Content-Type": "application/json" },
      body: JSON.stringify({ post, command, request }),
      signal: AbortSignal.timeout(SERVER_ANSWER_MS),
    });
    return response.ok ? await response.json() : { ok: false, message: await response.text() };
  } catch {
    return { ok: false, message: "The dashboard's server did not answer." };
  }
}

export interface Commands {
  /** Why no command can be sent now; null if one can. */
  barred: string | null;
  waiting: boolean;
  outcome: CommandOutcome | null;
  send(command: CommandName, request?: object): void;
}

function barredBecause(live: Live, detail: Detail | null): string | null {
  if (!live.allowCommands) return "This dashboard is read-only.";
  if (!live.current || !detail?.online) return "The post cannot be reached.";
  return detail.health?.commands ? null : "This post does not accept commands.";
}

export function useCommands(post: string, live: Live, detail: Detail | null): Commands {
  const [waiting, setWaiting] = useState(false);
  const [outcome, setOutcome] = useState<CommandOutcome | null>(null);
  const send = async (command: CommandName, request?: object) => {
    setWaiting(true);
    setOutcome(null);
    setOutcome(await sendCommand(post, command, request));
    setWaiting(false);
  };
  useEffect(() => {
    // "Measuring" soon stops being true; a refusal stays until the next command.
    if (!outcome?.ok) return;
    const timer = setTimeout(() => setOutcome(null), ANSWER_SHOWN_MS);
    return () => clearTimeout(timer);
  }, [outcome]);
  return { barred: barredBecause(live, detail), waiting, outcome, send };
}

interface ButtonProps {
  commands: Commands;
  command: CommandName;
  request?: object;
  primary?: boolean;
  children: string;
}

/** While an answer is awaited it stays focusable, so that a keyboard keeps its place. */
export function CommandButton({ commands, command, request, primary, children }: ButtonProps) {
  const { barred, waiting, send } = commands;
  return (
    <button
      type="button"
      class={primary ? "primary" : undefined}
      disabled={barred !== null}
      aria-disabled={waiting}
      onClick={() => waiting || send(command, request)}
    >
      {children}
    </button>
  );
}

export function CommandStatus({ commands: { barred, waiting, outcome } }: { commands: Commands }) {
  return (
    <p role="status" class={outcome?.ok === false ? "refused" : "aside"}>
      {waiting ? "Waiting for the post…" : (outcome?.message ?? barred)}
    </p>
  );
}
