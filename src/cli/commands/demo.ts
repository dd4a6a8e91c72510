import { type Command, InvalidArgumentError, Option } from "commander";
import { DEMO_ANALYSERS } from "../../sim/demo/station.js";
import type { DemoOptions } from "../demo.js";

function parsePort(text: string): number {
  if (/^\d{1,5}$/.test(text) && Number(text) <= 65_535) return Number(text);
  throw new InvalidArgumentError("It must be a port number, up to 65535.");
}

export function register(program: Command): void {
  program
    .command("demo")
    .description("run the real agent, a broker and the dashboard against a simulated site")
    .option("--once", "measure each link once, print the tables and exit")
    .option("--json", "print results as JSON: an array with --once, otherwise one a line")
    .addOption(new Option("--analyser <kind>", "the emulated instrument").choices(DEMO_ANALYSERS).default("sdr"))
    .option("--port <port>", "the dashboard's port on 127.0.0.1 (default: a free one)", parsePort)
    .action(async (options: DemoOptions) => (await import("../demo.js")).runDemo(options));
}
