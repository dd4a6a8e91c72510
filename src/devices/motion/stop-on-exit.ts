import { spawnSync } from "node:child_process";
import { closeSync, constants, openSync, writeSync } from "node:fs";

interface ExitDuties {
  /** Blocking: the process is about to end. */
  now(): void;
  /** The program is handling a signal itself, and will close things in its own time. */
  soon(): void;
}

const SIGNALS = ["SIGINT", "SIGTERM", "SIGHUP", "SIGQUIT"] as const;
const guarded = new Set<ExitDuties>();

function onExit(): void {
  for (const duties of guarded) duties.now();
}

function onSignal(signal: NodeJS.Signals): void {
  if (process.listenerCount(signal) > 1) {
    // To a program that listens for it, SIGHUP means reload.
    if (signal !== "SIGHUP") for (const duties of guarded) duties.soon();
    return;
  }
  onExit();
  guarded.clear();
  unlisten();
  process.kill(process.pid, signal);
}

function unlisten(): void {
  process.off("exit", onExit);
  for (const signal of SIGNALS) process.off(signal, onSignal);
}

/**
 * Relays stay closed and rotators turn on after their owner has gone, so every way out that code can see is covered:
 * `exit` also follows an uncaught exception and an unhandled rejection. Returns the way to stand down.
 */
export function guardExit(duties: ExitDuties): () => void {
  if (guarded.size === 0) {
    process.prependListener("exit", onExit);
    // First in line, because a `once` listener that had already run would no longer be counted.
    for (const signal of SIGNALS) process.prependListener(signal, onSignal);
  }
  guarded.add(duties);
  return () => {
    if (guarded.delete(duties) && guarded.size === 0) unlisten();
  };
}

// Blocking writes for an exit handler, where the event loop will not turn again.

export function writeSerialNow(path: string, text: string): void {
  const port = openSync(path, constants.O_WRONLY | constants.O_NOCTTY | constants.O_NONBLOCK);
  try {
    writeSync(port, text, null, "latin1");
  } finally {
    closeSync(port);
  }
}

const SEND = `const [host, port, text] = process.argv.slice(1);
require("node:net").connect(Number(port), host).end(text).on("data", () => process.exit());`;

/** Node has no blocking socket, so a child makes the connection. */
export function writeTcpNow(host: string, port: number, text: string): void {
  spawnSync(process.execPath, ["-e", SEND, "--", host, String(port), text], {
    stdio: "ignore",
    env: {},
    timeout: 2000,
    killSignal: "SIGKILL",
  });
}
