import type { Caution, ReceiverFacts } from "../devices/receiver.js";
import type { Instrument, Post, Route } from "../post/post.js";
import { inconclusive } from "../spec/readings.js";
import { type LiveHold, nothingRead, type Observation } from "./observation.js";
import type { RoutedLink } from "./run-setup.js";

/** The receivers that have heard a link or the reference since the post started. */
const haveHeard = new WeakSet<Instrument>();

export const cautionNote = ({ analyser }: Route, { message, fix }: Caution) =>
  `The post's ${analyser.id}: ${message}; ${fix}.`;

/** Why a receiver may be deaf, until it has heard a link, the reference or a calibration's standard. */
export function doubtOfHearing(post: Post, route: Route, { hiddenDeafness }: ReceiverFacts): Caution | undefined {
  if (!hiddenDeafness || haveHeard.has(route.instrument)) return undefined;
  return post.calibration(route.analyser).citation.source === "record" ? undefined : hiddenDeafness;
}

/** What a hold saw, except that a receiver that may be deaf cannot say that a link is off air. */
export async function unlessDeaf({ context, route }: RoutedLink, { seen, reference }: LiveHold): Promise<Observation> {
  if (seen.onAir || reference !== null) haveHeard.add(route.instrument);
  if (seen.onAir !== false) return seen;
  const doubt = doubtOfHearing(context.post, route, await route.instrument.open(context.signal));
  if (!doubt) return seen;
  const why = inconclusive(
    `No carrier was heard, but the receiver has not yet heard any link. ${cautionNote(route, doubt)}`,
  );
  return { ...seen, ...nothingRead(why), onAir: null };
}
