import { describe, expect, it } from "vitest";
import type { Arrival } from "../../../src/sim/scene/scene.js";
import { briefBurst, digitalLink, hoppingMeter, keyedRepeater, loraDevice } from "../../../src/sim/scene/services.js";
import { instantaneousHz } from "../../../src/sim/signals/modulation.js";
import { SweptReceiver } from "../../../src/sim/swept/receiver.js";
import { frequenciesHz, powerDb } from "../../support/iq.js";
import {
  densityDb,
  during,
  largest,
  line,
  mean,
  onAir,
  RATE_HZ,
  render,
  TUNING,
  transmitter,
} from "../../support/sim-signals.js";

describe("a digital link", () => {
  // 200,000 symbols a second, of 12 samples each.
  const iq = render(onAir([transmitter(0, digitalLink(1, 240e3))]), {}, 0.1);

  it("has its whole power in a flat band, half of that density at the edge, and nothing beyond", () => {
    expect(powerDb(iq)).toBeCloseTo(0, 1);
    for (const [hz, db] of [
      [0, -53],
      [-50e3, -53],
      [100e3, -56],
    ] as const) {
      expect(Math.abs(densityDb(iq, hz) - db)).toBeLessThan(0.5);
    }
    for (const hz of [180e3, -400e3, 700e3]) expect(densityDb(iq, hz)).toBeLessThan(-53 - 60);
  });

  it("gives the three rings of 16-QAM through a root-raised-cosine filter", () => {
    const taps = Float64Array.from({ length: 289 }, (_, n) => {
      const t = (n - 144) / 12 + 1e-6;
      return (
        (Math.sin(0.8 * Math.PI * t) + 0.8 * t * Math.cos(1.2 * Math.PI * t)) /
        (12 * Math.PI * t * (1 - (0.8 * t) ** 2))
      );
    });
    const matched = (part: Float64Array, at: number) => taps.reduce((sum, tap, n) => sum + tap * part[at + n]!, 0);
    const worstAt = (timing: number) =>
      largest(
        new Float64Array(1200).map((_, n) => {
          const radius = Math.hypot(matched(iq.re, 12 * n + timing), matched(iq.im, 12 * n + timing));
          return Math.min(...[2, 10, 18].map((ring) => Math.abs(radius - Math.sqrt(ring / 10))));
        }),
      );
    // The spline runs one knot, or three samples, early.
    expect(worstAt(9)).toBeLessThan(0.03);
    expect(worstAt(3)).toBeGreaterThan(0.2);
  });
});

it("a repeater is narrow, and on only while keyed", () => {
  const iq = render(onAir([transmitter(0, keyedRepeater(1, { startS: 0.02, forS: 0.08 }))]), {}, 0.11);
  const keyed = during(iq, 0.021, 0.078);
  expect(powerDb(during(iq, 0, 0.02))).toBeLessThan(-150);
  expect(powerDb(keyed)).toBeCloseTo(0, 2);
  expect(largest(frequenciesHz(keyed, RATE_HZ))).toBeCloseTo(2500, -2);
  expect(line(keyed, 12.5e3)).toBeLessThan(-80);
});

describe("short-range devices", () => {
  it("LoRa sweeps 125 kHz in 1.024 ms, with no jump of phase between symbols", () => {
    const iq = render(onAir([transmitter(0, loraDevice(1, [0], 0.1))]));
    const hz = frequenciesHz(during(iq, 0.001, 0.018), RATE_HZ);
    expect(largest(hz)).toBeCloseTo(62.5e3, -3);
    const slopes = new Float64Array(400).map((_, n) => ((hz[100 * n + 100]! - hz[100 * n]!) * RATE_HZ) / 100).sort();
    expect(slopes[200]! / (125e3 / 1.024e-3)).toBeCloseTo(1, 2);
  });

  it.each([loraDevice(1, [0], 0.1), hoppingMeter(1, [0], 0.1)])(
    "$modulation.kind is what a counter is told",
    (device) => {
      const hz = frequenciesHz(during(render(onAir([transmitter(0, device)])), 0.001, 0.01), RATE_HZ);
      const errors = hz.map((one, n) =>
        Math.abs(one - instantaneousHz(device.modulation, 0.001 + (n + 0.5) / RATE_HZ)),
      );
      expect(mean(errors)).toBeLessThan(50);
    },
  );

  it("a meter sends each packet on one of its channels, and uses them all", () => {
    const channelsHz = [-6e5, 2e5, 7e5];
    const iq = render(onAir([transmitter(0, hoppingMeter(3, channelsHz, 0.015))]), {}, 0.18);
    const used = Array.from({ length: 12 }, (_, n) => {
      const hz = frequenciesHz(during(iq, 0.015 * n + 0.001, 0.01), RATE_HZ);
      const channelHz = 1e5 * Math.round(mean(hz) / 1e5);
      expect(largest(hz.map((one) => one - channelHz))).toBeCloseTo(25e3, -2);
      expect(powerDb(during(iq, 0.015 * n + 0.0121, 0.0028))).toBeLessThan(-150);
      return channelHz;
    });
    expect(new Set(used)).toEqual(new Set(channelsHz));
  });

  it("a burst from next door clips for its 6 ms and no longer", () => {
    const scene = onAir([transmitter(1e5), transmitter(-7e5, briefBurst(1, 0.005))]);
    const [link, burst] = [
      { ...scene[0]!, levelDbm: -10 },
      { ...scene[1]!, levelDbm: 6 },
    ];
    const { re } = render([link, burst], { format: "cu8" });
    const clipped = (value: number) => Math.abs(value) === 1;
    expect(re.findIndex(clipped) / RATE_HZ).toBeCloseTo(0.005, 3);
    expect(re.findLastIndex(clipped) / RATE_HZ).toBeCloseTo(0.011, 3);
  });
});

describe("a swept analyser", () => {
  const ideal = {
    noiseDbmPerHz: -200,
    phaseNoise: [[1, -250]] as const,
    secondHarmonicInterceptDbm: 200,
    thirdHarmonicInterceptDbm: 200,
    compressionDbm: 200,
    ppm: 0,
    levelErrorDb: 0,
  };
  function meanDbm(arrivals: Arrival[], offsetHz: number, rbwHz: number, seconds = 0.2): number {
    const detect = new SweptReceiver(ideal, { feed: () => arrivals }).detector(rbwHz, 0);
    const mw = new Float64Array(2000).map(
      (_, n) => 10 ** (detect(TUNING.centreHz + offsetHz, (n * seconds) / 2000) / 10),
    );
    return 10 * Math.log10(mean(mw));
  }

  it("sees QAM as a band of noise", () => {
    const arrivals = onAir([transmitter(0, digitalLink(1, 240e3))]);
    expect(meanDbm(arrivals, 50e3, 3000)).toBeCloseTo(10 * Math.log10((1.064 * 3000) / 200e3), 0);
    expect(meanDbm(arrivals, 150e3, 3000)).toBeLessThan(-100);
  });

  it("sees a chirp spread over its band for its share of the time", () => {
    const expectedDb = 10 * Math.log10((0.6 * 1.064 * 10e3) / 125e3);
    expect(meanDbm(onAir([transmitter(0, loraDevice(1, [3e5], 0.1))]), 3.2e5, 10e3)).toBeCloseTo(expectedDb, 0);
  });

  it("sees an echo and the sway", () => {
    const path = { echoes: [{ delayS: 1e-6, levelDb: -20, phaseDeg: 180 }], sway: { depthDb: 2, periodS: 0.2 } };
    // Over the first half of a period, the mean of 10^(0.2 sin) is I0(0.46) + L0(0.46), or 1.354.
    expect(meanDbm(onAir([transmitter(0, path)]), 0, 3000, 0.1)).toBeCloseTo(10 * Math.log10(0.81 * 1.354), 1);
  });
});
