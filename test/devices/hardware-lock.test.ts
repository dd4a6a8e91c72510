import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { lockHardware } from "../../src/devices/hardware-lock.js";
import { scratchFolder } from "../support/scratch.js";

describe("the hardware lock", () => {
  it("admits one owner at a time", () => {
    const dataDir = join(scratchFolder(), "new");
    const first = lockHardware(dataDir);
    expect(() => lockHardware(dataDir)).toThrow(`process ${process.pid}`);
    first.release();
    const second = lockHardware(dataDir);
    first.release();
    expect(() => lockHardware(dataDir)).toThrow(expect.objectContaining({ code: "busy" }));
    second.release();
  });

  it("survives a lock file that a power cut has filled with rubbish", () => {
    const dataDir = scratchFolder();
    writeFileSync(join(dataDir, "hardware.lock"), "rubbish".repeat(1000));
    const lock = lockHardware(dataDir);
    expect(() => lockHardware(dataDir)).toThrow("in use");
    lock.release();
  });

  it("names the folder when it cannot be taken", () => {
    const file = join(scratchFolder(), "file");
    writeFileSync(file, "");
    expect(() => lockHardware(file)).toThrow("station.data_dir");
  });
});
