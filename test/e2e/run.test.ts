import { connectAsync } from "mqtt";
import { expect, it, onTestFinished, vi } from "vitest";
import { type Result, resultSchema } from "../../src/contract/result.js";
import { startDemoSite } from "../../src/sim/demo/site.js";
import { startMosquitto } from "../support/mosquitto.js";
import { startStlmon } from "../support/stlmon.js";

it("the built service points, measures, judges and publishes to a real Mosquitto", { timeout: 400_000 }, async () => {
  const broker = await startMosquitto();
  onTestFinished(broker.close);
  const site = await startDemoSite({ brokerUrl: broker.url });
  onTestFinished(site.close);
  const noc = await connectAsync(broker.url);
  onTestFinished(() => noc.endAsync(true));
  const latest = new Map<string, string>();
  const results = new Map<string, Result>();
  noc.on("message", (topic, payload) => {
    latest.set(topic.replace("stlmon/demo/", ""), String(payload));
    if (!topic.endsWith("/result")) return;
    const result = resultSchema.parse(JSON.parse(String(payload)));
    if (!results.has(result.link)) results.set(result.link, result);
  });
  await noc.subscribeAsync("stlmon/demo/#", { qos: 1 });

  const service = startStlmon(["run", "--config", site.stationFile]);
  const done = () => service.child.exitCode !== null || results.size === 2;
  await vi.waitUntil(done, { timeout: 360_000, interval: 100 });
  expect(latest.get("status"), service.output.stderr).toBe("online");

  // The truth is in demo-scene.ts.
  const [clean, faulty] = [results.get("city-fm")!, results.get("valley-fm")!];
  expect(clean).toMatchObject({ verdict: "pass", simulated: true, on_air: true, fault: null });
  expect(Math.abs(clean.position.azimuth_deg! - 24)).toBeLessThan(8);
  expect(clean.checks.eirp.low).toBeLessThan(44);
  expect(Math.abs(clean.checks.eirp.value! - 44 - 20 * Math.log10(1.4))).toBeLessThan(1);
  expect(Math.abs(clean.checks.frequency.value! - 2100)).toBeLessThan(200);
  expect(clean.checks.spurious.emissions.map(({ source }) => source)).not.toContain("transmitter");

  const failed = { verdict: "fail" };
  expect(faulty).toMatchObject({ ...failed, checks: { frequency: failed, spurious: failed, bandwidth_6db: failed } });
  expect(faulty.checks.spurious.emissions.filter(({ source }) => source === "transmitter")).toMatchObject([
    {
      frequency_hz: expect.closeTo(410.989e6, -4),
      level_dbc: expect.closeTo(-52, 0),
      identity: "product",
      beneath: true,
    },
  ]);
  await expect.poll(() => latest.get("links/valley-fm/state"), { timeout: 30_000 }).toContain(faulty.id);

  service.child.kill("SIGTERM");
  expect((await service.ended).status).toBe(0);
  await expect.poll(() => latest.get("status"), { timeout: 30_000 }).toBe("offline");
});
