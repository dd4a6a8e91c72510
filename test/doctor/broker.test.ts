import { execFileSync } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { type AddressInfo, createServer, type Server } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { createServer as createTlsServer, type TlsOptions } from "node:tls";
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from "vitest";
import { systemClock } from "../../src/base/clock.js";
import type { StationConfig } from "../../src/config/station.js";
import { brokerFinding } from "../../src/doctor/broker.js";

async function fixAt(server: Server, scheme: string, settings: object = {}) {
  server.on("connection", (socket) => socket.on("error", () => {}));
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => void server.close());
  const url = `${scheme}://127.0.0.1:${(server.address() as AddressInfo).port}`;
  const config = { station: { id: "hill" }, mqtt: { url, ...settings } } as StationConfig;
  const { signal } = new AbortController();
  return (await brokerFinding(config, { clock: systemClock, signal, serviceRuns: false })).fix;
}

test.each([
  ["3.1.1", 1, /mqtt.version/],
  ["3.1.1", 3, /speaks MQTT/],
  ["3.1.1", 4, /mqtt.username/],
  ["3.1.1", 5, /mqtt.username/],
  ["5", 132, /mqtt.version/],
  ["5", 134, /mqtt.username/],
  ["5", 135, /mqtt.username/],
])("the advice for an MQTT %s broker that refuses with code %i", async (version, code, fix) => {
  const connack = Buffer.from(version === "5" ? [0x20, 3, 0, code, 0] : [0x20, 2, 0, code]);
  const server = createServer((socket) => socket.once("data", () => socket.end(connack)));
  expect(await fixAt(server, "mqtt", { version })).toMatch(fix);
});

describe("over TLS", () => {
  const folder = mkdtempSync(join(tmpdir(), "stlmon-tls-"));
  const [keyFile, caFile] = [join(folder, "key.pem"), join(folder, "cert.pem")];
  beforeAll(() => {
    const request = "req -x509 -newkey rsa:2048 -nodes -subj /CN=broker -addext subjectAltName=IP:127.0.0.1";
    execFileSync("openssl", [...request.split(" "), "-keyout", keyFile, "-out", caFile], { stdio: "ignore" });
  });
  afterAll(() => rmSync(folder, { recursive: true }));
  const tlsServer = (options: TlsOptions = {}) =>
    createTlsServer({ key: readFileSync(keyFile), cert: readFileSync(caFile), ...options });

  test("a broker's certificate that is not trusted is named", async () => {
    expect(await fixAt(tlsServer(), "mqtts")).toMatch(/mqtt.ca_file/);
  });

  test("so is a client certificate that the broker wants", async () => {
    expect(await fixAt(tlsServer({ requestCert: true }), "mqtts", { caFile })).toMatch(/client certificate/);
  });

  test("a port with no TLS is not put down to a certificate", async () => {
    const server = createServer((socket) => socket.once("data", () => socket.end("HTTP/1.1 400 Bad Request\r\n\r\n")));
    expect(await fixAt(server, "mqtts")).toMatch(/speaks MQTT/);
  });
});
