import { readFileSync } from "node:fs";
import { type Command, Option } from "commander";
import { InputError, messageOf } from "../../base/errors.js";
import { createLog } from "../../base/log.js";
import { type MqttConfig, mqttSchema } from "../../config/mqtt.js";
import { DEFAULT_PORT, startDashboard } from "../../noc/server.js";

interface Flags {
  broker: string;
  prefix: string;
  mqttVersion: string;
  username?: string;
  passwordFile?: string;
  caFile?: string;
  certFile?: string;
  keyFile?: string;
  host: string;
  port: string;
  tokenFile?: string;
  allowHost?: string[];
  allowCommands?: boolean;
}

/** The station file's rules for a broker hold for these flags too. */
function brokerOf(flags: Flags): MqttConfig {
  const parsed = mqttSchema.safeParse({
    url: flags.broker,
    prefix: flags.prefix,
    version: flags.mqttVersion,
    username: flags.username,
    password_file: flags.passwordFile,
    password: flags.passwordFile ? undefined : process.env.STLMON_MQTT_PASSWORD || undefined,
    ca_file: flags.caFile,
    cert_file: flags.certFile,
    key_file: flags.keyFile,
  });
  if (parsed.success) return parsed.data;
  const [issue] = parsed.error.issues;
  const key = String(issue?.path[0]);
  const flag = { url: "--broker", password: "STLMON_MQTT_PASSWORD" }[key] ?? `--${key.replace("_", "-")}`;
  throw new InputError(`${flag} ${issue?.message.replace(/(\w+)_file/g, "--$1-file")}`);
}

function tokenOf({ tokenFile }: Flags): string | undefined {
  if (tokenFile === undefined) return process.env.STLMON_DASHBOARD_TOKEN?.trim() || undefined;
  try {
    return readFileSync(tokenFile, "utf8").trim();
  } catch (error) {
    throw new InputError(`--token-file cannot be read: ${messageOf(error)}`);
  }
}

async function serve(flags: Flags): Promise<void> {
  const port = /^\d{1,5}$/.test(flags.port) ? Number(flags.port) : Number.NaN;
  if (!(port <= 65_535)) throw new InputError("--port must be a number from 0 to 65535");
  const broker = brokerOf(flags);
  const dashboard = await startDashboard({
    brokerUrl: broker.url,
    broker,
    prefix: broker.prefix,
    host: flags.host,
    port,
    token: tokenOf(flags),
    allowedHosts: flags.allowHost,
    allowCommands: flags.allowCommands,
    log: createLog("info"),
  });
  const stopped = new Promise((resolve) => process.once("SIGINT", resolve).once("SIGTERM", resolve));
  console.log(`Dashboard: ${dashboard.url} (${flags.allowCommands ? "commands allowed" : "read-only"})`);
  await stopped;
  await dashboard.close();
}

export function register(program: Command): void {
  program
    .command("dashboard")
    .description("serve the fleet's web page, fed by the broker alone")
    .requiredOption("--broker <url>", "such as mqtts://broker.example.org:8883")
    .option("--prefix <levels>", "the first levels of the posts' topics", "stlmon")
    .addOption(new Option("--mqtt-version <version>", "the protocol").choices(["3.1.1", "5"]).default("3.1.1"))
    .option("--username <name>", "the broker's user")
    .option("--password-file <file>", "its password; or set STLMON_MQTT_PASSWORD")
    .option("--ca-file <file>", "the authority that signed the broker's certificate")
    .option("--cert-file <file>", "a client certificate")
    .option("--key-file <file>", "its key")
    .option("--host <address>", "where to listen; any but loopback needs a token", "127.0.0.1")
    .option("--port <number>", "the page's port", String(DEFAULT_PORT))
    .option("--token-file <file>", "the token that viewers must give; or set STLMON_DASHBOARD_TOKEN")
    .option("--allow-host <name...>", "more names by which browsers may reach the page")
    .option("--allow-commands", "let viewers measure, abort, park, pause, resume and acknowledge")
    .action(serve);
}
