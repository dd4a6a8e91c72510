import { expect, test } from "vitest";
import type { Source } from "../../../src/contract/result.js";
import { chooseProbe, isClear } from "../../../src/measure/probe/choose.js";
import type { Hearing, Probe } from "../../../src/spec/readings.js";

const LIMIT = -47;
function probe(proof: Hearing["proof"], sensitivity: number, level?: number, source: Source = "unknown"): Probe {
  const found = level === undefined ? null : { level, source, evidence: [] };
  return { found, sensitivity, hearing: { proof, shortDb: 20 }, terms: [{ name: "Level", halfWidth: 10 }], path: "" };
}

test.each([
  ["the link's own signal, over a stronger one", probe("none", -80, -50, "transmitter"), probe("carrier", -80, -20)],
  ["the stronger of two signals", probe("carrier", -80, -27), probe("none", -80, -52)],
  ["a signal that may be over the limit, over a proved empty trace", probe("none", -80, -52), probe("carrier", -90)],
  [
    "a signal over the limit, over a weaker one that is less well known",
    { ...probe("carrier", -80, -45), terms: [] },
    probe("none", -80, -50),
  ],
  ["a signal through a deaf route, over one under the limit", probe("failed", -80, -60), probe("carrier", -80, -52)],
  ["any signal through a deaf route, over a proved empty trace", probe("failed", -90, -80), probe("carrier", -90)],
  [
    "a proved empty trace, over the analyser's own signal",
    probe("carrier", -70),
    probe("carrier", -80, -30, "instrument"),
  ],
  ["a proved empty trace, over a keener one with no proof", probe("reference", -60), probe("none", -90)],
  ["a noisy route that hears, over a deaf one", probe("carrier", -50), probe("failed", -90)],
  ["the keener of two noisy routes", probe("carrier", -50), probe("carrier", -40)],
])("%s", (_, stands, other) => {
  expect(chooseProbe([stands, other], LIMIT)).toBe(stands);
  expect(chooseProbe([other, stands], LIMIT)).toBe(stands);
});

test.each([
  ["a proved empty trace", probe("reference", -60), true],
  ["a signal that is surely under the limit", probe("carrier", -80, -60), true],
  ["a signal that may be over the limit", probe("carrier", -80, -52), false],
  ["a proved trace that is too noisy", probe("carrier", -50), false],
  ["an empty trace with no proof", probe("none", -90), false],
  ["an empty trace from a deaf route", probe("failed", -90), false],
])("whether %s clears the frequency", (_, one, clear) => {
  expect(isClear(one, LIMIT)).toBe(clear);
});
