import { describe, expect, it } from "vitest";
import { plainLine } from "../../../src/sim/iq/synthesiser.js";
import { emulatedRtlTcp, firstLevelDbfs, LINE_HZ, signal, sourceOf } from "../../support/devices/iq-sources.js";
import { type Dongle, installSdrProgram, type ProgramState } from "../../support/devices/sdr-programs.js";

function start(state: Partial<ProgramState>, device?: string) {
  const standIn = installSdrProgram("rtl_sdr");
  standIn.set({ arrivals: [plainLine(LINE_HZ, -40)], ...state });
  return { standIn, ...sourceOf({ driver: "rtl_sdr", program: standIn.program, device }) };
}

const UNLOCKED = "[R82XX] PLL not locked!";
const SAMPLING = "Sampling at 2400000 S/s.";
const R820T = "Found Rafael Micro R820T tuner";
const R828D = "Found Rafael Micro R828D tuner";
const ASLEEP = [R820T, "Enabled direct sampling mode, input 2", SAMPLING];
const BLOG_V3 = [...ASLEEP, UNLOCKED, "Disabled direct sampling mode"];
const V4 = { serial: "00000001", name: "RTLSDRBlog, Blog V4" };
const V4_LITE = { serial: "00000001", name: "RTLSDRBlog, Blog V4L" };
const V3 = { serial: "00000001" };

describe("what the library says", () => {
  it.each<[string, Dongle[], string[]]>([
    ["a V3 on its maker's library", [V3], BLOG_V3],
    ["a V4 that is recognised", [V4], [R828D, "RTL-SDR Blog V4 Detected", SAMPLING]],
    ["a V4 Lite that is recognised", [V4_LITE], [R820T, "RTL-SDR Blog V4 Lite Detected", SAMPLING]],
    ["a V3 beside a V4 that is not in use", [V3, V4], [R820T, UNLOCKED, SAMPLING]],
  ])("lets %s be read", async (_, dongles, says) => {
    expect(await firstLevelDbfs(start({ dongles, says: says.join("\n") }).source)).toBeCloseTo(-30, 0);
  });

  it.each<[string, Dongle, string[], RegExp]>([
    ["a V3 that is still unlocked when awake", V3, [...BLOG_V3, UNLOCKED], /did not lock/],
    ["a dongle that stays in direct sampling", V3, ASLEEP, /direct sampling/],
    ["a V4 on an old library, in silence", V4, [R828D, SAMPLING], /V4.*; install/],
    ["a V4 on an old library, unlocked", V4, [R828D, SAMPLING, UNLOCKED], /V4.*; install/],
    ["a V4 that cannot be tuned", V4, [R828D, SAMPLING, "WARNING: Failed to set center freq."], /V4.*; install/],
    ["a V4 Lite on a library that knows only the V4", V4_LITE, BLOG_V3, /V4 Lite.*; install/],
  ])("refuses %s", async (_, dongle, says, cause) => {
    await expect(start({ dongles: [dongle], says: says.join("\n") }).source.open(signal)).rejects.toThrow(cause);
  });

  it("names the unit and its library", async () => {
    const unitWith = async (says: string[]) => (await start({ says: says.join("\n") }).source.open(signal)).unit;
    const [blog, osmocom] = [await unitWith(BLOG_V3), await unitWith([R820T, SAMPLING])];
    expect(blog).toMatchObject({ maker: "Realtek", product: "RTL2838UHIDIR", serial: "00000001", tuner: "R820T" });
    expect(blog?.library).toMatch(/Blog/);
    expect(osmocom?.library).not.toMatch(/Blog/);
  });
});

describe("among several dongles", () => {
  /** The wanted one hears the line at -30 dBFS, and the others 15 dB lower. */
  const rack = (wanted: number, ...serials: string[]) =>
    serials.map((serial, index) => ({ serial, lossDb: index === wanted ? 0 : 15 }));

  it.each([
    ["00000001", rack(0, "00000001", "00000002")],
    ["00000000", rack(1, "00000001", "00000000")],
    ["1", rack(1, "00000001", "00000002")],
    ["yagi", rack(1, "horn0001", "yagi0001")],
    ["02", rack(0, "00000102", "00000103", "00000104")],
  ])("device %s opens its own", async (device, dongles) => {
    expect(await firstLevelDbfs(start({ dongles }, device).source)).toBeCloseTo(-30, 0);
  });

  it.each([
    ["00000001", rack(0, "00000001", "00000001"), /2 dongles.*rtl_eeprom/],
    ["0000010", rack(0, "00000101", "00000102"), /2 dongles/],
    ["1", rack(0, "1", "2"), /2 dongles/],
    ["00000001", rack(0, "00000002", "00000003"), /no dongle.*00000002, 00000003/],
    ["00000001", [{ serial: "", name: ", " }], /permission/],
  ])("device %s is refused when it does not name just one", async (device, dongles, cause) => {
    await expect(start({ dongles }, device).source.open(signal)).rejects.toThrow(cause);
  });

  it("a replug that changes the order gives no samples of the other, and is then followed", async () => {
    const { source, standIn } = start({ dongles: rack(0, "00000001", "00000002") }, "00000001");
    await source.open(signal);
    standIn.set({ dongles: rack(1, "00000002", "00000001") });
    await expect(firstLevelDbfs(source)).rejects.toMatchObject({ code: "disconnected" });
    expect(await firstLevelDbfs(source)).toBeCloseTo(-30, 0);
  });

  it("a dongle that is swapped while open gives no samples under the first one's name", async () => {
    const { source, standIn } = start({});
    await source.open(signal);
    standIn.set({ dongles: [{ serial: "00000777" }] });
    await expect(firstLevelDbfs(source)).rejects.toThrow(/serial/);
    expect((await source.open(signal)).unit?.serial).toBe("00000777");
  });
});

it.each([
  [{ tuner: 5, gains: 28 }, /SDRplay's rsp_tcp/],
  [{ tuner: 6, gains: 22 }, /22 gain steps/],
])("a server that greets as %j is refused, and is sent no setting", async (greetsAs, cause) => {
  const { source, server } = await emulatedRtlTcp({ greetsAs });
  await expect(source.open(signal)).rejects.toMatchObject({
    code: "unsupported",
    detail: expect.stringMatching(cause),
  });
  expect(server.settings.manualGain).toBe(false);
});
