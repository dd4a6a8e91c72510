import type { Emulator } from "../wire.js";
import { after, type EmulatorOptions, type SweptModel, SweptReceiver } from "./receiver.js";
import { factorySettings, planScan, READING_US } from "./tinysa-scan.js";

const ULTRA: SweptModel = {
  noiseDbmPerHz: -147,
  phaseNoise: [
    [10e3, -86],
    [30e3, -102],
    [100e3, -108],
    [300e3, -111],
    [10e6, -130],
  ],
  secondHarmonicInterceptDbm: 40,
  thirdHarmonicInterceptDbm: 18,
  compressionDbm: -1,
  ppm: 0,
  levelErrorDb: 0,
};
const LINE_CHARACTERS = 47;
const BLOCK_POINTS = 20;
const QUIET_COMMANDS = ["pause", "resume", "lna", "repeat", "caloutput", "trigger", "if", "mode"];
const SCREEN_POINTS = 450;

/** `stall` stops in mid-scan and leaves the shell alive; `mute` takes the shell with it. */
type ScanFault = "lost byte" | "touch" | "stall" | "mute";

/** A tinySA Ultra ZS405 as it leaves the factory. Its settings outlast a connection, and `mode` to the same mode. */
export function createTinySaEmulator(options: EmulatorOptions) {
  const receiver = new SweptReceiver(ULTRA, options);
  const settings = factorySettings();
  let abortable = false;

  function answer(name: string, value = "", second = ""): string {
    const number = value === "" ? Number.NaN : Number(value);
    if (device.unknown.includes(name)) return `${name}?\r\n`;
    if (name === "sweep" && value === "") return `${settings.screenHz.join(" ")} ${SCREEN_POINTS}\r\n`;
    if (device.ignored.includes(name)) return "";
    if (name === "deviceid") return `deviceid ${settings.deviceId}\r\n`;
    if (name === "freq_corr") return `${settings.frequencyCorrectionPpb} ppb\r\n`;
    if (name === "leveloffset")
      return `leveloffset low ${settings.levelOffsetDb.toFixed(1)}\r\nleveloffset lna 0.0\r\n`;
    if (name === "version") return `${device.version}\r\n`;
    if (name === "zero") return `usage: zero {level}\r\n${settings.zeroDb}dBm\r\n`;
    if (name === "rbw") {
      const filter = number >= 0.2 ? [...READING_US.keys()].find((khz) => khz >= number) : undefined;
      const shown = settings.rbwKhz > 1 ? `${settings.rbwKhz}kHz` : `${1e3 * settings.rbwKhz}Hz`;
      if (filter === undefined) return `usage: rbw 0.2..850|auto\r\n${shown}\r\n`;
      settings.rbwKhz = filter;
    } else if (name === "attenuate") {
      if (!(number >= 0 && number <= 31)) return `usage: attenuate 0..31|auto\r\n${settings.attenuationDb}.00\r\n`;
      settings.attenuationDb = Math.floor(number);
    } else if (name === "sweep") {
      const stopHz = Number(second);
      if (number >= 0) settings.screenHz = [number, stopHz - number < SCREEN_POINTS ? number : stopHz];
    } else if (name === "agc" || name === "lna2") {
      settings.manualGains = [...settings.manualGains.filter((one) => one !== name), ...(number >= 0 ? [name] : [])];
    } else if (name === "direct") settings.direct = value === "on";
    else if (name === "correction") settings.corrected = value === "on";
    else if (name === "spur") settings.spur = value;
    else if (name === "ultra") settings.ultra = value === "on" || (settings.ultra && value !== "off");
    else if (name === "ext_gain") settings.extGainDb = number;
    else if (name === "abort") abortable = value === "on" || (abortable && value !== "off");
    else if (name !== "" && !QUIET_COMMANDS.includes(name)) return `${name}?\r\n`;
    return "";
  }

  const emulator: Emulator = (sendBytes) => {
    const send = (text: string) => sendBytes(Buffer.from(text, "latin1"));
    let line = "";
    let cancel: (() => void) | null = null;
    /** Input that waits for the scan to end. */
    let waiting: number[] = [];

    function endScan(ending: string): void {
      cancel?.();
      cancel = null;
      send(ending);
      const input = waiting;
      waiting = [];
      receive(input);
    }

    function scan(words: string[]): void {
      const [startHz = 0, stopHz = 0, points = SCREEN_POINTS, flags = 0] = words.map(Number);
      if (!(startHz <= stopHz)) return void send("frequency range is invalid\r\nch> ");
      if (!(points >= 1)) return void send("scan point count is invalid\r\nch> ");
      const plan = planScan(receiver, settings, startHz, stopHz, points);
      const fault = device.faults.shift();
      const beganMs = performance.now();
      const block = (from: number) => {
        const to = Math.min(points, from + BLOCK_POINTS);
        const lateS = Number.isFinite(receiver.speedUp) ? ((performance.now() - beganMs) * receiver.speedUp) / 1e3 : 0;
        cancel = after(to * plan.pointS - lateS, receiver.speedUp, () => {
          const bytes = Array.from({ length: to - from }, (_, n) => plan.point(from + n)).flat();
          const failing = to === points ? fault : undefined;
          if (failing) bytes.splice(1, failing === "lost byte" ? 1 : 3);
          sendBytes(Uint8Array.from(bytes));
          if (failing === "mute") device.mute = true;
          if (to < points) block(to);
          else if (failing && failing !== "lost byte") endScan(failing === "touch" ? "}" : "");
          else if (flags & 2) {
            send("}");
            scan(words);
          } else endScan("}ch> ");
        });
      };
      send("{");
      block(0);
    }

    function run(command: string): void {
      device.commands = [...device.commands.slice(-199), command];
      const [name = "", ...words] = command.split(" ").filter(Boolean);
      if (name === "scanraw" && !cancel) return void scan(words);
      send(`${answer(name, words[0], words[1])}ch> `);
      if (command === "abort" && cancel) endScan("}");
    }

    function receive(bytes: Iterable<number>): void {
      for (const byte of bytes) {
        if (device.mute) return;
        if (cancel && !abortable) waiting.push(byte);
        else if (byte === 0x0d) {
          const command = line;
          line = "";
          send("\r\n");
          run(command);
        } else if (byte >= 0x20 && byte < 0x7f && line.length < LINE_CHARACTERS) {
          line += String.fromCharCode(byte);
          send(line.slice(-1));
        }
      }
    }

    if (!device.mute) send("\r\ntinySA Shell\r\nch> ");
    for (const command of device.leftRunning?.split("\r") ?? []) run(command);
    device.leftRunning = null;
    return { receive, close: () => cancel?.() };
  };

  const device = {
    emulator,
    settings,
    /** The two lines that answer `version`. */
    version: "tinySA4_v1.4-199-gde12ba2\r\nHW Version:V0.4.5.1.1 ",
    /** One for each scan to come. */
    faults: [] as ScanFault[],
    mute: false,
    /** A command that an earlier program left running, for the next connection to find. */
    leftRunning: null as string | null,
    /** Commands that its firmware is too old to know. */
    unknown: [] as string[],
    /** Commands that it accepts and does not obey. */
    ignored: [] as string[],
    /** The latest 200 lines received. */
    commands: [] as string[],
  };
  return device;
}
