import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { loadStation, parseStation } from "../../src/config/load.js";
import { stationTemplate } from "../../src/config/station-template.js";
import { scratchFolder } from "../support/scratch.js";
import { stlmon } from "../support/stlmon.js";

test("writes a file that loads and claims no calibration, and never overwrites it", async () => {
  const path = join(scratchFolder(), "etc", "station.yaml");
  expect((await stlmon(["init", path, "--id", "null"])).status).toBe(0);
  const { station, analysers } = loadStation(path);
  expect([station.id, analysers[0]?.calibration.fullScaleDbm]).toEqual(["null", undefined]);

  const again = await stlmon(["init", "--config", path, "--id", "other"]);
  expect(again).toMatchObject({ status: 2, stderr: expect.stringContaining("already exists") });
  expect(readFileSync(path, "utf8")).toBe(stationTemplate("null"));
});

test("every optional setting loads once its mark is removed", () => {
  const config = parseStation(stationTemplate("hill").replace(/^( *)# /gm, "$1"), "/etc/stlmon");
  expect(config).toMatchObject({
    analysers: [{ calibration: { fullScaleDbm: -10 } }],
    links: [{ polarisationDeg: 90, neighbours: [{ frequencyHz: 931_750_000 }] }],
    mqtt: { passwordFile: "/etc/stlmon/mqtt-password" },
    positioner: { height: { max: 6.5 } },
    gpio: { statusLed: { bcm: 17 } },
  });
});
