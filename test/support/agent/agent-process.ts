import { spawn } from "node:child_process";
import { fileURLToPath } from "node:url";

const STLMON = fileURLToPath(new URL("../../../dist/cli/stlmon.js", import.meta.url));

/** The built command as a child process. `wrapper` goes before it, such as prlimit and its flags. */
export function launch(words: string[], options: { env?: NodeJS.ProcessEnv; wrapper?: string[] } = {}) {
  const [program, ...rest] = [...(options.wrapper ?? []), process.execPath, STLMON, ...words];
  // A test run under systemd must not speak for its own unit.
  const env = { ...process.env, NOTIFY_SOCKET: undefined, WATCHDOG_USEC: undefined, ...options.env };
  const child = spawn(program!, rest, { env, stdio: ["ignore", "pipe", "pipe"] });
  const output = { stdout: "", stderr: "" };
  for (const stream of ["stdout", "stderr"] as const) {
    child[stream].setEncoding("utf8").on("data", (text) => {
      output[stream] += text;
    });
  }
  const kill = () => child.kill("SIGKILL");
  process.once("exit", kill);
  const ended = new Promise<number | null>((resolve) => child.on("close", resolve));
  void ended.then(() => process.off("exit", kill));
  return {
    child,
    output,
    ended,
    /** The whole lines of the JSON log that have this message. */
    logged: (message: string): Record<string, unknown>[] =>
      output.stderr
        .split("\n")
        .slice(0, -1)
        .flatMap((line) => (line.startsWith("{") ? [JSON.parse(line)] : []))
        .filter(({ msg }) => msg.startsWith(message)),
    async close() {
      kill();
      await ended;
    },
  };
}
