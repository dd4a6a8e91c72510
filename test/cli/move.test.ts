import { setTimeout } from "node:timers/promises";
import { describe, expect, it, vi } from "vitest";
import { pressKey } from "../../src/cli/jog-keys.js";
import { Jog } from "../../src/measure/align/jog.js";
import { plainSite } from "../support/antenna/ground-site.js";
import { ModelPost } from "../support/antenna/model-post.js";
import { startRotatorSite } from "../support/antenna/rotator-site.js";
import { startStlmon } from "../support/stlmon.js";

const move = (path: string, ...words: string[]) => startStlmon(["move", "--config", path, ...words]);

describe("stlmon move", () => {
  it("moves to a position and by a distance, and reads the level there", async () => {
    const { path, position } = await startRotatorSite({ degPerS: 90 });
    await move(path, "polarisation", "--to", "70 deg").ended;
    await move(path, "azimuth", "--to", "33deg").ended;
    const { status, stdout } = await move(path, "height", "--by", "140cm", "--json").ended;
    expect(status).toBe(0);
    expect(position()).toEqual({ azimuth: 33, polarisation: 70, height: expect.closeTo(3.4) });
    // The direct ray, -36.37 dBm, and 20 log(1 + 0.5) from the ground.
    expect(JSON.parse(stdout)).toMatchObject({
      position: { height_m: expect.closeTo(3.4) },
      level: { link: "link", value: expect.closeTo(-32.85, 0), unit: "dBm" },
    });
  });

  it("stops the motor on Ctrl-C", async () => {
    const { path, position } = await startRotatorSite({ degPerS: 1 });
    const { child, ended } = move(path, "azimuth", "--to", "90deg");
    await vi.waitFor(() => expect(position().azimuth).toBeGreaterThan(0.2), 60_000);
    child.kill("SIGINT");
    expect((await ended).status).toBe(130);
    const stoppedAt = position().azimuth;
    await setTimeout(300);
    expect(position().azimuth).toBe(stoppedAt);
    expect(stoppedAt).toBeLessThan(80);
  });

  it("still moves when the analyser is dead", async () => {
    const { path, position, analyser } = await startRotatorSite({ degPerS: 90 });
    await analyser.close();
    const { stdout } = await move(path, "azimuth", "--to", "10deg").ended;
    expect(position().azimuth).toBe(10);
    expect(stdout).toMatch(/no level: rx/);
  });

  it.each([
    [["azimuth", "--to", "20"], /--to: .*needs its unit/],
    [["height", "--to", "20deg"], /not a length/],
    [["azimuth", "--by", "-5deg"], /outside the soft limits/],
    [["azimuth"], /--to or --by/],
    [["--to", "5deg"], /name the axis/],
    [["--link", "other"], /not one of: link/],
  ])("refuses %j and moves nothing", async (words, message) => {
    const { path, position } = await startRotatorSite();
    expect(await move(path, ...words).ended).toMatchObject({
      status: 2,
      stdout: "",
      stderr: expect.stringMatching(message),
    });
    expect(position()).toEqual({ azimuth: 0, polarisation: 0, height: 2 });
  });
});

it("jogs one step for keys pressed during a move, and no further than the limit", async () => {
  const post = new ModelPost(plainSite());
  const jog = new Jog(post);
  jog.position = post.positionAt();
  for (const key of ["left", "3", "right", "right", "right"]) pressKey(jog, key);
  await post.clock.run(post.clock.sleep(60_000));
  expect(jog.position.azimuth).toBe(20);
  pressKey(jog, "down");
  expect(jog.message).toBe("The height is at its limit");
});
