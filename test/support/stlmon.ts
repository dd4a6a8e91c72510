import { spawn } from "node:child_process";
import { once } from "node:events";
import { fileURLToPath } from "node:url";
import { onTestFinished } from "vitest";

const BUILT = fileURLToPath(new URL("../../dist/cli/stlmon.js", import.meta.url));

/** Starts the built command. It is killed if it outlives the test. */
export function startStlmon(args: string[], env: NodeJS.ProcessEnv = {}) {
  const child = spawn(process.execPath, [BUILT, ...args], { env: { ...process.env, ...env } });
  onTestFinished(() => void child.kill("SIGKILL"));
  const output = { stdout: "", stderr: "" };
  for (const name of ["stdout", "stderr"] as const) {
    child[name].setEncoding("utf8").on("data", (text) => {
      output[name] += text;
    });
  }
  const ended = once(child, "close").then(([status]) => ({ status: status as number | null, ...output }));
  return { child, output, ended };
}

/** Runs the command to its end. `answer` is given each question, and returns a line to type, or null to end the input. */
export function stlmon(args: string[], answer: (question: string) => string | null = () => null) {
  const { child, output, ended } = startStlmon(args);
  let asked = 0;
  child.stderr.on("data", () => {
    if (!output.stderr.endsWith("\n> ")) return;
    const line = answer(output.stderr.slice(asked).replace(/\s+/g, " "));
    asked = output.stderr.length;
    if (line === null) child.stdin.end();
    else child.stdin.write(`${line}\n`);
  });
  return ended;
}
