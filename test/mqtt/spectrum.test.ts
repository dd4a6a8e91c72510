import { expect, test } from "vitest";
import { thinScan, thinTrace } from "../../src/mqtt/spectrum.js";

test("thinning keeps a one-point peak at its frequency, and never overstates sensitivity", () => {
  const dbc: (number | null)[] = Array.from({ length: 1301 }, (_, i) => (i === 777 ? -41 : i === 5 ? null : -70));
  const trace = { start_hz: 930e6, step_hz: 2000, dbc };
  const thin = thinTrace(trace, 330, "ignored")!;
  expect(thin.dbc.length).toBeLessThanOrEqual(330);
  const peakHz = thin.start_hz + thin.step_hz * thin.dbc.indexOf(-41);
  expect(Math.abs(peakHz - (930e6 + 777 * 2000))).toBeLessThanOrEqual(thin.step_hz / 2);
  expect([thin.dbc[1], thinTrace(trace, 330, "spreads")!.dbc[1]]).toEqual([-70, null]);

  const positions = Array.from({ length: 400 }, (_, i) => i);
  const levels_db = positions.map((i) => (i === 123 ? 0 : i === 301 ? -20 : -5));
  const scan = thinScan({ axis: "azimuth", positions, levels_db }, 36);
  expect(scan.positions.length).toBeLessThanOrEqual(36);
  expect([0, -20].map((level) => scan.positions[scan.levels_db.indexOf(level)])).toEqual([123, 301]);
});
