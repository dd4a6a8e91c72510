import { mkdirSync, readdirSync, utimesSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it, vi } from "vitest";
import { type Clock, systemClock } from "../../../src/base/clock.js";
import { silentLog } from "../../../src/base/log.js";
import { DutyCycle } from "../../../src/devices/motion/duty.js";
import { MotionMemory } from "../../../src/devices/motion/memory.js";
import { scratchFolder } from "../../support/scratch.js";

const WEEK_MS = 7 * 86_400_000;
const LIMIT = { runS: 60, perS: 600 };

/** A new process, whose monotonic time starts at 0. */
const clockAt = (wallMs: number, boot: string, uptimeMs: number): Clock => ({
  ...systemClock,
  now: () => new Date(wallMs),
  monotonicMs: () => 0,
  uptime: () => ({ boot, ms: uptimeMs }),
});

describe("what is remembered of the wind and the motors", () => {
  it.each([
    ["the wall clock jumps ahead", clockAt(2 * WEEK_MS, "a", 130_000), 30_000],
    ["the wall clock is set back", clockAt(0, "a", 130_000), 30_000],
    ["the post boots in the past", clockAt(0, "b", 20_000), 20_000],
    ["the post has been off for a week", clockAt(2 * WEEK_MS, "b", 20_000), WEEK_MS],
  ])("ages truly when %s", (_, later, ageMs) => {
    const folder = scratchFolder();
    const memory = new MotionMemory(folder, clockAt(WEEK_MS, "a", 100_000), silentLog);
    memory.noteGust();
    memory.close();
    expect(new MotionMemory(folder, later, silentLog).gustMs).toBe(-ageMs);
  });

  it("counts a run whose end was never seen, until the motor is known to be at rest", () => {
    const folder = scratchFolder();
    const dutyAt = (uptimeMs: number) =>
      new DutyCycle(LIMIT, new MotionMemory(folder, clockAt(0, "a", uptimeMs), silentLog).runLog("height"));
    dutyAt(0).started(0, 50_000);
    expect(dutyAt(20_000).leftMs(0)).toBe(10_000);
    dutyAt(20_000).stopped(0);
    expect(dutyAt(30_000).leftMs(0)).toBe(40_000);
  });

  it("keeps the duty of a motor that the station file leaves out for a while", () => {
    const [folder, clock] = [scratchFolder(), clockAt(0, "a", 0)];
    const open = () => new MotionMemory(folder, clock, silentLog);
    new DutyCycle(LIMIT, open().runLog("height")).started(0, 50_000);
    open().noteGust();
    expect(new DutyCycle(LIMIT, open().runLog("height")).leftMs(0)).toBe(10_000);
  });

  it("outlasts a reload when the disk will not take it, and says so once", () => {
    const [folder, clock, warn] = [scratchFolder(), clockAt(0, "a", 0), vi.fn()];
    mkdirSync(join(folder, "motion.json.part"));
    const memory = new MotionMemory(folder, clock, { ...silentLog, warn });
    memory.noteGust();
    memory.close();
    expect(new MotionMemory(folder, clock, silentLog).gustMs).toBe(0);
    expect(warn.mock.calls).toEqual([[expect.stringMatching(/cannot write .*motion.json/)]]);
  });

  it("writes nothing on a calm post", () => {
    const folder = scratchFolder();
    new MotionMemory(folder, systemClock, silentLog).close();
    expect(readdirSync(folder)).toEqual([]);
  });

  it.each([
    ["an empty file", "", 0, 0],
    ["a file of another kind", "[]", 0, 0],
    ["a file that was cut short a while ago", '{"schema', 570_000, 570_000],
    ["a file dated in the future", "", -WEEK_MS, 0],
  ])("takes the worst that %s could have held, once", (_, text, writtenAgoMs, ageMs) => {
    const [folder, warn] = [scratchFolder(), vi.fn()];
    const [path, written] = [join(folder, "motion.json"), new Date(WEEK_MS - writtenAgoMs)];
    writeFileSync(path, text);
    utimesSync(path, written, written);
    const leftMs = (memory: MotionMemory) => new DutyCycle(LIMIT, memory.runLog("height")).leftMs(0);

    const memory = new MotionMemory(folder, clockAt(WEEK_MS, "a", 0), { ...silentLog, warn });
    expect(memory.gustMs).toBeCloseTo(Math.min(0, 10_000 - ageMs));
    expect(Math.max(0, leftMs(memory))).toBe(ageMs > 0 ? 30_000 : 0);

    const later = new MotionMemory(folder, clockAt(WEEK_MS, "a", 600_000), { ...silentLog, warn });
    expect([later.gustMs, leftMs(later)]).toEqual([memory.gustMs - 600_000, 60_000]);
    expect(warn.mock.calls).toEqual([[expect.stringMatching(/motion.json cannot be read/)]]);
  });
});
