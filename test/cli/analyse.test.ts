import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, expect, it } from "vitest";
import { render, signal } from "../support/dsp/link-capture.js";
import { stlmon } from "../support/stlmon.js";

const folder = mkdtempSync(join(tmpdir(), "stlmon-analyse-"));
afterAll(() => rmSync(folder, { recursive: true }));

function file(name, content) {
  writeFileSync(join(folder, name), content);
  return join(folder, name);
}

const samples = (arrivals) => Buffer.concat([...render(arrivals)].map((block) => block.bytes));
const clean = samples([signal(500, 0)]);
const FLAGS = ["--frequency", "410.25MHz", "--emission", "110KF3EGN", "--channel", "150kHz"];
const analyse = (...words) => stlmon(["analyse", ...words]);

const station = file(
  "station.yaml",
  `
station: {id: test, data_dir: ${folder}}
antennas: [{id: yagi, gain: 10 dBi, from: 400 MHz, to: 450 MHz, cable_loss: 2 dB, uncertainty: 1 dB}]
analysers:
  - {id: sdr, driver: rtl_tcp, host: 127.0.0.1, antenna: yagi,
     calibration: {full_scale: -10 dBm, level_uncertainty: 1 dB, frequency_error: 0 ppm, frequency_uncertainty: 0.5 ppm}}
links:
  - {id: city, frequency: 410.25 MHz, emission: 110KF3EGN, channel: 150 kHz, programme: mono, eirp_limit: 25 dBW, distance: 300 m}
`,
);

it("prints a table with what was not assessed beside the verdict", async () => {
  const { status, stdout } = await analyse(file("a_410.42M_2400k.cu8", clean), ...FLAGS);
  expect(status).toBe(0);
  expect(stdout).toMatch(/^4\.4 +-26 dB bandwidth +[\d.]+ kHz +[\d.]+ to [\d.]+ kHz +168 kHz +[\d.]+ kHz +pass$/m);
  expect(stdout).toMatch(/Verdict: pass \(not assessed: EIRP, Harmonics, Frequency error,\s+Receiver radiation\)/);
});

it("takes calibration from the station file, and gain, rate and centre from flags", async () => {
  const raw = [
    file("b.bin", clean),
    "--format",
    "cu8",
    "--rate",
    "2.4MS/s",
    "--centre",
    "410.42MHz",
    "--config",
    station,
    "--json",
  ];
  const eirpAt = async (gain) => JSON.parse((await analyse(...raw, "--gain", gain)).stdout).checks.eirp.value;
  // -16 dBm, less 8 dB of antenna and cable, plus 74.25 dB of path.
  expect(await eirpAt("0")).toBeCloseTo(50.25, 1);
  expect(await eirpAt("20 dB")).toBeCloseTo(30.25, 1);
});

it("exits 1 on a failure, and 3 with no verdict", async () => {
  const off = await analyse(
    file("c_410.42M_2400k.cu8", samples([signal(5000, 0)])),
    "--config",
    station,
    "--link",
    "city",
  );
  expect([off.status, off.stdout]).toEqual([1, expect.stringMatching(/Frequency error +\+[\d.]+ kHz .* FAIL/)]);
  const narrow = await analyse(file("d_410.25M_48k.cu8", clean), ...FLAGS);
  expect([narrow.status, narrow.stdout]).toEqual([3, expect.stringMatching(/too\s+narrow/)]);
  const elsewhere = await analyse(file("e_433.92M_2400k.cu8", clean), ...FLAGS);
  expect([elsewhere.status, elsewhere.stdout]).toEqual([3, expect.stringMatching(/does\s+not\s+hold\s+the\s+link/)]);
});

it.each([
  ["an empty recording", () => [file("f_410.42M_2400k.cu8", ""), ...FLAGS], /empty|no samples/],
  ["a truncated recording", () => [file("g_410.42M_2400k.cu8", clean.subarray(0, 100_001)), ...FLAGS], /truncated/],
  ["text", () => [station, ...FLAGS], /not a recording/],
  ["a missing file", () => [join(folder, "none.cu8"), ...FLAGS], /none\.cu8/],
  ["no licence", () => [station], /--config and --link/],
  ["a bare number", () => [station, ...FLAGS, "--channel", "150"], /--channel.*unit/],
  ["an unknown link", () => [station, "--config", station, "--link", "town"], /one of city/],
])("gives one line and exits 2 for %s", async (_, words, cause) => {
  const { status, stdout, stderr } = await analyse(...words());
  expect([status, stdout]).toEqual([2, ""]);
  expect(stderr.trimEnd().split("\n")).toEqual([expect.stringMatching(cause)]);
});
