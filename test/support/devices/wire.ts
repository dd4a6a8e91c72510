import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { MockBinding } from "@serialport/binding-mock";
import { vi } from "vitest";
import type { SerialBinding } from "../../../src/devices/wire/serial.js";
import { seededRandom } from "../../../src/sim/random.js";
import { type Emulator, serveTcp } from "../../../src/sim/wire.js";

/** The same device, its replies cut at seeded random bytes and sent a piece in each turn of the event loop. */
export function splitReplies(emulator: Emulator, seed: number): Emulator {
  const random = seededRandom(seed);
  return (send) => {
    let unsent = Buffer.alloc(0);
    let turn: NodeJS.Immediate | null = null;
    const pump = () => {
      const length = Math.ceil(random() * (random() < 0.6 ? 4 : unsent.length));
      const piece = unsent.subarray(0, length);
      unsent = unsent.subarray(length);
      turn = unsent.length > 0 ? setImmediate(pump) : null;
      send(piece);
    };
    const session = emulator((bytes) => {
      unsent = Buffer.concat([unsent, bytes]);
      if (unsent.length > 0) turn ??= setImmediate(pump);
    });
    return {
      receive: (bytes) => session.receive(bytes),
      close() {
        session.close();
        if (turn) clearImmediate(turn);
      },
    };
  };
}

export interface SerialAttachment {
  path: string;
  /** Undefined for a real pty. */
  binding: SerialBinding | undefined;
  close(): Promise<void>;
}

export interface MockAttachment extends SerialAttachment {
  /** With no event, as a real adapter may go: the next write fails, and so does opening. */
  unplug(): void;
  replug(): void;
}

let mockPorts = 0;

/** Puts the emulator behind @serialport/binding-mock. Each opening of the port starts a session of it. */
export function attachMock(emulator: Emulator, seed = 1): MockAttachment {
  const path = `/dev/mock${mockPorts++}`;
  const device = splitReplies(emulator, seed);
  let session: ReturnType<Emulator> | null = null;
  let plugged = true;
  const endSession = () => {
    session?.close();
    session = null;
  };
  MockBinding.createPort(path);
  const binding = {
    async open(options: Parameters<typeof MockBinding.open>[0]) {
      if (!plugged) throw new Error(`No such file or directory, cannot open ${path}`);
      const port = await MockBinding.open(options);
      const [write, close] = [port.write.bind(port), port.close.bind(port)];
      const mine = device((bytes) => void (port.isOpen && port.emitData(Buffer.from(bytes))));
      session = mine;
      port.write = async (bytes) => {
        if (session !== mine) throw new Error("EIO: i/o error, write");
        await write(bytes);
        mine.receive(bytes);
      };
      port.close = () => {
        if (session === mine) endSession();
        return close();
      };
      return port;
    },
  };
  return {
    path,
    binding,
    unplug() {
      plugged = false;
      endSession();
    },
    replug() {
      plugged = true;
    },
    close: async () => endSession(),
  };
}

/** Puts one lasting session of the emulator behind a real pseudo-terminal, made by socat. */
export async function attachPty(emulator: Emulator, seed = 1): Promise<SerialAttachment> {
  const server = await serveTcp(splitReplies(emulator, seed));
  const folder = mkdtempSync(join(tmpdir(), "stlmon-pty-"));
  const path = join(folder, "tty");
  const socat = spawn("socat", [`pty,raw,echo=0,link=${path}`, `tcp:127.0.0.1:${server.port},nodelay`], {
    stdio: "ignore",
  });
  const ended = once(socat, "close").catch(() => {});
  await once(socat, "spawn");
  await vi.waitUntil(() => existsSync(path), { timeout: 30_000, interval: 10 });
  return {
    path,
    binding: undefined,
    async close() {
      socat.kill("SIGKILL");
      await ended;
      await server.close();
      rmSync(folder, { recursive: true, force: true });
    },
  };
}
