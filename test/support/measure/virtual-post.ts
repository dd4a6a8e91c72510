import { setImmediate } from "node:timers/promises";
import { systemClock } from "../../../src/base/clock.js";
import { silentLog } from "../../../src/base/log.js";
import type { StationConfig } from "../../../src/config/station.js";
import { R820T } from "../../../src/devices/iq/rtl-tuners.js";
import type { IqSource } from "../../../src/devices/iq-source.js";
import type { Switchgear } from "../../../src/devices/switchgear.js";
import { inlineHost } from "../../../src/dsp/host.js";
import { calibrationOf } from "../../../src/post/calibration/in-force.js";
import type { Post } from "../../../src/post/post.js";
import type { SimReceiver } from "../../../src/sim/iq/receiver.js";
import { IqSynthesiser } from "../../../src/sim/iq/synthesiser.js";
import type { Feed } from "../../../src/sim/scene/scene.js";

const BLOCK_SAMPLES = 48_000;
const GAINS_DB = R820T.gainTenths.map((tenths) => tenths / 10);

const NO_SWITCHGEAR: Switchgear = {
  selectPort: async () => {},
  attenuatorDb: null,
  attenuate: async () => {},
  powerReference: async () => {},
  powerCycle: async () => false,
  showStatus() {},
  setAlarmRelay() {},
  close: async () => {},
};

export interface VirtualPost extends Post {
  /** The scene's time at which the latest stream began. */
  streamStartS(): number;
}

/** A post whose receiver renders samples as fast as they are asked for, with no wire and no pacing between. */
export function virtualPost(config: StationConfig, receiver: SimReceiver, feed: Feed, seed: number): VirtualPost {
  const synthesiser = new IqSynthesiser(receiver, seed);
  const id = config.analysers[0]?.id ?? "sdr";
  let startS = 0;
  const source: IqSource = {
    kind: "iq",
    id,
    open: async () => ({
      model: "simulated",
      format: receiver.format,
      rateHz: receiver.rateHz,
      usableHalfSpanHz: 0.42 * receiver.rateHz,
      minHz: 24e6,
      maxHz: 1766e6,
      gainsDb: GAINS_DB,
      tuningErrorHz: () => (receiver.loStepHz ?? 0) / 2,
    }),
    async *stream(tuning) {
      synthesiser.skip(BLOCK_SAMPLES);
      startS = synthesiser.timeS;
      for (;;) {
        yield { bytes: synthesiser.render(feed(), tuning, BLOCK_SAMPLES), droppedSamples: 0 };
        // Lets evidence reach the disk, as the wait for a real receiver does.
        await setImmediate();
      }
    },
    close: async () => {},
  };
  return {
    config,
    clock: systemClock,
    log: silentLog,
    dsp: inlineHost,
    instruments: new Map([[id, source]]),
    positioner: null,
    switchgear: NO_SWITCHGEAR,
    generator: null,
    calibration: (analyser) => calibrationOf(analyser, null, systemClock.now()),
    health: () => [],
    close: async () => {},
    streamStartS: () => startS,
  };
}
