import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setImmediate as turn } from "node:timers/promises";
import { type Agent, type AgentOptions, startAgent } from "../../../src/agent/agent.js";
import { silentLog } from "../../../src/base/log.js";
import { parseStation } from "../../../src/config/load.js";
import type { StationConfig } from "../../../src/config/station.js";
import type { CalibrationRecord } from "../../../src/contract/calibration-record.js";
import type { Result } from "../../../src/contract/result.js";
import type { DeviceHealth } from "../../../src/devices/fault-recovery.js";
import type { Positioner } from "../../../src/devices/positioner.js";
import { calibrationOf } from "../../../src/post/calibration/in-force.js";
import type { ReceiverIdentity } from "../../../src/post/calibration/unit-match.js";
import type { Post } from "../../../src/post/post.js";
import { FakeClock } from "../fake-clock.js";
import { measurementOf, type RunScript } from "./measurements.js";

export interface StationText {
  id?: string;
  links?: string[];
  schedule?: string;
  emission?: string;
  /** Further keys, in flow style, of the analyser, its calibration, and each link. A scripted agent opens no analyser. */
  analyser?: string;
  calibration?: string;
  link?: string;
  /** Further top-level lines. */
  more?: string;
}

export function stationText(dataDir: string, text: StationText = {}): string {
  const { links = ["a"], schedule = "0 * * * *", analyser = "port: 1234", calibration = "", more = "" } = text;
  const link = (id: string, index: number) =>
    `  - {id: ${id}, frequency: ${931.25 + index / 2} MHz, emission: ${text.emission ?? "256KF8EHF"}, channel: 500 kHz, programme: composite,
       distance: 300 m, schedule: "${schedule}", ${text.link ?? "eirp_limit: 20 dBW"}}`;
  return `station: {id: ${text.id ?? "post"}, data_dir: "${dataDir}"}
antennas: [{id: yagi, gain: 10 dBi, from: 400 MHz, to: 1000 MHz, cable_loss: 2 dB, uncertainty: 1 dB}]
analysers:
  - {id: sdr, driver: rtl_tcp, host: 127.0.0.1, antenna: yagi, ${analyser}, calibration: {full_scale: -10 dBm,
     level_uncertainty: 1 dB, frequency_error: 0 ppm, frequency_uncertainty: 0.5 ppm, ${calibration}}}
links:
${links.map(link).join("\n")}
${more}
`;
}

/**
 * The real agent, store and MQTT client on a fake clock, above a post whose measurements are scripted. The tests
 * that use real drivers are in agent-process.test.ts.
 */
export class ScriptedAgent {
  readonly folder = mkdtempSync(join(tmpdir(), "stlmon-service-"));
  readonly dataDir = join(this.folder, "data");
  readonly results: Result[] = [];
  clock = new FakeClock();
  script: RunScript | ((link: string) => RunScript) = {};
  synchronised: boolean | null = true;
  hardware = {
    relay: false,
    led: "",
    stops: 0,
    parks: 0,
    open: 0,
    interlock: null as string | null,
    stowFault: null as string | null,
  };
  devices: DeviceHealth[] = [];
  record: CalibrationRecord | null = null;
  /** The analyser as it was last opened. */
  opened: ReceiverIdentity | undefined;
  board = { temperatureC: 45, undervoltage: false };
  freeBytes = 10e9;
  #service: Agent | null = null;

  constructor(public text: StationText = {}) {}

  get service(): Agent {
    if (!this.#service) throw new Error("the agent is not running");
    return this.#service;
  }

  get ledger() {
    return this.service.ledger;
  }

  get store() {
    return this.ledger.store;
  }

  config(): StationConfig {
    return parseStation(stationText(this.dataDir, this.text), this.folder);
  }

  alarm(key: string) {
    return this.ledger.alarms.get(key);
  }

  activeAlarms(): string[] {
    return this.ledger.alarms.all().flatMap(({ active, key }) => (active ? key : []));
  }

  parts(): AgentOptions {
    return {
      clock: this.clock,
      env: {},
      timing: { firstRetryMs: 20, longestRetryMs: 200 },
      openPost: async (config) => this.#post(config),
      measure: async (_, link, { header, onProgress }) => {
        onProgress({ step: "hold", detail: "holding", fraction: 0.5 });
        return measurementOf(header, link, typeof this.script === "function" ? this.script(link.id) : this.script);
      },
      watch: (_post, _links, { signal }) => new Promise((end) => signal.addEventListener("abort", () => end())),
      syncProbe: async () => this.synchronised,
      readBoard: () => this.board,
      freeBytes: () => this.freeBytes,
      onResult: (result) => this.results.push(result),
    };
  }

  async start(options: AgentOptions = {}): Promise<this> {
    this.#service = await startAgent(this.config(), { ...this.parts(), ...options });
    await this.settle();
    return this;
  }

  /** Lets every run that is due finish. A scripted run takes one turn of the event loop. */
  async settle(): Promise<void> {
    for (let turns = 0; turns < 3 || (this.service.runner.busy && turns < 50); turns++) await turn();
  }

  /** Passes the time in steps. */
  async pass(seconds: number, stepS = seconds): Promise<void> {
    for (let left = seconds; left > 0; left -= stepS) {
      await this.clock.leap(Math.min(left, stepS));
      await this.settle();
    }
  }

  /** The next run that the agent starts by itself finds this. */
  async next(script: RunScript): Promise<Result> {
    this.script = script;
    const count = this.results.length;
    while (this.results.length === count) {
      const { queue } = this.service.runner;
      const dueMs = Math.min(this.ledger.schedule.msUntilNext, queue.msUntilReady(this.clock.monotonicMs()));
      await this.pass(Math.max(dueMs / 1000, 1));
    }
    return this.results[count]!;
  }

  /** Takes up `text` as it now is. */
  reload(): Promise<boolean> {
    return this.service.reload(() => this.config());
  }

  async stop(): Promise<void> {
    await this.#service?.stop();
    this.#service = null;
  }

  async restart(options: AgentOptions = {}): Promise<void> {
    await this.stop();
    await this.start(options);
  }

  async close(): Promise<void> {
    await this.stop();
    rmSync(this.folder, { recursive: true, force: true });
  }

  #post(config: StationConfig): Post {
    const { hardware } = this;
    hardware.open++;
    const positioner: Partial<Positioner> = {
      open: async () => {},
      stop: async () => void hardware.stops++,
      park: async () => void hardware.parks++,
      interlock: () => hardware.interlock,
      stowFault: () => hardware.stowFault,
    };
    const switchgear: Partial<Post["switchgear"]> = {
      showStatus: (led) => void Object.assign(hardware, { led }),
      setAlarmRelay: (relay) => void Object.assign(hardware, { relay }),
    };
    const post: Partial<Post> = {
      config,
      clock: this.clock,
      log: silentLog,
      positioner: positioner as Positioner,
      switchgear: switchgear as Post["switchgear"],
      calibration: (analyser) => calibrationOf(analyser, this.record, this.clock.now(), this.opened),
      health: () => this.devices,
      close: async () => void Object.assign(hardware, { open: hardware.open - 1, relay: false }),
    };
    return post as Post;
  }
}
