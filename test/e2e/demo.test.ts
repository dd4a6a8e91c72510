import { readdirSync } from "node:fs";
import { expect, it, vi } from "vitest";
import { CHECK_NAMES } from "../../src/contract/check-names.js";
import { type Result, resultSchema } from "../../src/contract/result.js";
import { scratchFolder } from "../support/scratch.js";
import { startStlmon } from "../support/stlmon.js";

async function demoOnce(analyser: string): Promise<Result[]> {
  const { status, stdout, stderr } = await startStlmon(["demo", "--once", "--json", "--analyser", analyser]).ended;
  expect(status, stderr).toBe(0);
  expect(stderr).toContain("SIMULATED");
  return resultSchema.array().length(2).parse(JSON.parse(stdout));
}

const side = (verdict: string) => verdict.replace("conditional_", "");

it("the demo site is judged alike by SDR, tinySA and SCPI", { timeout: 600_000 }, async () => {
  const [bySdr, tinysa, scpi] = await Promise.all([demoOnce("sdr"), demoOnce("tinysa"), demoOnce("scpi")]);
  expect(bySdr.map(({ verdict }) => verdict)).toEqual(["pass", "fail"]);
  // The truth is in demo-scene.ts: the twin is not blamed, and the product is found beneath its neighbour.
  const [city, valley] = bySdr.map(({ checks }) => checks.spurious);
  expect([city?.verdict, valley?.verdict]).toEqual(["pass", "fail"]);
  const twin = city?.emissions.filter(({ frequency_hz }) => Math.abs(frequency_hz - 931.75e6) < 50e3);
  expect(new Set(twin?.map(({ source }) => source))).toEqual(new Set(["other"]));
  expect(twin).toContainEqual(
    expect.objectContaining({
      identity: "twin",
      coherence: expect.objectContaining({ delay_us: expect.closeTo(6, 0) }),
    }),
  );
  expect(valley?.emissions.filter(({ source }) => source === "transmitter")).toMatchObject([
    { frequency_hz: expect.closeTo(410.989e6, -4), level_dbc: expect.closeTo(-52, 0), beneath: true },
  ]);
  for (const [analyser, results] of Object.entries({ tinysa, scpi })) {
    expect(results[1]?.verdict, analyser).toBe("fail");
    for (const [index, { link, checks }] of results.entries()) {
      for (const name of CHECK_NAMES) {
        const [swept, sdr, where] = [checks[name], bySdr[index]!.checks[name], `${analyser} ${link} ${name}`];
        if (swept.verdict === "inconclusive" || swept.verdict === "not_assessed")
          expect(swept.reason, where).toBeTruthy();
        else if (sdr.verdict !== "not_assessed") expect(side(swept.verdict), where).toBe(side(sdr.verdict));
        if (["eirp", "frequency", "bandwidth_6db", "bandwidth_26db"].includes(name)) {
          expect(swept.value, where).not.toBeNull();
        }
        if (swept.value === null || sdr.value === null) continue;
        expect(swept.low ?? -Infinity, where).toBeLessThanOrEqual(sdr.high ?? Infinity);
        expect(swept.high ?? Infinity, where).toBeGreaterThanOrEqual(sdr.low ?? -Infinity);
      }
    }
  }
});

it("the demo serves its dashboard, and leaves nothing behind after Ctrl-C", async () => {
  const folder = scratchFolder();
  const { child, output, ended } = startStlmon(["demo"], { TMPDIR: folder });
  const url = await vi.waitUntil(() => /Dashboard +(http\S+)/.exec(output.stderr)?.[1], 60_000);
  const fleet = async () => (await fetch(`${url}api/fleet`)).text();
  await expect.poll(fleet, { timeout: 60_000, interval: 200 }).toContain("Simulated hilltop");
  expect(readdirSync(folder)).toHaveLength(1);
  child.kill("SIGINT");
  expect((await ended).status).toBe(0);
  expect(readdirSync(folder)).toEqual([]);
});
