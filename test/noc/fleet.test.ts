import fc from "fast-check";
import { describe, expect, it } from "vitest";
import type { LinkState } from "../../src/contract/payloads.js";
import { detailOf } from "../../src/noc/detail.js";
import { Fleet, LIMITS } from "../../src/noc/fleet.js";
import { groupEntries, matching } from "../../src/noc/page/groups.js";
import { postRow } from "../../src/noc/post-condition.js";
import { MAX_TREND_POINTS } from "../../src/noc/trend-log.js";
import { FakeClock } from "../support/fake-clock.js";
import {
  alarmMessage,
  eventMessage,
  healthMessage,
  type Message,
  message,
  postMessages,
  runMessages,
} from "../support/noc/sample-posts.js";
import type { Sample } from "../support/noc/sample-results.js";

const HOUR_MS = 3_600_000;
const NOW_MS = Date.now();

function fleetOf(...messages: (Message | Message[])[]) {
  const fleet = new Fleet("stlmon", new FakeClock(new Date(NOW_MS).toISOString()));
  const give = (...more: (Message | Message[])[]) => {
    for (const { topic, payload } of more.flat()) fleet.receive(topic, Buffer.from(payload));
  };
  give(...messages);
  const post = (afterMs = 0) => postRow(fleet.posts.get("north")!, NOW_MS + afterMs);
  return { fleet, give, post, link: (afterMs = 0) => post(afterMs).links[0]! };
}

const sound = postMessages("north", [{ atMs: NOW_MS - 1000 }]);
const offline = message("north", "status", "", "offline");

describe("a link that passed", () => {
  it("is within limits while its post is sound", () => {
    const { post, link } = fleetOf(sound);
    expect(post().group).toBe("ok");
    expect(link()).toMatchObject({ group: "ok", label: "Pass", unseen: null });
  });

  it.each<[string, Message[]]>([
    ["Offline", [offline]],
    ["No status", [message("north", "status", "", "")]],
    ["Unreadable", [message("north", "status", "", "ONLINE?")]],
    ["Unreadable", [message("north", "state", "city-fm", "{")]],
    ["Paused", [healthMessage("north", [{}], { paused: true })]],
    ["Silent", [healthMessage("north", [{}], {}, NOW_MS - 3 * HOUR_MS)]],
    ["Stale", runMessages({ atMs: NOW_MS - 3 * HOUR_MS })],
    ["Run failed", runMessages({ fault: "sdr: no samples" })],
    ["No verdict", [alarmMessage("north", "blind", "city-fm")]],
    ["Never measured", [message("north", "state", "city-fm", "")]],
  ])("is blind, and so is its post, when: %s", (label, messages) => {
    const { post, link } = fleetOf(sound, messages);
    expect(link()).toMatchObject({ group: "blind", label });
    expect(post()).toMatchObject({ group: "blind", label });
  });

  it("goes stale on time even if the post's clock is a month ahead", () => {
    const aheadMs = NOW_MS + 720 * HOUR_MS;
    const { link } = fleetOf(message("north", "status", "", "online"), runMessages({ atMs: aheadMs }));
    expect(link(1.9 * HOUR_MS).label).toBe("Pass");
    expect(link(2.1 * HOUR_MS).label).toBe("Stale");
  });

  it("needs attention after a watch event, until a later run has judged it", () => {
    const event = eventMessage("north", "city-fm", NOW_MS);
    const { fleet, give, link } = fleetOf(sound, event, event, sound);
    expect(link()).toMatchObject({ group: "attention", label: "Over-deviation" });
    give(runMessages({ atMs: NOW_MS + 5000 }));
    expect(link().label).toBe("Pass");
    expect(detailOf(fleet.posts.get("north")!, "city-fm", NOW_MS).link?.events).toHaveLength(1);
  });
});

describe("a breach", () => {
  const failing = runMessages({ errorHz: -30_000 });

  it("is unconfirmed until the post raises its alarm, and lasts until the post clears it", () => {
    const { give, link } = fleetOf(sound, failing);
    expect(link()).toMatchObject({
      group: "breach",
      label: "Unconfirmed",
      why: "Frequency error -30 kHz, limit ±23.3 kHz",
    });
    give(alarmMessage("north", "breach", "city-fm"));
    expect(link().label).toBe("Alarm");
    give(runMessages({ atMs: NOW_MS + 5000 }));
    expect(link()).toMatchObject({ label: "Alarm", why: expect.stringContaining("latest run: pass") });
    give(alarmMessage("north", "breach", "city-fm", { active: false }));
    expect(link().label).toBe("Pass");
  });

  it("stays in sight when its post goes offline", () => {
    expect(fleetOf(sound, failing, offline).link()).toMatchObject({ group: "breach", unseen: "Offline" });
  });

  it("is never made of the post's own fault, or of a run that could not tell", () => {
    const { post, link } = fleetOf(
      sound,
      alarmMessage("north", "device", null),
      runMessages({ inconclusive: "Silence." }),
    );
    expect(post()).toMatchObject({ group: "blind", label: "Device fault" });
    expect(link()).toMatchObject({ group: "attention", label: "Inconclusive", why: "Silence." });
  });
});

describe("after a reconnection", () => {
  it("drops an alarm that was withdrawn meanwhile, and doubts a post that the broker has forgotten", () => {
    const { fleet, give, link } = fleetOf(sound, alarmMessage("north", "off_air", "city-fm"));
    fleet.doubt();
    fleet.settle();
    expect(link()).toMatchObject({ label: "Off air", unseen: "No status" });
    fleet.doubt();
    give(sound);
    fleet.settle();
    expect(link().label).toBe("Pass");
  });
});

describe("what the server keeps", () => {
  it("refuses a payload that speaks for another post, and one that is too large", () => {
    const [, state] = runMessages({ station: "south", errorHz: 30_000 });
    const huge = message("north", "alarm", "clock", " ".repeat(20_000));
    const { fleet } = fleetOf(sound, message("north", "state", "city-fm", state!.payload), huge);
    expect([...fleet.posts.keys()]).toEqual(["north"]);
    expect([...fleet.posts.get("north")!.unreadable.values()]).toEqual([
      "its station is not that of its topic",
      "20000 bytes is over the limit of 16384",
    ]);
  });

  it("is bounded in posts, links, events and runs", () => {
    const { fleet, give } = fleetOf(sound);
    for (let n = 0; n < 250; n++) give(eventMessage("north", `l${n}`, n), eventMessage("north", "city-fm", n));
    for (let n = 200; n > 0; n--)
      give(runMessages({ atMs: NOW_MS - ((n * 77) % 200) * HOUR_MS - HOUR_MS, errorHz: (n * 77) % 200 })[0]!);
    for (let n = 0; n < LIMITS.posts + 4; n++) give(message(`p${n}`, "status", "", "online"));
    const north = fleet.posts.get("north")!;
    const { events, trends } = detailOf(north, "city-fm", NOW_MS).link!;
    expect([fleet.posts.size, fleet.overflow, north.links.size, north.unreadable.size]).toEqual([
      LIMITS.posts,
      5,
      LIMITS.links,
      LIMITS.unreadable,
    ]);
    expect(events).toHaveLength(LIMITS.events);
    // Given out of order, the newest are kept, oldest first.
    const oldest = MAX_TREND_POINTS - 2;
    expect(trends.frequency.map(({ value }) => value)).toEqual([
      ...Array.from({ length: oldest + 1 }, (_, n) => oldest - n),
      1200,
    ]);
  });

  it("forgets a post whose retained topics have all been removed", () => {
    expect(
      fleetOf(
        sound,
        sound.map((one) => ({ ...one, payload: "" })),
      ).fleet.posts.size,
    ).toBe(0);
  });

  it("lets no damaged message from one post throw, or change another", () => {
    const south = [
      ...postMessages("south"),
      alarmMessage("south", "breach", "city-fm"),
      eventMessage("south", "city-fm", NOW_MS),
    ];
    const { fleet, give, post } = fleetOf(sound, south);
    const before = post();
    const damaged = fc.tuple(fc.constantFrom(...south), fc.nat(), fc.jsonValue({ maxDepth: 2 }), fc.nat(2));
    const property = fc.property(damaged, ([one, place, junk, how]) => {
      const fields = [...one.payload.matchAll(/(?<=":)("[^"]*"|[-\w.]+)/g)];
      const field = fields[place % fields.length];
      const swapped =
        field &&
        one.payload.slice(0, field.index) + JSON.stringify(junk) + one.payload.slice(field.index + field[0].length);
      give({
        ...one,
        payload: [swapped, JSON.stringify(junk), one.payload.slice(0, 1 + (place % one.payload.length))][how] ?? "?",
      });
      for (const record of fleet.posts.values())
        JSON.stringify([postRow(record, NOW_MS), detailOf(record, "city-fm", NOW_MS)]);
      expect(post()).toEqual(before);
    });
    fc.assert(property, { seed: 5, numRuns: 600 });
  });
});

it("lists the worst first, a blind post once, and finds by any name", () => {
  const { fleet } = fleetOf(
    postMessages("a", [{ errorHz: 30_000 }, { link: "two", name: "Harbour Radio" }]),
    alarmMessage("a", "breach", "city-fm", { acknowledged_at: new Date().toISOString() }),
    postMessages("b", [{ errorHz: 30_000 }]),
    postMessages("c", [{ eirpDbm: 58 }]),
    alarmMessage("c", "breach", "city-fm"),
    postMessages("north", [{}, { link: "two", name: "Harbour Radio" }]),
    offline,
  );
  const groups = groupEntries([...fleet.posts.values()].map((post) => postRow(post, NOW_MS)));
  expect(groups.breach.map(({ post }) => post.id)).toEqual(["c", "b", "a"]);
  expect(groups.blind.map(({ post, link }) => [post.id, link])).toEqual([["north", null]]);
  expect(matching(Object.values(groups).flat(), "harbour 931.25").map(({ post }) => post.id)).toEqual(["north", "a"]);
});

describe("check by check", () => {
  const changed = (sample: Sample, fields: Partial<LinkState>) => {
    const [, state] = runMessages(sample);
    return { ...state!, payload: JSON.stringify({ ...JSON.parse(state!.payload), ...fields }) };
  };
  const swept = changed({}, { verdict: "inconclusive", spurious_verdict: "inconclusive" });

  it("a failure of the licence alone does not hide a failed run", () => {
    const state = changed({ fault: "sdr: no samples" }, { verdict: "fail", class_of_emission_verdict: "fail" });
    const { post, link } = fleetOf(sound, state);
    expect(link()).toMatchObject({ group: "breach", unseen: "Run failed" });
    expect(post()).toMatchObject({ group: "blind", label: "Run failed" });
  });

  it("a failure is told by its figures, and by the run's reason only where it has none", () => {
    const [, , spectrum] = runMessages({ atMs: NOW_MS });
    const { result, ...rest } = JSON.parse(spectrum!.payload);
    result.verdict = "fail";
    Object.assign(result.checks.class_of_emission, { verdict: "fail", reason: "The carrier is amplitude modulated." });
    const reasoned = { ...spectrum!, payload: JSON.stringify({ ...rest, result }) };
    const whyOf = (sample: Sample) => {
      const state = changed({ ...sample, atMs: NOW_MS }, { verdict: "fail", class_of_emission_verdict: "fail" });
      return fleetOf(sound, state, reasoned).link().why;
    };
    expect(whyOf({})).toContain("amplitude modulated");
    expect(whyOf({ errorHz: 30_000 })).toContain("+30 kHz");
  });

  it("a post that lacks only some checks is not blind", () => {
    const cutShort = changed({}, { verdict: "inconclusive", harmonics_verdict: "inconclusive", fault: "tiny: mute" });
    const alarm = alarmMessage("north", "blind", "city-fm", { severity: "warning", checks: ["harmonics"] });
    const { post, link } = fleetOf(sound, cutShort, alarm);
    expect(link()).toMatchObject({ group: "attention", unseen: null });
    expect(post()).toMatchObject({ group: "attention", label: "No verdict" });
  });

  it("an inconclusive check does not hide the drift of another", () => {
    expect(fleetOf(sound, swept, alarmMessage("north", "drift", "city-fm")).link().label).toBe("Drifting");
  });

  it("an alarm is told by its own checks, and confirms no other", () => {
    const alarm = alarmMessage("north", "breach", "city-fm", { checks: ["eirp"] });
    expect(fleetOf(sound, swept, alarm).link().why).toContain("latest run: pass");
    expect(fleetOf(sound, runMessages({ errorHz: 30_000 }), alarm).link().why).toMatch(
      /^The breach alarm's message\..*Unconfirmed: Frequency error/,
    );
  });
});

it("shows from its health that a post's messages are refused, since its alarms may be among them", () => {
  const refused = { set_aside: 0, topics: 1, latest: "stlmon/north/alarms/breach.city-fm (Not authorized)" };
  expect(fleetOf(sound, healthMessage("north", [{}], { refused })).post()).toMatchObject({
    group: "attention",
    label: "Delivery",
  });
});
