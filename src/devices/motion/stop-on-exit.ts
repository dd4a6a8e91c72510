import { spawnSync } from "node:child_process";
import { closeSync, constants, openSync, writeSync } from "node:fs";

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
