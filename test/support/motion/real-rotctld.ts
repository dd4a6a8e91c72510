import { spawn } from "node:child_process";
import { once } from "node:events";
import { connect } from "node:net";
import { onTestFinished, vi } from "vitest";
import { listen } from "../../../src/sim/wire.js";

/** Hamlib's own daemon with its dummy rotator, on loopback, until the test ends. */
export async function startRealRotctld() {
  const probe = await listen(() => {});
  const { port } = probe;
  await probe.close();
  const daemon = spawn("rotctld", ["-m", "1", "-T", "127.0.0.1", "-t", `${port}`], { stdio: "ignore" });
  onTestFinished(() => void daemon.kill("SIGKILL"));

  const read = async () => {
    const socket = connect(port, "127.0.0.1").end("p\n");
    const [az, el] = (await socket.toArray()).join("").split("\n").map(Number);
    return { az: az!, el: el! };
  };
  await once(daemon, "spawn");
  await vi.waitFor(read, { timeout: 30_000 });
  /** At 6 degrees a second, a turning dummy moves over a degree between these readings. */
  const isTurning = async () => {
    const before = await read();
    await new Promise((resolve) => setTimeout(resolve, 200));
    return (await read()).az !== before.az;
  };
  return { port, read, isTurning, kill: () => daemon.kill("SIGKILL") };
}
