import { DeviceError } from "../base/errors.js";
import type { IqCapabilities, IqSource } from "../devices/iq-source.js";
import type { Position } from "../devices/positioner.js";
import type { WatchedLink, Zone } from "../dsp/watch/params.js";
import { samePosition } from "../measure/align/read-back.js";
import { doubtOfHearing } from "../measure/receiver-cautions.js";
import type { Post, Route } from "../post/post.js";
import { routesFor } from "../post/routes.js";
import { isMissing } from "../spec/readings.js";
import { outOfBeam, type WatchCandidate } from "./beam.js";
import { knownZones, packTunings, watchedLink } from "./channel-plan.js";

/** One tuning of one receiver, and the links that it hears. */
export interface WatchTuning {
  route: Route<IqSource>;
  capabilities: IqCapabilities;
  centreHz: number;
  links: WatchedLink[];
  zones: Zone[];
  /** What the receiver indicates for one true hertz. */
  scale: number;
}

export interface WatchPlan {
  /** Null where the antenna's position is not known. */
  position: Position | null;
  tunings: WatchTuning[];
  /** Why each other link is left out. */
  unwatched: Map<string, string>;
  /** A device failed, so a later plan may hold more. */
  provisional: boolean;
}

/** Where the antenna rests, found without moving it, by a reading at most `maxAgeMs` old. */
export async function antennaPosition(
  { positioner }: Post,
  signal: AbortSignal,
  maxAgeMs = 0,
): Promise<Position | null> {
  return positioner ? ((await positioner.restingPosition?.(signal, maxAgeMs)) ?? null) : {};
}

/** Decides what can be heard from where the antenna is now. */
export async function planWatch(post: Post, candidates: WatchCandidate[], signal: AbortSignal): Promise<WatchPlan> {
  const position = await antennaPosition(post, signal);
  const plan: WatchPlan = { position, tunings: [], unwatched: new Map(), provisional: position === null };
  if (!position) {
    for (const { link } of candidates) plan.unwatched.set(link.id, "the antenna is moving, or has yet to be homed");
    return plan;
  }
  const opened = new Map<IqSource, IqCapabilities | DeviceError>();
  const groups: { route: Route<IqSource>; capabilities: IqCapabilities; members: WatchCandidate[] }[] = [];
  /** Joins the link to the first route that hears it, its own analyser's first; or says why none does. */
  async function place(candidate: WatchCandidate, at: Position): Promise<string | null> {
    const { frequencyHz, analyser } = candidate.link;
    const routes = routesFor(post, frequencyHz).filter(
      (route): route is Route<IqSource> => route.instrument.kind === "iq",
    );
    let reason = "no IQ receiver reaches it";
    for (const route of routes.toSorted((a, b) => +(b.analyser.id === analyser) - +(a.analyser.id === analyser))) {
      const astray = outOfBeam(candidate, route.path.antenna, at);
      if (astray) {
        reason = astray;
        continue;
      }
      const capabilities = opened.get(route.instrument) ?? (await route.instrument.open(signal).catch(asFault));
      opened.set(route.instrument, capabilities);
      if (capabilities instanceof DeviceError) {
        reason = capabilities.message;
        plan.provisional = true;
      } else if (frequencyHz >= capabilities.minHz && frequencyHz <= capabilities.maxHz) {
        const group = groups.find(
          (other) => other.route.path === route.path && other.route.analyser === route.analyser,
        );
        if (group) group.members.push(candidate);
        else groups.push({ route, capabilities, members: [candidate] });
        return null;
      }
    }
    return reason;
  }
  for (const candidate of candidates) {
    const reason = await place(candidate, position);
    if (reason) plan.unwatched.set(candidate.link.id, reason);
  }

  // A relay that switched at every turn would wear out in weeks, so the port with the most links keeps the switch.
  const switched = groups.filter(({ route }) => route.path.port).sort((a, b) => b.members.length - a.members.length);
  const port = switched[0]?.route.path.port;
  for (const { route, capabilities, members } of groups) {
    if ((route.path.port ?? port) !== port) {
      for (const { link } of members) plan.unwatched.set(link.id, `the RF switch stays on port ${port}`);
      continue;
    }
    const { frequency } = post.calibration(route.analyser);
    const scale = 1 + (isMissing(frequency) ? 0 : frequency.errorPpm * 1e-6);
    const hears = !doubtOfHearing(post, route, capabilities);
    const links = members.map(({ link, alignment }) => {
      const expected = hears && samePosition(post.positioner, position, alignment?.position ?? {});
      return watchedLink(link, scale, capabilities.usableHalfSpanHz, expected);
    });
    const zones = knownZones(post.config.links, scale);
    const tunings = packTunings(links, capabilities);
    plan.tunings.push(...tunings.map((packed) => ({ ...packed, route, capabilities, zones, scale })));
    for (const link of links.filter((one) => !tunings.some((tuning) => tuning.links.includes(one)))) {
      plan.unwatched.set(link.id, `the sample rate of ${route.analyser.id} is too low for it`);
    }
  }
  return plan;
}

function asFault(error: unknown): DeviceError {
  if (error instanceof DeviceError && error.code !== "aborted") return error;
  throw error;
}
