import { describe, expect, it, onTestFinished, vi } from "vitest";
import { systemClock as clock } from "../../../src/base/clock.js";
import { serial } from "../../../src/devices/wire/serial.js";
import { tcp } from "../../../src/devices/wire/tcp.js";
import type { Connector } from "../../../src/devices/wire/transport.js";
import { Wire, type WireOptions } from "../../../src/devices/wire/wire.js";
import { type Emulator, serveTcp } from "../../../src/sim/wire.js";
import { attachMock, attachPty, splitReplies } from "../../support/devices/wire.js";

const echo: Emulator = (send) => ({ receive: send, close() {} });
const wait = { timeoutMs: 30_000 };

async function opened(connector: Connector, options: Partial<WireOptions> = {}): Promise<Wire> {
  const wire = new Wire(connector, { device: "dev", clock, maxBufferBytes: 1 << 20, timeoutMs: 30_000, ...options });
  onTestFinished(() => wire.close());
  await wire.open();
  return wire;
}

const WAYS: Record<string, (emulator: Emulator) => Promise<Connector>> = {
  async tcp(emulator) {
    const server = await serveTcp(splitReplies(emulator, 3));
    onTestFinished(server.close);
    return tcp("127.0.0.1", server.port);
  },
  async mock(emulator) {
    const { path, binding } = attachMock(emulator);
    return serial(path, 9600, binding);
  },
  async pty(emulator) {
    const { path, close } = await attachPty(emulator);
    onTestFinished(close);
    return serial(path, 9600);
  },
};

describe.each(Object.entries(WAYS))("a wire over %s", (_, attach) => {
  it("frames replies however they are split, and again after reopening", async () => {
    const wire = await opened(await attach(echo));
    for (let round = 0; round < 3; round++) {
      await wire.write("one\r\n\xff\x00\x7dtwo\rch> ");
      expect(String(await wire.readUntil(/\r\n/, wait))).toBe("one\r\n");
      expect([...(await wire.readFrame((input) => (input.length >= 3 ? 3 : 0), wait))]).toEqual([255, 0, 125]);
      expect(String(await wire.readUntil(/[\r\n]/, wait))).toBe("two\r");
      expect(String(await wire.readUntil(/ch> /, wait))).toBe("ch> ");
      await wire.close();
      expect([await wire.open(), await wire.open()]).toEqual([true, false]);
    }
  });

  it("stays usable after a time-out and an abort", async () => {
    const wire = await opened(await attach(echo));
    await expect(wire.read({ timeoutMs: 20 })).rejects.toMatchObject({ code: "timeout", device: "dev" });
    await expect(wire.read({ ...wait, signal: AbortSignal.timeout(5) })).rejects.toMatchObject({
      name: "TimeoutError",
    });
    await wire.write("x");
    expect(String(await wire.read(wait))).toBe("x");
  });

  it("never sends on reopening what was written while closed", async () => {
    const wire = await opened(await attach(echo));
    await wire.close();
    await expect(wire.write("W090 000\r")).rejects.toMatchObject({ code: "disconnected" });
    await wire.open();
    await wire.write("C2\r");
    expect(String(await wire.readUntil(/\r/, wait))).toBe("C2\r");
  });

  it("closes on a flood instead of buffering it", async () => {
    const wire = await opened(await attach(echo), { maxBufferBytes: 100 });
    await wire.write("x".repeat(300));
    await expect(wire.readUntil(/\n/, wait)).rejects.toMatchObject({ code: "protocol" });
    expect(wire.isOpen).toBe(false);
  });
});

it("drains a device until it is quiet, and gives up on one that never is", async () => {
  let chatter: NodeJS.Timeout | undefined;
  const wire = await opened(
    await WAYS.tcp!((send) => {
      chatter = setInterval(() => send(Buffer.from("x")), 1);
      return { receive() {}, close: () => clearInterval(chatter) };
    }),
  );
  await expect(wire.drain({ quietMs: 20_000, timeoutMs: 50 })).rejects.toThrow("does not stop sending");
  clearInterval(chatter);
  await wire.drain({ quietMs: 100, ...wait });
  expect(wire.discard()).toHaveLength(0);
});

it("notices a silently unplugged port at the next write, and reopens it when it is back", async () => {
  const port = attachMock(echo);
  const wire = await opened(serial(port.path, 9600, port.binding));
  port.unplug();
  await expect(wire.write("lost")).rejects.toMatchObject({ code: "disconnected" });
  await expect(wire.open()).rejects.toThrow("no such port");
  port.replug();
  await wire.open();
  await wire.write("new\n");
  expect(String(await wire.readUntil(/\n/, wait))).toBe("new\n");
});

it("names a cut connection and an absent server", async () => {
  const accepted = vi.fn(echo);
  const server = await serveTcp(accepted);
  const wire = await opened(tcp("127.0.0.1", server.port));
  await vi.waitUntil(() => accepted.mock.calls.length > 0, 30_000);
  const reading = wire.read(wait).catch((error) => error);
  await server.close();
  expect(await reading).toMatchObject({ code: "disconnected" });
  await expect(wire.open()).rejects.toThrow(/^dev: cannot open 127.0.0.1:\d+: nothing is listening/);
});
