// A program that owns a post's hardware and sets it moving, then ends in the way that its input names.
import { systemClock as clock } from "../../../src/base/clock.js";
import { silentLog as log } from "../../../src/base/log.js";
import { loadStation } from "../../../src/config/load.js";
import { lockHardware } from "../../../src/devices/hardware-lock.js";
import { createMechanics } from "../../../src/devices/motion/mechanics.js";

const config = loadStation(process.argv[2]!);
lockHardware(config.station.dataDir);
const mechanics = createMechanics(config, { clock, log });
await mechanics.start();
await mechanics.switchgear.attenuate(true);

const endings: Record<string, () => void> = {
  "an uncaught exception": () => {
    throw new Error("a bug");
  },
  "an unhandled rejection": () => void Promise.reject(new Error("a bug")),
  "process.exit": () => process.exit(0),
  listen() {
    process.once("SIGTERM", () => console.log("handled"));
    console.log("listening");
  },
};
process.stdin.on("data", (name) => endings[String(name)]!());

const { signal } = new AbortController();
const onPosition = ({ azimuth = 0, polarisation = 0 }) => azimuth > 0 && polarisation > 0 && console.log("moving");
mechanics.positioner!.moveTo({ azimuth: 360, polarisation: 90, height: 6 }, { signal, onPosition }).catch((error) => {
  console.log(`ended: ${error.message}`);
});
