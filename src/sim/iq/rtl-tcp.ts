import type { Socket } from "node:net";
import type { Feed } from "../scene/scene.js";
import { listen } from "../wire.js";
import { paceBlocks } from "./paced-samples.js";
import { CLEAN_DONGLE, type SimReceiver } from "./receiver.js";
import { IqSynthesiser } from "./synthesiser.js";

/** Read afresh all the time, so a test may change them at any moment. */
export interface RtlTcpFaults {
  /** It greets, and sends no samples. */
  hung?: boolean;
  /** Samples queue at the server, and all go out when this is cleared. */
  congested?: boolean;
  commandDelayMs?: number;
  noTestMode?: boolean;
  /** Sends in pieces that end between I and Q. */
  oddWrites?: boolean;
  /** The tuner and its count of gains, in place of an R820T's 5 and 29. SDRplay's rsp_tcp says 5 and 28. */
  greetsAs?: { tuner: number; gains: number };
}

const R820T_GAINS_DB = [
  0, 0.9, 1.4, 2.7, 3.7, 7.7, 8.7, 12.5, 14.4, 15.7, 16.6, 19.7, 20.7, 22.9, 25.4, 28, 29.7, 32.8, 33.8, 36.4, 37.2,
  38.6, 40.2, 42.1, 43.4, 43.9, 44.5, 48, 49.6,
];
const AUTOMATIC_GAIN_DB = 40;
const SEED = 1;
/** Past this, a client that does not read loses samples with no sign. */
const MAX_UNSENT_BYTES = 64 << 20;

/** rtl_tcp with an R820T dongle, in real time, on a loopback port. One client at a time; others wait ungreeted. */
export async function startRtlTcpEmulator(
  feed: Feed,
  { receiver = CLEAN_DONGLE, port = 0 }: { receiver?: SimReceiver; port?: number } = {},
) {
  const faults: RtlTcpFaults = {};
  /** As with a real server, these outlive a connection. */
  const settings = {
    centreHz: 100e6,
    rateHz: 2_048_000,
    gainDb: 0,
    manualGain: false,
    testMode: false,
    biasTee: false,
  };
  const clients: Socket[] = [];
  let synthesiser = new IqSynthesiser({ ...receiver, rateHz: settings.rateHz }, SEED);
  let stopPacing = () => {};
  let counter = 0;

  function obey(code: number, value: number): void {
    if (code === 0x01 && value >= 24e6 && value <= 1766e6) settings.centreHz = value;
    if (code === 0x02 && value !== settings.rateHz && value > 900_000 && value <= 3_200_000) {
      settings.rateHz = value;
      synthesiser = new IqSynthesiser({ ...receiver, rateHz: value }, SEED);
      startPacing();
    }
    if (code === 0x03) Object.assign(settings, { manualGain: value === 1, gainDb: 0 });
    if (code === 0x04) settings.gainDb = R820T_GAINS_DB.find((step) => Math.round(step * 10) >= (value | 0)) ?? 49.6;
    if (code === 0x07) settings.testMode = value === 1 && !faults.noTestMode;
    // The digital AGC shares test mode's register.
    if (code === 0x08) settings.testMode = false;
    if (code === 0x0e) settings.biasTee = value === 1;
  }

  function nextBlock(samples: number): Uint8Array {
    const { centreHz, gainDb, manualGain, testMode } = settings;
    if (!testMode) {
      return synthesiser.render(feed(), { centreHz, gainDb: manualGain ? gainDb : AUTOMATIC_GAIN_DB }, samples);
    }
    synthesiser.skip(samples);
    const bytes = new Uint8Array(2 * samples);
    for (let n = 0; n < bytes.length; n++) bytes[n] = counter + n;
    counter = (counter + bytes.length) % 256;
    return bytes;
  }

  let unsent: Uint8Array[] = [];
  function startPacing(): void {
    stopPacing();
    const socket = clients[0];
    if (!socket) return;
    stopPacing = paceBlocks(settings.rateHz, (samples) => {
      if (faults.hung || socket.writableLength + 2 * samples * unsent.length > MAX_UNSENT_BYTES) return;
      unsent.push(nextBlock(samples));
      if (faults.congested) return;
      const bytes = Buffer.concat(unsent);
      const held = faults.oddWrites ? 1 + (bytes.length % 2) : 0;
      unsent = [bytes.subarray(bytes.length - held)];
      socket.write(bytes.subarray(0, bytes.length - held));
    });
  }

  function serve(socket: Socket): void {
    let input = Buffer.alloc(0);
    unsent = [];
    const { tuner, gains } = faults.greetsAs ?? { tuner: 5, gains: R820T_GAINS_DB.length };
    socket.write(Buffer.from([...Buffer.from("RTL0"), 0, 0, 0, tuner, 0, 0, 0, gains]));
    socket.on("data", (data) => {
      input = Buffer.concat([input, data]);
      for (; input.length >= 5; input = input.subarray(5)) {
        const [code, value] = [input.readUInt8(0), input.readUInt32BE(1)];
        if (faults.commandDelayMs) setTimeout(obey, faults.commandDelayMs, code, value).unref();
        else obey(code, value);
      }
    });
    startPacing();
  }

  const server = await listen((socket) => {
    if (clients.push(socket) === 1) serve(socket);
    socket.on("close", () => {
      const place = clients.indexOf(socket);
      clients.splice(place, 1);
      if (place > 0) return;
      stopPacing();
      if (clients[0]) serve(clients[0]);
    });
  }, port);
  return { ...server, faults, settings };
}
