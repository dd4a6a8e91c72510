import { expect, it, onTestFinished } from "vitest";
import { startLiveSite } from "../support/live-site.js";
import { launchBrowser, openPage } from "../support/noc/browser.js";
import { startNoc } from "../support/noc/dashboard.js";

const NAME = "<b id=made>City</b> FM";
const RUNS = { timeout: 240_000, interval: 100 };

it("follows a fault from the transmitter to the alarm on the page, and back to clear", async () => {
  const { url, broker } = await startNoc([], { allowCommands: true });
  const { transmitter } = await startLiveSite(broker.url, { name: NAME, watch: false });
  const browser = await launchBrowser();
  onTestFinished(() => browser.close());
  const { page: fleet } = await openPage(browser, url);
  const { page, problems } = await openPage(browser, `${url}#post=demo&link=city-fm`);
  const standing = () =>
    expect.poll(async () => (await page.locator(".standing").innerText()).replace(/\s+/g, " "), RUNS);
  const measure = () => page.getByRole("button", { name: "Measure now" }).click();

  await standing().toMatch(/^(Conditional pass|Pass) .*Not assessed: .*receiver radiation/);
  expect(await page.locator(".heading").innerText()).toMatch(/<b id=made>City<\/b> FM.*Simulated/s);

  transmitter.frequencyHz = 931.25e6 + 35e3;
  await Promise.all([page.getByRole("region", { name: "Run in progress" }).waitFor(), measure()]);
  await standing().toMatch(/^Alarm .*Frequency error \+3(5|4\.[5-9]|5\.[0-5]) kHz, limit ±23.3 kHz/);
  const alarmed = fleet.getByRole("region", { name: "Out of specification" });
  await alarmed
    .getByRole("row", { name: /^Alarm/ })
    .getByRole("img", { name: "Frequency error: Fail" })
    .waitFor();
  await page.getByRole("button", { name: "Acknowledge" }).click();
  await alarmed.getByText("Acknowledged").waitFor();

  transmitter.frequencyHz = 931.25e6;
  await measure();
  await standing().toMatch(/^(Conditional pass|Pass) /);
  await page.getByText("Breach, cleared").waitFor();
  await page.getByRole("img", { name: /^Frequency error over \d+ runs, of which 2 were outside/ }).waitFor();
  await alarmed.waitFor({ state: "detached" });
  expect(problems).toEqual([]);
}, 600_000);
