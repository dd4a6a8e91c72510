import { spawnSync } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { afterAll, beforeAll, describe, expect, it } from "vitest";
import { systemClock } from "../../src/base/clock.js";
import { silentLog } from "../../src/base/log.js";
import { loadStation } from "../../src/config/load.js";
import { Store } from "../../src/store/store.js";
import { launchBrowser, openPage } from "../support/noc/browser.js";
import { sampleResult, sampleTraces } from "../support/noc/sample-results.js";
import { stationText } from "../support/noc/station-text.js";

const NAME = `=HYPERLINK("x"),<img src=x id=made></style><script>document.title="run"</script>`;
/** Midnight at the start of 1 June 2025 in Auckland. */
const START_MS = Date.parse("2025-06-01T00:00:00+12:00");

const folder = mkdtempSync(join(tmpdir(), "stlmon-report-"));
const results = Array.from({ length: 48 }, (_, hour) =>
  sampleResult({
    name: NAME,
    atMs: START_MS + hour * 3_600_000,
    simulated: true,
    errorHz: hour === 20 ? -30_000 : -1200,
    ...(hour >= 5 && hour < 8 && { fault: "sdr: no samples" }),
  }),
);
const failed = results[20]!;

function stlmon(...args: string[]) {
  const command = [resolve("dist/cli/stlmon.js"), ...args, "--config", "station.yaml"];
  return spawnSync(process.execPath, command, { cwd: folder, encoding: "utf8" });
}

beforeAll(() => {
  writeFileSync(join(folder, "station.yaml"), stationText(NAME));
  const { station, storage } = loadStation(join(folder, "station.yaml"));
  const store = new Store(station.dataDir, storage, { clock: systemClock, log: silentLog });
  for (const result of results) store.addResult(result, sampleTraces(result), false);
  store.close();
});
afterAll(() => rmSync(folder, { recursive: true }));

describe("stlmon history", () => {
  it("lists the latest, with what each verdict leaves out, and says that there are more", () => {
    const { stdout, stderr } = stlmon("history");
    expect(stdout.trim().split("\n")).toHaveLength(25);
    expect(stdout).toMatch(
      /2025-06-02 23:00:00 +city-fm +-1.2 kHz +44.0 dBm +Pass +SIMULATED; not assessed: harmonics/,
    );
    expect(stderr).toContain("latest 24");
  });

  it("exports a whole local day as JSON", () => {
    const { stdout } = stlmon("history", "--json", "--from", "2025-06-01", "--to", "2025-06-01");
    expect(JSON.parse(stdout)).toEqual(results.slice(0, 24).reverse());
    expect(JSON.parse(stlmon("history", "--json", "--link", "coast.2").stdout)).toEqual([]);
  });

  it("exports CSV that Python reads back, with a formula as text and a negative number as a number", () => {
    const script =
      "import csv,io,json,sys; print(json.dumps(list(csv.DictReader(io.TextIOWrapper(sys.stdin.buffer, 'utf-8-sig', newline='')))))";
    const rows = JSON.parse(
      spawnSync("python3", ["-c", script], { input: stlmon("history", "--csv").stdout }).stdout.toString(),
    );
    expect(rows).toHaveLength(48);
    expect(rows[27]).toMatchObject({
      link_name: `'${NAME}`,
      verdict: "fail",
      frequency_value: "-30000",
      not_assessed: "harmonics,receiver_radiation",
    });
  });
});

describe("stlmon report", () => {
  it("writes reports that load nothing, keep markup as text, and hold what an inspector needs", async () => {
    const one = stlmon("report", failed.id).stdout.trim();
    const period = stlmon("report", "--from", "2025-06-01", "--to", "2025-06-02").stdout.trim();
    const browser = await launchBrowser();
    try {
      const read = async (file: string) => {
        const { page, problems } = await openPage(browser, pathToFileURL(join(folder, file)).href);
        expect(await page.locator("script, img, link, [src], [href], #made").count()).toBe(0);
        expect(await page.getByRole("img", { name: /^Spectrum from/ }).count()).toBe(1);
        expect(problems).toEqual([]);
        const text = (await page.locator("body").innerText()).replace(/\s+/g, " ");
        const always = [
          NAME,
          "SIMULATED",
          "Not assessed: harmonics, receiver radiation",
          "256KF8EHF",
          "2026-06-01-sdr",
          "Decision rule",
        ];
        // 470 and 60 Hz in quadrature.
        for (const words of [...always, "-30 kHz", "±23.3 kHz", "Interval ±474 Hz"]) expect(text).toContain(words);
        return text;
      };
      expect(await read(one)).toMatch(
        /Overall verdict Fail Outside the limit: Frequency error.*2025-06-01 20:00:00 \(Pacific\/Auckland\)/,
      );
      expect(await read(period)).toMatch(
        /48: 1 fail, 3 inconclusive, 44 pass 4 h coast.2 Never measured in this period/,
      );
    } finally {
      await browser.close();
    }
  });

  it("replaces a file only when told to", () => {
    writeFileSync(join(folder, "kept.html"), "mine");
    expect(stlmon("report", "--out", "kept.html")).toMatchObject({
      status: 2,
      stderr: expect.stringContaining("--force"),
    });
    expect(readFileSync(join(folder, "kept.html"), "utf8")).toBe("mine");
    expect(stlmon("report", "--out", "kept.html", "--force").status).toBe(0);
    expect(readFileSync(join(folder, "kept.html"), "utf8")).toContain(results[47]!.id);
  });
});

it.each([
  [["report", "NOPE"], "no result NOPE is stored"],
  [["report", failed.id, "--last", "1d"], "not both"],
  [["history", "--link", "cityfm"], "the station has city-fm, coast.2"],
  [["history", "--limit", "0"], "--limit"],
])("refuses %j", (args, words) => {
  expect(stlmon(...args)).toMatchObject({ status: 2, stdout: "", stderr: expect.stringContaining(words) });
});
