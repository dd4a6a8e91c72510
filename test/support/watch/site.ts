// A post whose receiver is the synthesiser and whose clock is the count of samples, so that nothing waits.

import { setImmediate } from "node:timers/promises";
import type { Clock } from "../../../src/base/clock.js";
import { silentLog } from "../../../src/base/log.js";
import { parseStation } from "../../../src/config/load.js";
import type { WatchEvent, WatchStatus } from "../../../src/contract/watch-event.js";
import type { IqSource } from "../../../src/devices/iq-source.js";
import type { Positioner } from "../../../src/devices/positioner.js";
import type { Caution } from "../../../src/devices/receiver.js";
import type { Switchgear } from "../../../src/devices/switchgear.js";
import { type DspHost, inlineHost } from "../../../src/dsp/host.js";
import { calibrationOf } from "../../../src/post/calibration/in-force.js";
import type { Post } from "../../../src/post/post.js";
import { CLEAN_DONGLE, type SimReceiver } from "../../../src/sim/iq/receiver.js";
import { IqSynthesiser } from "../../../src/sim/iq/synthesiser.js";
import type { Arrival, Modulation } from "../../../src/sim/scene/scene.js";
import { WatchMemory } from "../../../src/watch/memory.js";
import { type WatchOptions, watchLinks } from "../../../src/watch/watch-links.js";

export const START = Date.parse("2027-03-01T00:00:00Z");
const BLOCK_S = 0.01;

export const DONGLE: SimReceiver = { ...CLEAN_DONGLE, ppm: 3, dcDbfs: -40, imageDbc: -35, interceptDbfs: 15 };
export const COMPOSITE = "emission: 256KF8EHF, channel: 500 kHz, programme: composite";
export const MONO = "emission: 110KF3EGN, channel: 250 kHz, programme: mono";

export function carrier(frequencyHz: number, modulation: Modulation, levelDbm = -50): Arrival {
  return { frequencyHz, levelDbm, modulation, order: 1, gates: [] };
}

export interface SiteOptions {
  /** The inside of each link's YAML mapping, without its power limit and distance. */
  links: string[];
  /** What is on the air. It is asked every 10 ms, and may throw as a receiver would. */
  air(timeS: number): Arrival[];
  /** Whether the block at this time is lost. */
  drops?(timeS: number): boolean;
  receiver?: SimReceiver;
  hiddenDeafness?: Caution;
  positioner?(timeS: () => number): Positioner;
  dsp?: DspHost;
  /** More of the analyser's YAML mapping. */
  analyser?: string;
  /** More of the station file. */
  extra?: string;
  seed?: number;
}

export function createSite(site: SiteOptions) {
  const { links, air, drops, receiver = DONGLE, positioner, dsp = inlineHost, extra = "", seed = 1 } = site;
  const config = parseStation(
    `station: {id: test, data_dir: data}
antennas: [{id: yagi, gain: 12 dBi, from: 400 MHz, to: 1 GHz, cable_loss: 3 dB, uncertainty: 1 dB}]
analysers: [{id: sdr, driver: rtl_tcp, host: localhost, antenna: yagi, ${site.analyser ?? ""}}]
links: [${links.map((link) => `{${link}, eirp_limit: none, distance: 1 km}`).join(", ")}]
${extra}`,
    "/nowhere",
  );
  const synthesiser = new IqSynthesiser(receiver, seed);
  const { format, rateHz } = receiver;
  const blockSamples = Math.round(BLOCK_S * rateHz);
  let afterTime = () => {};
  const pass = (seconds: number) => {
    synthesiser.skip(Math.round(seconds * rateHz));
    afterTime();
  };
  const clock: Clock = {
    now: () => new Date(START + 1000 * synthesiser.timeS),
    monotonicMs: () => 1000 * synthesiser.timeS,
    // A deadline is cancelled before the event loop turns, so only a real pause lets time pass.
    sleep: (ms, signal) => setImmediate(undefined, { signal }).then(() => pass(ms / 1000)),
  };
  const source: IqSource = {
    kind: "iq",
    id: "sdr",
    open: async () => ({
      model: "synthesiser",
      format,
      rateHz,
      usableHalfSpanHz: 0.42 * rateHz,
      minHz: 24e6,
      maxHz: 1.7e9,
      gainsDb: Array.from({ length: 26 }, (_, step) => 2 * step),
      tuningErrorHz: () => 55,
      hiddenDeafness: site.hiddenDeafness,
    }),
    async *stream(tuning) {
      for (let droppedSamples = 0; ; afterTime()) {
        if (drops?.(synthesiser.timeS)) {
          synthesiser.skip(blockSamples);
          droppedSamples += blockSamples;
        } else {
          yield { bytes: synthesiser.render(air(synthesiser.timeS), tuning, blockSamples), droppedSamples };
          droppedSamples = 0;
        }
      }
    },
    async close() {},
  };
  const post: Post = {
    config,
    clock,
    log: silentLog,
    dsp,
    instruments: new Map([["sdr", source]]),
    positioner: positioner?.(() => synthesiser.timeS) ?? null,
    switchgear: { async selectPort() {} } as unknown as Switchgear,
    generator: null,
    calibration: (analyser) => calibrationOf(analyser, null, clock.now()),
    health: () => [],
    async close() {},
  };

  /** Watches until the scene's time is `untilS`. Each event comes with when it began and when it was raised. */
  async function watch(untilS: number, options: Partial<WatchOptions> = {}) {
    const stop = new AbortController();
    const events: (WatchEvent & { atS: number; raisedS: number })[] = [];
    let status: WatchStatus = [];
    afterTime = () => void (synthesiser.timeS >= untilS && stop.abort());
    const candidates = config.links.map((link) => ({ link, alignment: null }));
    await watchLinks(post, candidates, {
      signal: stop.signal,
      evidence: null,
      memory: new WatchMemory(),
      onEvent: (event) =>
        events.push({ ...event, atS: (Date.parse(event.at) - START) / 1000, raisedS: synthesiser.timeS }),
      onProgress(latest) {
        status = latest;
      },
      ...options,
    });
    return { events, status };
  }
  return { watch, pass };
}
