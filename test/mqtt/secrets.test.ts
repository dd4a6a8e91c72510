import { execFileSync } from "node:child_process";
import { mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { pino } from "pino";
import { describe, expect, test, vi } from "vitest";
import { measureOnce } from "../../src/agent/measure-once.js";
import { owned } from "../support/agent/broker-site.js";
import { startNoc, until } from "../support/agent/network.js";
import { ScriptedAgent } from "../support/agent/scripted-agent.js";
import { startMosquitto } from "../support/mosquitto.js";

const SECRET = "hunter2 p@ss/é%";
const MAKE_CERTIFICATE = fileURLToPath(new URL("../../deploy/mosquitto/make-certificate.sh", import.meta.url));

async function passwordBroker() {
  const broker = await startMosquitto({
    config: ({ port, folder }) => {
      execFileSync("mosquitto_passwd", ["-c", "-b", `${folder}/passwords`, "post", SECRET]);
      return `listener ${port} 127.0.0.1\npassword_file ${folder}/passwords`;
    },
  });
  return owned(broker);
}

describe("a password", () => {
  test.each([
    ["a file saved on Windows", (url: string) => `url: "${url}", username: post, password_file: secret.txt`],
    ["the environment", (url: string) => `url: "${url}", username: post, password_env: TEST_MQTT_PASSWORD`],
    ["the address", (url: string) => `url: "${url.replace("//", `//post:${encodeURIComponent(SECRET)}@`)}"`],
  ])("from %s is accepted, and reaches no log, topic or stored file", async (_, settings) => {
    const broker = await passwordBroker();
    const noc = owned(await startNoc(broker.url, { username: "post", password: SECRET }));
    const agent = owned(new ScriptedAgent({ more: `mqtt: {${settings(broker.url)}}` }));
    writeFileSync(join(agent.folder, "secret.txt"), `\ufeff${SECRET}\r\n`);
    vi.stubEnv("TEST_MQTT_PASSWORD", SECRET);
    const lines: string[] = [];
    await agent.start({ log: pino({ level: "trace" }, { write: (line) => lines.push(line) }) });
    await until("a result", () => noc.last("links/a/result"));
    await broker.stop();
    await until("the loss to be logged", () => lines.some((line) => line.includes("no broker")));
    await agent.stop();
    const stored = readdirSync(agent.dataDir).filter((name) => name.startsWith("stlmon.db"));
    const files = stored.map((name) => readFileSync(join(agent.dataDir, name), "latin1"));
    expect([...lines, ...noc.heard.map(({ text }) => text), ...files].join()).not.toContain("hunter2");
  });

  test("that is wrong is named as the cause, and the result waits", async () => {
    const broker = await passwordBroker();
    const agent = owned(new ScriptedAgent({ more: `mqtt: {url: "${broker.url.replace("//", "//post:hunter2@")}"}` }));
    const notices: string[] = [];
    await measureOnce(agent.config(), { ...agent.parts(), onNotice: (notice) => notices.push(notice) });
    expect(notices).toEqual([`1 result waits in the outbox for ${broker.url}: Connection refused: Not authorized`]);
  });

  test.each([
    'mqtt: {url: "mqt://post:hunter2@127.0.0.1"}',
    'mqtt: {url: "post:hunter2@127.0.0.1"}',
    'mqtt: "mqtt://post:hunter2@127.0.0.1"',
    'mqtt: {url: "mqtt://post:hunter2#@127.0.0.1"}',
    'mqtt: {url: "mqtt://127.0.0.1", password: hunter2}',
    'mqtt: {url: "mqtt://127.0.0.1", username: post, pasword: hunter2}',
    'mqtt: {url: "mqtt://127.0.0.1", username: post, password: [hunter2]}',
    'mqtt: {url: "mqtt://127.0.0.1", username: post, password: "hunter2}',
    'mqtt: {url: "mqtt://127.0.0.1", username: post, password_env: "hunter2 x"}',
    "mqtt:\n  url: mqtt://127.0.0.1\n  username: post\n  password: *hunter2",
    "mqtt:\n  url: mqtt://127.0.0.1\n  username: post\n  password: !hunter2",
    "mqtt:\n  url: mqtt://127.0.0.1\n  username: post\n  password: @hunter2",
    "mqtt:\n  url: mqtt://127.0.0.1\n  username: post\n  password: |hunter2",
    "mqtt:\n  url: mqtt://127.0.0.1\n  username: post\n  password: {hunter2}",
    "mqtt:\n  url: mqtt://127.0.0.1\n  username: post\n  password:hunter2",
  ])("is not quoted in the complaint about %j", (more) => {
    const agent = owned(new ScriptedAgent({ more }));
    expect(() => agent.config()).toThrow(/line \d/);
    expect(() => agent.config()).not.toThrow(/hunter2/);
  });
});

describe("TLS", () => {
  async function tlsSite() {
    const agent = owned(new ScriptedAgent());
    for (const authority of ["ours", "theirs"]) {
      const cwd = join(agent.folder, authority);
      mkdirSync(cwd);
      for (const words of [["ca"], ["broker", "127.0.0.1"], ["client", "post"]]) {
        execFileSync("sh", [MAKE_CERTIFICATE, ...words], { cwd });
      }
    }
    const ours = join(agent.folder, "ours");
    const config = `cafile ${ours}/ca.crt\ncertfile ${ours}/broker.crt\nkeyfile ${ours}/broker.key
require_certificate true\nuse_identity_as_username true`;
    const { port } = owned(await startMosquitto({ config }));
    /** What `once` has to say, which is nothing when the result was delivered. */
    return async (settings: string, host = "127.0.0.1") => {
      agent.text = { more: `mqtt: {url: "mqtts://${host}:${port}", ${settings}}` };
      const notices: string[] = [];
      await measureOnce(agent.config(), { ...agent.parts(), onNotice: (notice) => notices.push(notice) });
      return notices.join();
    };
  }

  test("works with a private CA and a client certificate, and with nothing less", async () => {
    const once = await tlsSite();
    const client = "cert_file: ours/post.crt, key_file: ours/post.key";
    expect(await once(`ca_file: theirs/ca.crt, ${client}`)).toMatch(/1 result waits.*certificate/);
    expect(await once(client)).toMatch(/2 results wait.*certificate/);
    expect(await once(`ca_file: ours/ca.crt, ${client}`, "localhost")).toMatch(/3 results wait/);
    expect(await once("ca_file: ours/ca.crt")).toMatch(/4 results wait/);
    expect(await once("ca_file: ours/ca.crt, cert_file: theirs/post.crt, key_file: theirs/post.key")).toMatch(
      /5 results/,
    );
    expect(await once(`ca_file: ours/ca.crt, ${client}, version: 5`)).toBe("");
    expect(await once(`ca_file: ours/ca.crt, ${client}`)).toBe("");
    await expect(once("ca_file: absent.crt")).rejects.toThrow(/ca_file .*absent.crt does not exist/);
    await expect(once("cert_file: ours/post.crt, key_file: theirs/post.key")).rejects.toThrow(/not a matching/);
  });
});
