import { parseDesignator } from "../../src/spec/licence.js";
import { notAssessed } from "../../src/spec/readings.js";

export const licence = (changes = {}, emission = "110KF3EGN") => ({
  frequencyHz: 410e6,
  emission: parseDesignator(emission),
  channelHz: 150e3,
  programme: "mono",
  eirpLimitDbm: 60,
  ...changes,
});

export const about = (value, halfWidth) => ({ value, low: value - halfWidth, high: value + halfWidth, terms: [] });

export const eirp = (value, halfWidth = 1) => ({
  ...about(value, halfWidth),
  directRayDbm: null,
  fieldStrengthDbuvPerM: 0,
});

/** The scan of the default licence in 10 kHz cells; `levelAt` gives each one's sensitivity from its offset. */
export function cells(levelAt = (_offsetHz) => -85) {
  const offsets = Array.from({ length: 130 }, (_, i) => -645e3 + i * 10e3).filter((hz) => Math.abs(hz) > 75e3);
  return offsets.map((offsetHz) => {
    const level = levelAt(offsetHz);
    return {
      fromHz: 410e6 + offsetHz - 5e3,
      toHz: 410e6 + offsetHz + 5e3,
      sensitivityDbc: level === null ? null : { programme: level, line: level, noise: level, burst: level },
    };
  });
}

export const emission = (levelDbc, source, changes = {}) => ({
  frequencyHz: 410.3e6,
  levelDbc,
  uncertaintyDb: 1,
  widthHz: 100e3,
  kind: "programme",
  source,
  evidence: [],
  ...changes,
});

/** A link that passes everything that a small post can assess. */
export const readings = (changes = {}) => ({
  envelope: { envelope: "constant", ripple: 0 },
  multiplex: { pilot: false, subcarrier: false, peakDeviationHz: 30e3 },
  eirp: eirp(55),
  frequency: { ...about(100, 200), method: "counter", peakHoldCentreHz: null, programmeBreaksHz: null },
  bandwidth6db: about(40e3, 1e3),
  bandwidth26db: about(80e3, 1e3),
  spurious: { emissions: [], cells: cells(), skirtDbc: null },
  harmonics: notAssessed("No antenna reaches them."),
  receiverRadiation: notAssessed("No receiver is given."),
  ...changes,
});
