import { once } from "node:events";
import { type AddressInfo, createServer, type Socket } from "node:net";

/** A device's side of one connection: called when a client attaches, with the way to answer it. */
export type Emulator = (send: (bytes: Uint8Array) => void) => { receive(bytes: Uint8Array): void; close(): void };

/** Hands each connection on a loopback port (by default a free one) to `accept`. */
export async function listen(accept: (socket: Socket) => void, port = 0) {
  const sockets = new Set<Socket>();
  const server = createServer({ noDelay: true }, (socket) => {
    sockets.add(socket);
    socket.on("close", () => sockets.delete(socket)).on("error", () => {});
    accept(socket);
  });
  await once(server.listen(port, "127.0.0.1"), "listening");
  const disconnect = () => {
    for (const socket of sockets) socket.destroy();
  };
  return {
    port: (server.address() as AddressInfo).port,
    /** Cuts every connection, and goes on listening. */
    disconnect,
    close: () =>
      new Promise<void>((resolve) => {
        server.close(() => resolve());
        disconnect();
      }),
  };
}

export function serveTcp(emulator: Emulator) {
  return listen((socket) => {
    const session = emulator((bytes) => void (socket.writable && socket.write(bytes)));
    socket.on("data", (bytes) => session.receive(bytes)).on("close", () => session.close());
  });
}
