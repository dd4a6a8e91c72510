import { type ChildProcess, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { type AddressInfo, connect, createServer } from "node:net";
import { tmpdir, userInfo } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";

export interface Mosquitto {
  port: number;
  /** `mqtt://127.0.0.1:<port>` */
  url: string;
  folder: string;
  log(): string;
  /** Ends the broker, and keeps its port and folder for `start`. */
  stop(signal?: NodeJS.Signals): Promise<void>;
  start(): Promise<void>;
  restart(): Promise<void>;
  /** Has it read its configuration and ACL again, keeping its connections. */
  reload(): void;
  close(): Promise<void>;
}

export interface MosquittoOptions {
  /** Text: the lines after the loopback listener (default `allow_anonymous true`). Function: the whole file. */
  config?: string | ((place: { port: number; folder: string }) => string);
}

export async function freePort(): Promise<number> {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address() as AddressInfo;
  await new Promise((resolve) => server.close(resolve));
  return port;
}

const answers = (port: number) =>
  new Promise<boolean>((resolve) => {
    const socket = connect(port, "127.0.0.1");
    socket.on("error", () => resolve(false));
    socket.on("connect", () => {
      socket.destroy();
      resolve(true);
    });
  });

/** A real Mosquitto on a free loopback port. */
export async function startMosquitto(options: MosquittoOptions = {}): Promise<Mosquitto> {
  const { config = "allow_anonymous true" } = options;
  const port = await freePort();
  const folder = mkdtempSync(join(tmpdir(), "stlmon-mosquitto-"));
  const file = join(folder, "mosquitto.conf");
  const text = typeof config === "string" ? `listener ${port} 127.0.0.1\n${config}` : config({ port, folder });
  // Started by root, Mosquitto would change to a user who cannot read the test's files.
  writeFileSync(file, `${text}\nuser ${userInfo().username}\n`);
  let child: ChildProcess | null = null;
  let log = "";
  const kill = () => child?.kill("SIGKILL");
  process.once("exit", kill);

  async function start() {
    const env = { ...process.env, PATH: `${process.env.PATH}:/usr/sbin` };
    const started = spawn("mosquitto", ["-c", file], { stdio: ["ignore", "ignore", "pipe"], env });
    started.stderr.on("data", (chunk) => {
      log = (log + chunk).slice(-100_000);
    });
    await once(started, "spawn");
    child = started;
    while (!(await answers(port))) {
      if (started.exitCode !== null) throw new Error(`mosquitto did not start:\n${log}`);
      await sleep(20);
    }
  }

  async function stop(signal: NodeJS.Signals = "SIGTERM") {
    const running = child;
    child = null;
    if (running?.kill(signal)) await once(running, "exit");
  }

  await start();
  return {
    port,
    url: `mqtt://127.0.0.1:${port}`,
    folder,
    log: () => log,
    start,
    stop,
    restart: () => stop().then(start),
    reload: () => void child?.kill("SIGHUP"),
    async close() {
      process.off("exit", kill);
      await stop("SIGKILL");
      rmSync(folder, { recursive: true, force: true });
    },
  };
}
