import { afterEach, beforeEach, describe, expect, it, vi } from "vitest";
import { systemClock } from "../../src/base/clock.js";
import { DeviceError } from "../../src/base/errors.js";
import { silentLog } from "../../src/base/log.js";
import type { IqCapabilities } from "../../src/devices/iq-source.js";
import { supervisedAnalyser, supervisedSource } from "../../src/devices/supervised-receivers.js";
import type { Sweep, SweepRequest, SweptCapabilities } from "../../src/devices/swept-analyser.js";
import { signal, TUNING } from "../support/devices/iq-sources.js";

beforeEach(() => void vi.useFakeTimers());
afterEach(() => void vi.useRealTimers());

/** An instrument whose next calls do as `script` says, and then work. A hang ignores its abort signal too. */
function scriptedInstrument(kind: "iq" | "swept", switched = true) {
  const events: string[] = [];
  const script = { open: [] as string[], work: [] as string[], curedByPower: false };
  async function act(call: "open" | "work"): Promise<void> {
    events.push(call);
    const outcome = script[call].shift();
    if (outcome === "hang") await new Promise(() => {});
    if (outcome) throw new DeviceError("dev", outcome === "refuse" ? "unsupported" : "unreachable", outcome);
  }
  let isOpen = false;
  const common = {
    id: "dev",
    async open() {
      if (!isOpen) await act("open");
      isOpen = true;
      return {} as IqCapabilities & SweptCapabilities;
    },
    async close() {
      isOpen = false;
    },
  };
  const powerCycle = async () => {
    if (switched) events.push("power");
    if (script.curedByPower) Object.assign(script, { open: ["booting"], work: [] });
    return switched;
  };
  const clock = { ...systemClock, monotonicMs: () => Date.now() };
  const options = { clock, log: silentLog, switchgear: { powerCycle } };
  async function* stream() {
    await act("work");
    yield { bytes: new Uint8Array(2), droppedSamples: 0 };
  }
  const source = supervisedSource({ ...common, kind: "iq", stream }, options);
  const sweep = () => act("work").then(() => ({}) as Sweep);
  const analyser = supervisedAnalyser({ ...common, kind: "swept", sweep }, options);
  async function work(scope: AbortSignal): Promise<unknown> {
    if (kind === "swept") return analyser.sweep({} as SweepRequest, scope);
    for await (const block of source.stream(TUNING, scope)) return block;
  }
  /** Resolves to "ok" or the fault's code. */
  async function use(scope = signal): Promise<string> {
    const outcome = work(scope).then(
      () => "ok",
      (error) => error.code ?? error.message,
    );
    await vi.runAllTimersAsync();
    return outcome;
  }
  return { events, script, use, health: () => (kind === "iq" ? source : analyser).health() };
}

describe.each(["iq", "swept"] as const)("recovery of an %s instrument", (kind) => {
  it("puts a deadline on a call that never returns, and reopens at the next use", async () => {
    const { events, script, use, health } = scriptedInstrument(kind);
    expect(health().state).toBe("unused");
    script.work = ["hang"];
    expect(await use()).toBe("timeout");
    expect(health()).toMatchObject({ id: "dev", state: "fault", message: expect.stringContaining("no answer") });
    await vi.advanceTimersByTimeAsync(1000);
    expect(await use()).toBe("ok");
    expect(events.slice(0, 4)).toEqual(["open", "work", "open", "work"]);
    expect(health()).toEqual({ id: "dev", state: "ok", message: null });
  });

  it("cycles the power when reopening fails, and waits for the instrument to boot", async () => {
    const { events, script, use } = scriptedInstrument(kind);
    Object.assign(script, { open: ["gone", "gone", "gone"], curedByPower: true });
    expect(await use()).toBe("ok");
    expect(events).toEqual(["open", "open", "power", "open", "open", "work"]);
  });

  it("cycles the power of one that opens but never works", async () => {
    const { events, script, use } = scriptedInstrument(kind);
    Object.assign(script, { work: ["mute", "mute", "mute"], curedByPower: true });
    expect([await use(), await use(), await use()]).toEqual(["unreachable", "unreachable", "ok"]);
    expect(events.filter((event) => event === "power")).toHaveLength(1);
  });

  it("backs off from one that stays dead, and takes it back when it returns", async () => {
    const { events, script, use } = scriptedInstrument(kind);
    script.open = Array(1e4).fill("gone");
    const endMs = Date.now() + 3_600_000;
    while (Date.now() < endMs) {
      expect(await use()).toBe("unreachable");
      await vi.advanceTimersByTimeAsync(5000);
    }
    // At about 0, 1, 3, 7, 15 and 31 minutes.
    expect(events.filter((event) => event === "power")).toHaveLength(6);
    expect(events.length).toBeLessThan(150);
    script.open = [];
    await vi.advanceTimersByTimeAsync(60_000);
    expect(await use()).toBe("ok");
  });

  it("gives up within a minute on one that hangs at opening", async () => {
    const { script, use } = scriptedInstrument(kind, false);
    script.open = Array(9).fill("hang");
    const startMs = Date.now();
    expect(await use()).toBe("timeout");
    expect(Date.now() - startMs).toBeLessThan(60_000);
  });

  it("counts neither a refused request nor an abort as a fault", async () => {
    const { events, script, use, health } = scriptedInstrument(kind);
    script.work = ["refuse"];
    expect(await use()).toBe("unsupported");
    expect(await use(AbortSignal.abort(new Error("stopped")))).toBe("stopped");
    expect(health().state).toBe("ok");
    expect(events).toEqual(["open", "work"]);
  });
});
