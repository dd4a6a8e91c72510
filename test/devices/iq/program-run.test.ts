import { expect, onTestFinished, test } from "vitest";
import { systemClock } from "../../../src/base/clock.js";
import { ProgramRun } from "../../../src/devices/iq/program-run.js";
import { signal } from "../../support/devices/iq-sources.js";

test("what a program said before its first samples is heard before they are given, however busy the post was", async () => {
  const rules = { program: "sh", debianPackage: "dash", settleBytes: 0, complaint: () => undefined };
  const script = "echo Found a tuner >&2; head -c 70000 /dev/zero; exec sleep 30";
  const child = new ProgramRun("sdr", rules, ["-c", script], { clock: systemClock });
  onTestFinished(() => child.stop());
  // Both pipes fill while this thread is held up.
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 500);
  await child.next(signal);
  expect(child.stderr).toBe("Found a tuner\n");
});
