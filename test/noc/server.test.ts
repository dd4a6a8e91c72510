import { once } from "node:events";
import { type IncomingMessage, request } from "node:http";
import { describe, expect, it } from "vitest";
import { Access } from "../../src/noc/access.js";
import { startDashboard } from "../../src/noc/server.js";
import { fleetAt, PATIENCE, startNoc } from "../support/noc/dashboard.js";
import { alarmMessage, postMessages } from "../support/noc/sample-posts.js";

const TOKEN = "a-token-for-this-test";
const MEASURE = { post: "north", command: "measure", request: { link: "city-fm" } };

const command = (url: string, body: unknown, headers = {}) =>
  fetch(`${url}api/command`, {
    method: "POST",
    body: JSON.stringify(body),
    headers: { "Content-Type": "application/json", ...headers },
  });

const connected = (url: string) =>
  expect.poll(async () => (await fleetAt(url)).broker.state, PATIENCE).toBe("connected");

/** fetch does not let the Host header be set. */
async function statusAs(url: string, host: string): Promise<number | undefined> {
  const [response] = (await once(request(url, { headers: { host } }).end(), "response")) as [IncomingMessage];
  return response.resume().statusCode;
}

describe("access", () => {
  it("is on loopback, under a strict content policy, for its own names and origin alone", async () => {
    const { url } = await startNoc([], { allowedHosts: ["noc.test"], allowCommands: true });
    expect(new URL(url).hostname).toBe("127.0.0.1");
    const policy = (await fetch(url)).headers.get("content-security-policy");
    expect(policy).toContain("default-src 'none'");
    expect(policy).not.toMatch(/unsafe|\*|http/);
    const hosts = ["localhost:9000", "NOC.test", "other.test", "127.0.0.1.other.test"];
    expect(await Promise.all(hosts.map((host) => statusAs(url, host)))).toEqual([200, 200, 421, 421]);
    for (const Origin of ["http://other.test", "null", "http://127.0.0.1:1"])
      expect((await command(url, MEASURE, { Origin })).status).toBe(403);
    expect((await command(url, MEASURE, { Origin: new URL(url).origin })).status).toBe(200);
    expect((await command(url, MEASURE, { "Content-Type": "text/plain" })).status).toBe(415);
  });

  it("needs a long enough token on any other address", () => {
    for (const host of ["0.0.0.0", "::", "", "noc.test"])
      expect(() => new Access(host, undefined, [])).toThrow("needs a token");
    expect(() => new Access("0.0.0.0", "short", [])).toThrow("at least 16");
    expect(new Access("[::1]", undefined, []).host).toBe("::1");
  });

  it("with a token, tells nothing to a caller without it", async () => {
    const { url } = await startNoc(postMessages("north"), { token: TOKEN });
    const status = async (path: string, headers = {}) => (await fetch(url + path, { headers })).status;
    for (const path of ["", "api/fleet", "api/events", "api/detail?post=north"]) {
      expect(await status(path, { Authorization: "Bearer wrong", Cookie: "stlmon_dashboard=x" })).toBe(401);
    }
    expect(await status("api/fleet", { Authorization: `Bearer ${TOKEN}` })).toBe(200);
  });

  it("keeps the broker's password to itself", async () => {
    const { broker } = await startNoc([]);
    const dashboard = await startDashboard({ brokerUrl: broker.url.replace("//", "//noc:s3cret@") });
    await connected(dashboard.url);
    const text = JSON.stringify(await fleetAt(dashboard.url));
    await dashboard.close();
    expect(text).toContain(broker.url);
    expect(text).not.toContain("s3cret");
  });

  it("says so when its port is taken", async () => {
    const { url, broker } = await startNoc([]);
    await expect(startDashboard({ brokerUrl: broker.url, port: Number(new URL(url).port) })).rejects.toThrow(
      "it is in use",
    );
  });
});

describe("commands", () => {
  it("are refused by a read-only dashboard", async () => {
    const { url } = await startNoc(postMessages("north"));
    expect((await command(url, MEASURE)).status).toBe(403);
  });

  it("go only to a known post, unretained and with an expiry, and bring back its answer", async () => {
    const { url, client } = await startNoc(postMessages("north"), { allowCommands: true });
    const seen: [string, Record<string, string>][] = [];
    await client.subscribeAsync("stlmon/+/request/#");
    client.on("message", (topic, payload) => {
      const asked = JSON.parse(payload.toString());
      seen.push([topic, asked]);
      const answer = { schema: "stlmon.response/1", status: "refused", reason: "paused", data: null };
      client.publish(
        "stlmon/north/response/measure",
        JSON.stringify({ ...answer, transaction: "other", message: "No." }),
      );
      client.publish(
        "stlmon/north/response/measure",
        JSON.stringify({ ...answer, transaction: asked.transaction, message: "It is paused." }),
      );
    });
    await connected(url);
    expect(await (await command(url, { ...MEASURE, post: "+" })).json()).toMatchObject({ ok: false });
    for (const bad of [{ command: "reboot" }, { request: {} }, { request: { link: "a", height: 9 } }]) {
      expect((await command(url, { ...MEASURE, ...bad })).status).toBe(400);
    }
    expect((await command(url, { ...MEASURE, post: "x".repeat(5000) })).status).toBe(413);
    expect(await (await command(url, MEASURE)).json()).toEqual({ ok: false, message: "Refused: It is paused." });
    // A retained request would come again with this subscription.
    await client.subscribeAsync("stlmon/north/request/+");
    await client.subscribeAsync("unused");
    expect(seen).toEqual([
      [
        "stlmon/north/request/measure",
        { link: "city-fm", transaction: expect.any(String), expires_at: expect.any(String) },
      ],
    ]);
  });
});

it("misses nothing of more retained messages than a stock Mosquitto will queue", async () => {
  const links = ["a", "b", "c", "d"].map((link) => ({ link }));
  const one = [...postMessages("STATION", links), alarmMessage("STATION", "drift", "d")].filter(({ retain }) => retain);
  const all = Array.from({ length: 300 }, (_, n) => JSON.parse(JSON.stringify(one).replaceAll("STATION", `p${n}`)));
  const { url } = await startNoc(all.flat());
  await connected(url);
  const labels = (await fleetAt(url)).posts.map((post) => post.links.map(({ label }) => label).join());
  expect(labels).toEqual(Array(300).fill("Pass,Pass,Pass,Drifting"));
});
