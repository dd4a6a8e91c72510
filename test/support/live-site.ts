import { dirname } from "node:path";
import { onTestFinished } from "vitest";
import { parse, stringify } from "yaml";
import { startAgent } from "../../src/agent/agent.js";
import { parseStation } from "../../src/config/load.js";
import { startDemoSite } from "../../src/sim/demo/site.js";

/**
 * The real agent on the demo's site, cut down to its one lawful link and a fixed antenna that points at it.
 * It measures once on starting, and then only when it has cause to. All is stopped when the test ends.
 */
export async function startLiveSite(brokerUrl: string, { name, watch }: { name?: string; watch: boolean }) {
  const site = await startDemoSite({ brokerUrl });
  const transmitter = site.scene.transmitters.find(({ id }) => id === "city-fm")!;
  site.scene.transmitters = [transmitter];
  Object.assign(transmitter, { bearingDeg: 0, polarisationDeg: 0, ground: undefined });
  const { positioner: _, links, ...file } = parse(site.stationText);
  const schedule = `0 ${(new Date().getUTCHours() + 12) % 24} * * *`;
  const text = stringify({
    ...file,
    station: { ...file.station, time_zone: "UTC" },
    alarms: { confirm_after: "0 s" },
    watch: { enabled: watch },
    links: [{ ...links.find(({ id }: { id: string }) => id === "city-fm"), name, schedule, hold_time: "1.5 s" }],
  });
  const agent = await startAgent(parseStation(text, dirname(site.stationFile)), { syncProbe: async () => true });
  onTestFinished(async () => {
    await agent.stop();
    await site.close();
  });
  return { agent, transmitter };
}
