import { writeFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { InputError } from "../../src/base/errors.js";
import { decodeText } from "../../src/base/text.js";
import { loadStation, parseStation } from "../../src/config/load.js";
import { EXAMPLE, edited, problemsIn } from "../support/example-station.js";
import { mutationsOf } from "../support/mutations.js";
import { scratchFolder } from "../support/scratch.js";

const parse = (text: string) => parseStation(text, "/etc/stlmon");
const plain = (value: unknown) => JSON.parse(JSON.stringify(value));
const like = (...patterns: RegExp[]) => patterns.map((pattern) => expect.stringMatching(pattern));

test("converts units, fills in defaults and joins the sections", () => {
  const { station, analysers, antennas, links, mqtt, positioner } = parse(EXAMPLE);
  expect(station).toMatchObject({ dataDir: "/etc/stlmon/data", timeZone: "Pacific/Auckland", simulated: false });
  expect(analysers[0]).toMatchObject({ port: 1234, calibration: { fullScaleDbm: -12 } });
  expect(analysers[0]?.paths[0]?.antenna).toBe(antennas[0]);
  expect(links[0]).toMatchObject({
    frequencyHz: 930_750_000,
    eirpLimitDbm: 53,
    distanceM: 1200,
    holdTimeS: 30,
    schedule: "0 * * * *",
  });
  expect([mqtt, positioner]).toEqual([undefined, undefined]);
});

describe("a file as people save it reads the same", () => {
  const text = `# 20° from north\n${EXAMPLE}`;
  test.each<[string, string | Buffer]>([
    ["BOM and CRLF", `\ufeff${text.replaceAll("\n", "\r\n")}`],
    ["bare CR", text.replaceAll("\n", "\r")],
    ["UTF-16 LE", Buffer.from(`\ufeff${text}`, "utf16le")],
    ["UTF-16 BE with no mark", Buffer.from(text, "utf16le").swap16()],
    ["Windows-1252", Buffer.from(text, "latin1")],
    ["no-break spaces", text.replaceAll("  ", "\u00a0\u00a0")],
    [
      "letter case",
      edited(
        ["links:", "Links:"],
        ["rtl_tcp", "RTL-TCP"],
        ["composite", "Composite"],
        ["eirp_limit", "EIRP limit"],
        ["256KF8EHF", "256kf8ehf"],
      ),
    ],
    ["American spelling", edited(["analysers", "analyzers"])],
    ["a decimal comma", edited(["930.75 MHz", "930,75MHz"])],
    ["a quoted number", edited(["localhost", 'localhost\n    port: "1234"'])],
    ["a section that is commented out", `${EXAMPLE}mqtt:\n#  url: mqtt://localhost\n`],
  ])("%s", (_, content) => {
    const folder = scratchFolder();
    writeFileSync(join(folder, "station.yaml"), content);
    expect(plain(loadStation(join(folder, "station.yaml")))).toEqual(plain(parseStation(EXAMPLE, folder)));
  });
});

test("tells every problem at once, each on its line, and a misspelt key only once", () => {
  const text = edited(
    ["gain: 12 dBi", "gain: 12"],
    ["antenna: yagi", "antenna: yagl"],
    ["frequency:", "frequncy:"],
    ["composite", "stereo"],
    ["    eirp_limit: 23 dBW\n", ""],
    ["1.2 km", "1,200 km"],
  );
  expect(problemsIn(text)).toEqual(
    like(
      /^4 antennas\[0\].gain: "12" needs its unit/,
      /^13 analysers\[0\].antenna: no antenna is called "yagl"; did you mean "yagi"/,
      /^18 links\[0\].eirp_limit: is missing/,
      /^19 links\[0\]: unknown key "frequncy"; did you mean "frequency"/,
      /^22 links\[0\].programme: must be one of mono, composite, dual_mono/,
      /^23 links\[0\].distance: .* ambiguous/,
    ),
  );
});

const SWITCH = "gpio:\n  rf_switch: {pins: [5], ports: {air: [0], ref: [1]}}\n";
const REFERENCE = "reference: {driver: fixed, frequency: 930 MHz, frequency_uncertainty: 1 ppb, switch_port: air}\n";
const onPort = (port: string): [string, string] => ["antenna: yagi", `paths: [{antenna: yagi, port: ${port}}]`];

test.each<[string, string, RegExp]>([
  ["a frequency in the wrong unit", edited(["930.75 MHz", "930.75 kHz"]), /^19 .*from 10 MHz to 10 GHz/],
  ["a negative loss", edited(["3 dB", "-3 dB"]), /^7 .*from 0 dB/],
  ["an empty value", edited(["23 dBW", ""]), /^23 .*has no value/],
  ["a key given twice", `${EXAMPLE}    Channel: 250 kHz\n`, /^25 .*twice; it is first on line 21/],
  ["an unknown driver", edited(["rtl_tcp", "airspy"]), /^11 .*rtl_tcp, rtl_sdr, hackrf, tinysa, scpi/],
  ["another driver's key", edited(["localhost", "localhost\n    path: /dev/x"]), /^13 .*unknown key "path"/],
  [
    "a figure with no uncertainty",
    edited(["      level_uncertainty: 1.5 dB\n", ""]),
    /^14 .*level_uncertainty: is missing/,
  ],
  ["a date in an ambiguous order", edited(["-12 dBm", "-12 dBm\n      date: 03/04/2026"]), /^16 .*year-month-day/],
  ["a range the wrong way round", edited(["1 GHz", "700 MHz"]), /^6 .*must be above "from"/],
  ["a bad designator", edited(["256KF8EHF", "256F8E"]), /^20 .*designator/],
  ["a bad cron field", `${EXAMPLE}    schedule: 61 * * * *\n`, /^25 .*not a cron expression/],
  ["a schedule that never runs", `${EXAMPLE}    schedule: 0 0 31 2 *\n`, /^25 .*never comes/],
  ["an unquoted star", `${EXAMPLE}    schedule: */5 * * * *\n`, /^25 .*put it in quotes/],
  ["a misspelt time zone", edited(["id: hill", "id: hill, time_zone: Pacific/Chatam"]), /^1 .*Pacific\/Chatham/],
  [
    "a decimal comma inside braces",
    `${EXAMPLE}    receiver: {oscillator: 920,05 MHz, distance: 30 m}\n`,
    /^25 .*a comma ends a value/,
  ],
  ["an id that is no topic level", edited(["north", "north/#"]), /^18 .*must be 1 to 64/],
  [
    "a repeated id",
    EXAMPLE + EXAMPLE.split("links:\n")[1]?.replace("north", "North"),
    /^25 .*already used by links\[0\]/,
  ],
  ["an unknown analyser", `${EXAMPLE}    analyser: tiny\n`, /^25 .*no analyser is called "tiny"; there is "sdr"/],
  ["an unknown port", edited(onPort("aer")) + SWITCH, /^13 .*did you mean "air"/],
  ["a reference on an antenna's port", edited(onPort("air")) + SWITCH + REFERENCE, /^27 .*needs its own/],
  ["a pin used twice", `${EXAMPLE}${SWITCH}  status_led: 5\n`, /^27 gpio.status_led: GPIO5 is already used/],
  ["an empty emergency stop", `${EXAMPLE}${SWITCH}  emergency_stop:\n`, /^27 .*has no value/],
  [
    "an unknown power-cycled device",
    `${EXAMPLE}gpio: {power_cycle: [{device: usb, pin: 6}]}\n`,
    /^25 .*no device is called/,
  ],
  ["no distance", edited(["    distance: 1.2 km\n", ""]), /^18 .*give distance, or location/],
])("refuses %s", (_, text, problem) => {
  expect(problemsIn(text)).toEqual(like(problem));
});

test("names a tab as the cause", () => {
  expect(problemsIn(edited(["    host", "\thost"])).join()).toMatch(/tab/);
});

test("anchors and merge keys share settings, and digits stay text where text is wanted", () => {
  const text = `${edited(["  - id: north", "  - &usual\n    id: north"], ["rtl_tcp\n    host: localhost", "rtl_sdr\n    device: 00000001"])}  - {<<: *usual, id: 101, band: 900}\n`;
  const { links, analysers } = parse(text);
  expect(links[1]).toMatchObject({ id: "101", band: "900", frequencyHz: 930_750_000 });
  expect(analysers[0]).toMatchObject({ device: "00000001" });
});

describe("coordinates", () => {
  const between = (post: string, link: string) =>
    edited(["id: hill", `id: hill, location: {${post}}`], ["distance: 1.2 km", `location: {${link}}`]);

  test("give the distance and bearing of the Flinders Peak to Buninyong geodetic test line", () => {
    const text = between(
      `latitude: 37°57'03.72030" S, longitude: 144°25'29.52440" E`,
      "latitude: -37.65282114, longitude: 143 55 35.38390 E",
    );
    const [link] = parse(text).links;
    // The line is 54 972.271 m on the ellipsoid, and its chord is s³/24R² = 0.17 m shorter.
    expect(link?.distanceM).toBeCloseTo(54_972.1, 0);
    expect(link?.bearingDeg).toBeCloseTo(306 + 52 / 60 + 5.37 / 3600, 3);
  });

  test("count the difference in altitude", () => {
    const [link] = parse(
      between("latitude: 0, longitude: 0, altitude: 0 m", "latitude: 0, longitude: 0.003593261, altitude: 300 m"),
    ).links;
    expect(link?.distanceM).toBeCloseTo(500, 1);
    expect(link?.bearingDeg).toBeCloseTo(90, 6);
  });

  test("with a lost minus sign are refused", () => {
    expect(problemsIn(between("latitude: -41.2, longitude: 174.7", "latitude: 41.21, longitude: 174.7"))).toEqual(
      like(/^24 .*their signs/),
    );
  });
});

describe("tables", () => {
  test("are found beside the file, and set the antenna's range", () => {
    const folder = scratchFolder();
    writeFileSync(join(folder, "yagi.csv"), "800;8\n1000;10\n");
    writeFileSync(join(folder, "coax.txt"), "MHz dB\n500 -1\n1500 -3\n");
    const gain = "gain: {table: yagi.csv, unit: dbd, frequency_unit: MHZ}\n";
    const text = edited(["gain: 12 dBi\n    from: 800 MHz\n    to: 1 GHz\n", gain], ["3 dB", "coax.txt"]);
    const [antenna] = parseStation(text, folder).antennas;
    expect(antenna).toMatchObject({ fromHz: 800e6, toHz: 1000e6 });
    expect(antenna?.gain.dbAt(900e6)).toBeCloseTo(11.15, 9);
    expect(antenna?.losses[0]?.dbAt(1000e6)).toBeCloseTo(2, 9);
  });

  test("that are absent or ambiguous are problems of the line that names them", () => {
    const folder = scratchFolder();
    writeFileSync(join(folder, "yagi.csv"), "MHz,Gain (dB)\n800,8\n1000,10\n");
    const text = edited(["12 dBi", "yagi.csv"], ["3 dB", "{table: coax.csv}"]);
    expect(problemsIn(text, folder)).toEqual(
      like(/^4 .*yagi.csv: .*dBi or dBd: set unit/, /^7 .*coax.csv: no such file/),
    );
  });
});

test.each([
  "{url: 'mqtt://u:s3cret@', username: u}",
  "{url: 'mqtt://h', username: u, password: one,s3cret}",
  "{url: 'mqtt://h', username: u, password:s3cret}",
  "{'mqtt://u:s3cret@h': url}",
  "{url: 'mqtt://h', username: u, pasword: s3cret}",
  "{url: 'mqtt://h', username: u, password: *s3cret}",
  "{url: 'mqtt://h', username: u, password: !s3cret }",
  "{url: 'mqtt://h', username: u, password: [s3cret]}",
  "{url: 'mqtt://h', username: u, password_env: s3cret!}",
  '{url: "mqtt://h", username: u, password: "\\qs3cret"}',
  "\n  url: mqtt://h\n  password: 's3cret",
  "\n  url: mqtt://h\n  password s3cret\n  username: u",
])("never repeats a password: %s", (mqtt) => {
  const problems = problemsIn(`${EXAMPLE}mqtt: ${mqtt}\n`);
  expect(problems).not.toEqual([]);
  expect(problems.join()).not.toContain("s3cret");
});

test("refuses what is too large, too deep, self-referring or empty", () => {
  const laughs = Array.from({ length: 6 }, (_, i) => `a${i + 1}: &a${i + 1} [${`*a${i},`.repeat(20)}]`);
  expect(() => parse(`a0: &a0 x\n${laughs.join("\n")}`)).toThrow(/more than 50000 values/);
  expect(() => parse("a: &a [*a]")).toThrow(/nests deeper/);
  expect(() => parse(`a: ${"[".repeat(5000)}${"]".repeat(5000)}`)).toThrow(/nests deeper/);
  expect(() => parse("#".repeat(300_000))).toThrow(/limit of 256 kB/);
  expect(() => parse("# nothing\n")).toThrow(/is empty/);
  expect(() => loadStation(scratchFolder())).toThrow(/is a folder/);
});

test("a damaged file loads or is refused as input, and never crashes the loader", () => {
  const whole = `${edited(onPort("air"))}${SWITCH}${REFERENCE.replace("air", "ref")}`;
  expect(problemsIn(whole)).toEqual([]);
  const property = fc.property(mutationsOf(Buffer.from(whole)), (bytes) => {
    try {
      const { links } = parse(decodeText(bytes, "station.yaml"));
      expect(links.every((link) => link.distanceM > 0 && link.frequencyHz > 0)).toBe(true);
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      expect(error.message).not.toMatch(/[^\n\P{Cc}]/u);
    }
  });
  fc.assert(property, { seed: 2, numRuns: 400 });
});
