import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it, onTestFinished } from "vitest";
import type { Result } from "../../src/contract/result.js";
import { startRtlTcpEmulator } from "../../src/sim/iq/rtl-tcp.js";
import { plainLine } from "../../src/sim/iq/synthesiser.js";
import { freePort } from "../support/mosquitto.js";
import { scratchFolder } from "../support/scratch.js";
import { stlmon } from "../support/stlmon.js";

/** Runs `once` on a post with these analysers, which are named sdr0, sdr1 and so on. */
async function once(...drivers: string[]) {
  const file = join(scratchFolder(), "station.yaml");
  writeFileSync(
    file,
    `station: {id: post, data_dir: data}
antennas: [{id: yagi, gain: 10 dBi, from: 900 MHz, to: 1000 MHz, cable_loss: 2 dB, uncertainty: 1 dB}]
analysers: [${drivers.map((driver, index) => `{id: sdr${index}, antenna: yagi, driver: ${driver}}`)}]
links:
  - {id: link, frequency: 931.25 MHz, emission: 180KF3EGN, channel: 250 kHz, programme: mono, eirp_limit: 20 dBW,
     distance: 300 m, hold_time: 0.5 s}
`,
  );
  const { status, stdout, stderr } = await stlmon(["once", "--config", file, "--json"]);
  expect(stderr).not.toMatch(/^\s+at /m);
  const causes = stderr.split("\n").filter((line) => line.startsWith("stlmon: "));
  return { status, causes, result: JSON.parse(stdout) as Result };
}

const rtlTcp = (port: number) => `rtl_tcp, host: 127.0.0.1, port: ${port}`;

it.each([
  ["rtl_tcp", async () => rtlTcp(await freePort()), "nothing is listening"],
  ["rtl_sdr", async () => "rtl_sdr, program: ./absent", "install the rtl-sdr package"],
  ["tinySA", async () => `tinysa, path: ${join(scratchFolder(), "absent")}`, "no such port"],
  ["SCPI analyser", async () => `scpi, host: 127.0.0.1, port: ${await freePort()}`, "nothing is listening"],
])("an absent %s gets a one-line cause and exit status 3", async (_, driver, cause) => {
  const { status, causes, result } = await once(await driver());
  expect({ status, causes }).toEqual({ status: 3, causes: [expect.stringContaining(cause)] });
  expect(result).toMatchObject({
    verdict: "inconclusive",
    on_air: null,
    fault: { device: "sdr0", code: "unreachable" },
  });
});

it("a hung dongle gets exit status 3 within a minute, and the link no verdict", async () => {
  const server = await startRtlTcpEmulator(() => []);
  onTestFinished(server.close);
  server.faults.hung = true;
  const { status, causes, result } = await once(rtlTcp(server.port));
  expect({ status, causes }).toEqual({ status: 3, causes: [expect.stringContaining("no samples")] });
  expect(result).toMatchObject({ verdict: "inconclusive", on_air: null, fault: { code: "timeout" } });
  expect(result.duration_s).toBeLessThan(60);
});

it("a dead instrument gives way to the next", async () => {
  const server = await startRtlTcpEmulator(() => [plainLine(931.25e6, -40)]);
  onTestFinished(server.close);
  const { result } = await once(rtlTcp(await freePort()), rtlTcp(server.port));
  expect(result).toMatchObject({ on_air: true, fault: null, equipment: { analyser: "sdr1" } });
});
