import axe from "axe-core";
import type { Browser, Page } from "playwright-core";
import { afterAll, beforeAll, expect, it } from "vitest";
import { launchBrowser, openPage } from "../support/noc/browser.js";
import { PATIENCE, startNoc } from "../support/noc/dashboard.js";
import { sampleCrowd } from "../support/noc/sample-crowd.js";
import { alarmMessage, eventMessage, message, postMessages, runMessages } from "../support/noc/sample-posts.js";

const MARKUP = `<img src=x onerror="document.title='run'"><b id=made>&amp;</b>`;

let browser: Browser;
beforeAll(async () => {
  browser = await launchBrowser();
});
afterAll(() => browser.close());

const row = (page: Page, text: string) => page.locator(".rows tbody tr", { hasText: text });
const textOf = (page: Page, selector: string) =>
  expect.poll(() => page.locator(selector).first().innerText(), PATIENCE);

const fleet = () => [
  ...postMessages("north", [
    { name: "City FM", errorHz: 30_000, spurDbc: -50, crowd: sampleCrowd() },
    { link: "coast", name: "Coast" },
  ]),
  alarmMessage("north", "breach", "city-fm"),
  ...postMessages("south", [{ name: "Harbour" }], { simulated: true }),
  message("south", "status", "", "offline"),
  ...postMessages("west", [{ name: "Student", inconclusive: "The programme was silent." }]),
];

it("shows which link is out, which post is blind, and why, and can be driven by keyboard", async () => {
  const { url, publish } = await startNoc(fleet());
  const { page, problems } = await openPage(browser, url);
  await textOf(page, ".feed b").toBe("Live");
  const rows = (await page.locator(".rows tbody tr").allInnerTexts()).map((text) => text.replace(/\s+/g, " "));
  expect(rows).toEqual([
    expect.stringMatching(/Alarm City FM .*Frequency error \+30 kHz, limit ±23.3 kHz.*Not assessed: harmonics/),
    expect.stringMatching(/Offline south .*Simulated.*Not being watched: Harbour/),
    expect.stringMatching(/Inconclusive Student .*The programme was silent/),
    expect.stringMatching(/Pass Coast .*Not assessed: harmonics, receiver radiation/),
  ]);

  await page.keyboard.press("/");
  await page.keyboard.type("frequency");
  await expect.poll(() => page.locator(".rows tbody tr").count(), PATIENCE).toBe(1);
  await page.keyboard.press("Enter");
  await page.keyboard.press("Enter");
  await textOf(page, "h1:focus").toBe("City FM");
  for (const name of [/\+30 kHz, interval .* limit ±23.3 kHz/, /^Spectrum from/, /^Height, measured at 3.9 m/]) {
    await page.getByRole("img", { name }).waitFor();
  }
  await page.getByText("The link's own product, found beneath the signal at 932.25 MHz").waitFor();
  await page.getByText("searched to -55.0 dBc").waitFor();
  expect(await page.getByRole("button", { name: "Measure now" }).isDisabled()).toBe(true);

  const progress = { schema: "stlmon.progress/1", link: "city-fm", result_id: "next", trigger: "command" };
  await publish([
    ...runMessages({ errorHz: 31_000, atMs: Date.now() + 1000 }),
    eventMessage("north", "city-fm", Date.now()),
    message("north", "progress", "city-fm", { ...progress, step: "hold", detail: "", fraction: 0.5 }),
  ]);
  await page.getByRole("img", { name: "Frequency error over 2 runs, of which 2 were outside" }).waitFor();
  await page.getByText("The deviation reached 96 kHz.").waitFor();
  await page.locator("progress[value='0.5']").waitFor();
  await page.keyboard.press("Escape");
  await textOf(page, "h1:focus").toBe("north");
  expect(problems).toEqual([]);
});

it("keeps markup as text, and is not broken by a malformed message", async () => {
  const { url, publish } = await startNoc([
    ...postMessages("north", [{ name: MARKUP, inconclusive: MARKUP }], { name: MARKUP }),
    alarmMessage("north", "clock", null, { message: MARKUP }),
    ...postMessages("south", [{ name: "Harbour" }]),
    ...postMessages("west", [{ name: "Student" }]),
  ]);
  const { page, problems } = await openPage(browser, url);
  await page.getByRole("link", { name: "Harbour" }).waitFor();
  await publish([
    message("south", "state", "city-fm", '{"verdict": "pass"'),
    message("south", "spectrum", "city-fm", "[]"),
    message("<i id=made>", "health", "", "null"),
    alarmMessage("west", "off_air", "city-fm"),
  ]);
  await row(page, "Student").getByText("Off air", { exact: true }).waitFor();
  expect(await row(page, "south").innerText()).toMatch(/Unreadable.*it is not JSON/s);
  for (const hash of ["#", "#post=north", "#post=north&link=city-fm"]) {
    await page.goto(url + hash);
    await page.locator(hash === "#" ? ".tiles" : hash.includes("link") ? ".checks" : ".thirds").waitFor();
    expect(await page.locator("main").innerText()).toContain(MARKUP);
    expect(await page.locator("main img, #made").count()).toBe(0);
  }
  expect(problems).toEqual([]);
});

it("shows nothing as well without the broker or its own server", async () => {
  const { url, broker, publish, dashboard } = await startNoc(postMessages("north", [{ name: "City FM" }]));
  const { page } = await openPage(browser, url);
  await textOf(page, ".rows tbody .state").toBe("Pass");
  await broker.stop("SIGKILL");
  await textOf(page, ".banner").toContain("No broker");
  expect(await page.locator("main").innerText()).not.toContain("Within limits");
  await textOf(page, ".rows tbody .state").toBe("Unknown");
  await broker.start();
  await textOf(page, ".rows tbody .state").toBe("No status");
  await publish([message("north", "status", "", "online")]);
  await textOf(page, ".rows tbody .state").toBe("Pass");
  await dashboard.close();
  await textOf(page, ".banner").toContain("Dashboard unreachable");
  await textOf(page, ".rows tbody .state").toBe("Unknown");
});

it("signs in with the token", async () => {
  const { url } = await startNoc(fleet(), { token: "a-token-for-this-test" });
  const { page } = await openPage(browser, url);
  for (const [token, outcome] of [
    ["wrong", "That is not the token."],
    ["a-token-for-this-test", "Blind posts"],
  ] as const) {
    await page.getByLabel("Dashboard token").fill(token);
    await page.keyboard.press("Enter");
    await page.getByText(outcome).first().waitFor();
  }
  expect(await page.evaluate("document.cookie")).toBe("");
});

it.each([
  ["light", 1360],
  ["dark", 360],
] as const)("passes axe and fits the screen: %s, %i px", async (colorScheme, width) => {
  const { url } = await startNoc(fleet(), { allowCommands: true });
  const { page } = await openPage(browser, url, { colorScheme, viewport: { width, height: 800 } });
  await page.evaluate(axe.source);
  await textOf(page, ".feed b").toBe("Live");
  for (const [hash, last] of [
    ["#", ".rows"],
    ["#post=south", ".thirds"],
    ["#post=north&link=city-fm", ".checks"],
  ] as const) {
    await page.goto(url + hash);
    await page.locator(last).first().waitFor();
    const { violations } = await page.evaluate<axe.AxeResults>("axe.run()");
    expect(violations.map(({ id, nodes }) => `${hash} ${id}: ${nodes[0]?.html}`)).toEqual([]);
    expect(await page.evaluate("document.documentElement.scrollWidth")).toBeLessThanOrEqual(width);
  }
});
