import { execFileSync } from "node:child_process";
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { connectAsync, type IClientOptions, type MqttClient } from "mqtt";
import { afterAll, afterEach, beforeAll, describe, expect, it, onTestFinished } from "vitest";
import { TOPICS, topicFor } from "../../../src/contract/topics.js";
import { connectOptions } from "../../../src/mqtt/connect-options.js";
import { startDashboard } from "../../../src/noc/server.js";
import { type Mosquitto, startMosquitto } from "../../support/mosquitto.js";
import { fleetAt, PATIENCE } from "../../support/noc/dashboard.js";

const SHIPPED = resolve("deploy/mosquitto");
const FROM_POST = TOPICS.filter(({ direction }) => direction === "from_post");

let broker: Mosquitto;
let url: string;
let clients: MqttClient[] = [];

beforeAll(async () => {
  broker = await startMosquitto({
    // The shipped files, with their folder and listener changed, and the ACL lines that bridge.conf asks for.
    config: ({ port, folder }) => {
      const make = (cwd: string, ...args: string[]) =>
        execFileSync(join(SHIPPED, "make-certificate.sh"), args, { cwd });
      const stranger = join(folder, "stranger");
      mkdirSync(stranger);
      for (const place of [folder, stranger]) make(place, "ca");
      make(folder, "broker", "broker.test", "127.0.0.1");
      for (const name of ["north", "south", "viewer", "operator", "telegraf", "homeassistant"])
        make(folder, "client", name);
      make(stranger, "client", "north");
      make(folder, "client", "region-north");
      const region = readFileSync(join(SHIPPED, "bridge.conf"), "utf8").match(/(?<=^# {3}).*/gm) ?? [];
      writeFileSync(
        join(folder, "stlmon.acl"),
        [readFileSync(join(SHIPPED, "stlmon.acl"), "utf8"), ...region, ""].join("\n"),
      );
      const text = readFileSync(join(SHIPPED, "stlmon.conf"), "utf8");
      return text.replaceAll("/etc/mosquitto/stlmon", folder).replace("listener 8883", `listener ${port} 127.0.0.1`);
    },
  });
  url = `mqtts://127.0.0.1:${broker.port}`;
});
afterEach(async () => {
  await Promise.all(clients.map((client) => client.endAsync(true)));
  clients = [];
});
afterAll(() => broker.close());

const filesOf = (name: string) => ({
  caFile: join(broker.folder, "ca.crt"),
  certFile: join(broker.folder, `${name}.crt`),
  keyFile: join(broker.folder, `${name}.key`),
});

describe.each(["3.1.1", "5"] as const)("the shipped Mosquitto set-up, on MQTT %s", (version) => {
  async function signIn(name: string, more: IClientOptions = {}) {
    const { options } = connectOptions({ url, version, ...filesOf(name) });
    const client = await connectAsync(url, { ...options, reconnectPeriod: 0, ...more }, false);
    clients.push(client);
    const heard: string[] = [];
    client.on("message", (topic) => heard.push(topic));
    return {
      heard,
      listen: (filter: string) => client.subscribeAsync(filter, { qos: 1 }),
      // MQTT 5 reports a refusal and 3.1.1 hides it, so what counts is what arrives.
      send: (topic: string) => client.publishAsync(topic, "x", { qos: 1 }).catch(() => {}),
    };
  }

  it("lets a post publish every topic as itself, and none as another", async () => {
    const viewer = await signIn("viewer");
    await viewer.listen("#");
    const north = await signIn("north", { username: "south" });
    const topics = (station: string) => FROM_POST.map(({ name }) => topicFor("stlmon", station, name, "x"));
    for (const topic of [...topics("south"), ...topics("north")]) await north.send(topic);
    await expect.poll(() => viewer.heard, PATIENCE).toEqual(topics("north"));
  });

  it("lets no post read another, or take its client id", async () => {
    const south = await signIn("south", { clientId: "stlmon-south" });
    const north = await signIn("north", { clientId: "stlmon-south" });
    const operator = await signIn("operator");
    await Promise.all([north.listen("#"), south.listen("#")]);
    await south.send("stlmon/south/status");
    for (const station of ["south", "north"]) await operator.send(`stlmon/${station}/request/park`);
    await expect
      .poll(() => [north.heard, south.heard], PATIENCE)
      .toEqual([["stlmon/north/request/park"], ["stlmon/south/request/park"]]);
  });

  it("takes commands from the operator alone, and lets no tool pose as a post", async () => {
    const north = await signIn("north");
    const operator = await signIn("operator");
    await Promise.all([north.listen("stlmon/north/request/+"), operator.listen("stlmon/+/status")]);
    for (const name of ["viewer", "telegraf", "homeassistant", "south"]) {
      const other = await signIn(name);
      for (const topic of ["stlmon/north/request/pause", "stlmon/north/status", `stlmon/${name}/status`])
        await other.send(topic);
    }
    await operator.send("stlmon/north/request/measure");
    await expect
      .poll(() => [north.heard, operator.heard], PATIENCE)
      .toEqual([["stlmon/north/request/measure"], ["stlmon/south/status"]]);
  });

  it("keeps a post's discovery topics to its own", async () => {
    const assistant = await signIn("homeassistant");
    await assistant.listen("homeassistant/#");
    const north = await signIn("north");
    for (const node of ["sensor/south", "button/north", "sensor/north"])
      await north.send(`homeassistant/${node}/x/config`);
    await expect.poll(() => assistant.heard, PATIENCE).toEqual(["homeassistant/sensor/north/x/config"]);
  });

  it("takes a region's own posts over the shipped bridge, and passes requests back", async () => {
    const operator = await signIn("operator");
    await operator.listen("stlmon/+/alarms/+");
    const bridge = readFileSync(join(SHIPPED, "bridge.conf"), "utf8")
      .replaceAll("/etc/mosquitto/stlmon", broker.folder)
      .replace("central.example.org:8883", `127.0.0.1:${broker.port}`);
    const region = await startMosquitto({ config: `allow_anonymous true\n${bridge}` });
    onTestFinished(() => region.close());
    const post = await connectAsync(region.url, { reconnectPeriod: 0 });
    clients.push(post);
    await post.subscribeAsync("stlmon/kaukau/request/+");
    const asked = new Promise((resolve) => post.once("message", resolve));
    for (const station of ["south", "kaukau"])
      await post.publishAsync(`stlmon/${station}/alarms/clock`, "x", { qos: 1 });
    await expect.poll(() => operator.heard, PATIENCE).toEqual(["stlmon/kaukau/alarms/clock"]);
    await operator.send("stlmon/kaukau/request/park");
    expect(await asked).toBe("stlmon/kaukau/request/park");
  });

  it("refuses a certificate of another authority, or none", async () => {
    await expect(signIn("stranger/north")).rejects.toThrow();
    await expect.poll(() => broker.log(), PATIENCE).toContain("certificate verify failed");
    await expect(signIn("north", { cert: undefined, key: undefined, username: "north" })).rejects.toThrow();
    await expect.poll(() => broker.log(), PATIENCE).toContain("did not return a certificate");
  });

  it("serves a dashboard, which in turn refuses a broker that its authority did not sign", async () => {
    const caFile = join(broker.folder, "stranger/ca.crt");
    const good = await startDashboard({ brokerUrl: url, broker: { version, ...filesOf("viewer") } });
    const wary = await startDashboard({ brokerUrl: url, broker: { version, ...filesOf("operator"), caFile } });
    try {
      await expect.poll(async () => (await fleetAt(good.url)).broker.state, PATIENCE).toBe("connected");
      await expect.poll(async () => (await fleetAt(wary.url)).broker.error, PATIENCE).toMatch(/certificate/);
    } finally {
      await Promise.all([good.close(), wary.close()]);
    }
  });
});
