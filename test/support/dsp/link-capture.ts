import { inlineHost } from "../../../src/dsp/host.js";
import { CLEAN_DONGLE } from "../../../src/sim/iq/receiver.js";
import { IqSynthesiser } from "../../../src/sim/iq/synthesiser.js";

export const LINK_HZ = 410.25e6;
export const CENTRE_HZ = LINK_HZ + 170e3;
/** -6 dBFS at 0 dB gain. */
const CARRIER_DBM = -16;
export const PROGRAMME = { kind: "mono", seed: 1, deviationHz: 35e3 };
export const SIXTEEN_BITS = { format: "ci16_le", noise: { dbmPerHz: -168, adcDbfs: -75 } };

export const signal = (offsetHz, levelDbc, changes = {}) => ({
  frequencyHz: LINK_HZ + offsetHz,
  levelDbm: CARRIER_DBM + levelDbc,
  modulation: PROGRAMME,
  order: 1,
  gates: [],
  ...changes,
});

export function* render(
  arrivals,
  { seconds = 0.6, receiver = {}, seed = 1, blockSamples = 48_000, centreHz = CENTRE_HZ, gainDb = 0 } = {},
) {
  const synthesiser = new IqSynthesiser({ ...CLEAN_DONGLE, ...receiver }, seed);
  for (let done = 0; done < seconds * CLEAN_DONGLE.rateHz; done += blockSamples) {
    yield { bytes: synthesiser.render(arrivals, { centreHz, gainDb }, blockSamples), droppedSamples: 0 };
  }
}

export function analyse(blocks, format = "cu8", centreHz = CENTRE_HZ) {
  const job = inlineHost.start("link", {
    stream: { format, rateHz: 2.4e6, centreHz, usableHalfSpanHz: 1.008e6 },
    linkHz: LINK_HZ,
    channelHz: 150e3,
    designatorHz: 110e3,
    scanSpanHz: 1.3e6,
  });
  for (const block of blocks) job.push(block);
  return job.finish();
}

/** One capture of a 110K link in a 150 kHz channel. */
export const analyseScene = (arrivals, options = {}) =>
  analyse(render(arrivals, options), options.receiver?.format, options.centreHz);
