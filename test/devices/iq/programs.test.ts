import { expect, it } from "vitest";
import { emulatedProgram, firstLevelDbfs, signal, sourceOf } from "../../support/devices/iq-sources.js";

it.each(["rtl_sdr", "hackrf"] as const)("kills a hung %s that ignores SIGTERM", async (driver) => {
  const { source, standIn, hurry } = emulatedProgram(driver);
  standIn.set({ ignoresSigterm: true });
  const reading = (async () => {
    for await (const _block of source.stream({ centreHz: 931e6, gainDb: 0 }, signal)) {
      standIn.set({ hung: true });
      hurry(100);
    }
  })();
  await expect(reading).rejects.toMatchObject({ code: "timeout" });
  expect(standIn.runs()).toHaveLength(2);
  for (const { pid } of standIn.runs()) {
    await expect.poll(() => isRunning(pid), { timeout: 30_000 }).toBe(false);
  }
});

function isRunning(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch {
    return false;
  }
}

it("names the package when the program is missing", async () => {
  const { source } = sourceOf({ driver: "rtl_sdr", program: "/nonexistent/rtl_sdr" });
  await expect(source.open(signal)).rejects.toThrow("not found; install the rtl-sdr package");
});

it.each([
  ["Sampling at 2400000 S/s.\n[R82XX] PLL not locked!", "did not lock"],
  ["WARNING: Failed to set center freq.", "refused"],
  ["usb_claim_interface error -6", "in use"],
])("takes no samples from an rtl_sdr that says %j", async (says, cause) => {
  const { source, standIn } = emulatedProgram("rtl_sdr");
  standIn.set({ says });
  await expect(firstLevelDbfs(source)).rejects.toThrow(cause);
});

it("takes the gain steps of the tuner that rtl_sdr found", async () => {
  const { source, standIn } = emulatedProgram("rtl_sdr");
  standIn.set({ says: "Found Elonics E4000 tuner" });
  expect((await source.open(signal)).gainsDb).toHaveLength(14);
});
