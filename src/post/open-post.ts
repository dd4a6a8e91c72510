import { messageOf } from "../base/errors.js";
import type { AnalyserConfig } from "../config/analysers.js";
import type { StationConfig } from "../config/station.js";
import type { RecoveryOptions } from "../devices/fault-recovery.js";
import { lockHardware } from "../devices/hardware-lock.js";
import { generatorWithHealth, positionerWithHealth } from "../devices/health-tracking.js";
import { createIqSource } from "../devices/iq/create.js";
import { createMechanics, type MechanicsOptions } from "../devices/motion/mechanics.js";
import { supervisedAnalyser, supervisedSource } from "../devices/supervised-receivers.js";
import { createGenerator, createSweptAnalyser } from "../devices/swept/create.js";
import { guardAntenna } from "../devices/swept/guard-antenna.js";
import type { DspHost } from "../dsp/host.js";
import { createWorkerHost } from "../dsp/worker-host.js";
import { latestCalibrationRecord } from "../store/calibration-records.js";
import { calibrationOf } from "./calibration/in-force.js";
import type { Post } from "./post.js";

export interface PostOptions extends MechanicsOptions {
  /** Stays the caller's to close. Default: a worker thread of the post's own. */
  dsp?: DspHost;
}

function createInstrument(config: AnalyserConfig, options: PostOptions & RecoveryOptions) {
  return config.driver === "tinysa" || config.driver === "scpi"
    ? supervisedAnalyser(createSweptAnalyser(config, options), options)
    : supervisedSource(createIqSource(config, options), options);
}

/** Takes the hardware lock and puts the outputs at their safe levels. Devices connect on first use. */
export async function openPost(config: StationConfig, options: PostOptions): Promise<Post> {
  const { clock, log } = options;
  const { dataDir } = config.station;
  const lock = lockHardware(dataDir);
  try {
    const mechanics = createMechanics(config, options);
    await mechanics.start();
    const positioner = mechanics.positioner && positionerWithHealth(mechanics.positioner);
    const bareGenerator = createGenerator(config.reference, clock);
    const generator = bareGenerator && generatorWithHealth(bareGenerator);
    const switchgear =
      generator && config.reference
        ? guardAntenna(mechanics.switchgear, generator, config.reference.switchPort, log)
        : mechanics.switchgear;
    const instruments = config.analysers.map((analyser) => createInstrument(analyser, { ...options, switchgear }));
    const dsp = options.dsp ?? createWorkerHost();

    const closeAll = async (parts: ({ close(): Promise<void> } | null)[]) => {
      await Promise.all(parts.map((part) => part?.close().catch((error) => log.error(messageOf(error)))));
    };
    let closing: Promise<void> | undefined;
    async function close(): Promise<void> {
      // The RF switch falls back to an antenna with the other outputs, so the generator must be off by then.
      const outputs = Promise.all([positioner?.stop(), closeAll([generator])]).then(() => closeAll([mechanics]));
      await Promise.all([outputs, closeAll([...instruments, options.dsp ? null : dsp])]);
      lock.release();
    }

    return {
      config,
      clock,
      log,
      dsp,
      instruments: new Map(instruments.map((instrument) => [instrument.id, instrument])),
      positioner,
      switchgear,
      generator,
      calibration(analyser) {
        const opened = instruments.find(({ id }) => id === analyser.id)?.lastOpened();
        return calibrationOf(analyser, latestCalibrationRecord(dataDir, analyser.id), clock.now(), opened);
      },
      health: () => [...instruments, positioner, generator].flatMap((device) => device?.health() ?? []),
      close: () => (closing ??= close()),
    };
  } catch (error) {
    lock.release();
    throw error;
  }
}
