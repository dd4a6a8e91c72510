import { DeviceError } from "../base/errors.js";
import type { PathConfig } from "../config/analysers.js";
import type { LinkConfig } from "../config/links.js";
import type { Caution } from "../devices/receiver.js";
import { formatHz } from "../rf/format.js";
import type { Post, Route, RunContext } from "./post.js";

/** Antenna gain less every loss before the analyser; null where the antenna or any table does not reach. */
export function pathGainDb({ antenna, losses }: PathConfig, frequencyHz: number): number | null {
  if (frequencyHz < antenna.fromHz || frequencyHz > antenna.toHz) return null;
  let gainDb = antenna.gain.dbAt(frequencyHz);
  for (const loss of [...antenna.losses, ...losses]) {
    const lossDb = loss.dbAt(frequencyHz);
    gainDb = gainDb === null || lossDb === null ? null : gainDb - lossDb;
  }
  return gainDb;
}

/** In the station file's order. Each instrument gives its own range when it opens. */
export function routesFor(post: Post, frequencyHz: number): Route[] {
  return post.config.analysers.flatMap((analyser) => {
    const instrument = post.instruments.get(analyser.id);
    const paths = analyser.paths.filter((path) => pathGainDb(path, frequencyHz) !== null);
    return instrument ? paths.map((path) => ({ instrument, analyser, path })) : [];
  });
}

export function describeRoute({ analyser, path }: Route): string {
  return `${analyser.id} on ${path.antenna.id}${path.port ? ` (port ${path.port})` : ""}`;
}

/**
 * Opens and switches in the first route that reaches the link. A dead analyser gives way to the next. Opening clears
 * what an analyser's last user left, so only these `cautions` tell of that.
 */
export async function openRoute(
  { post, signal, report }: RunContext,
  link: LinkConfig,
): Promise<Route & { cautions: readonly Caution[] }> {
  const routes = routesFor(post, link.frequencyHz).filter(
    ({ analyser }) => (link.analyser ?? analyser.id) === analyser.id,
  );
  const faults = new Map<string, DeviceError>();
  for (const route of routes) {
    if (faults.has(route.analyser.id)) continue;
    report({ step: "open", detail: `Opening ${route.analyser.id}` });
    try {
      const { minHz, maxHz, cautions = [] } = await route.instrument.open(signal);
      if (link.frequencyHz < minHz || link.frequencyHz > maxHz) continue;
      await post.switchgear.selectPort(route.path.port);
      return { ...route, cautions };
    } catch (error) {
      if (signal.aborted || !(error instanceof DeviceError)) throw error;
      faults.set(route.analyser.id, error);
    }
  }
  const unreached = `no analyser and antenna reach ${formatHz(link.frequencyHz)}; check their ranges and tables`;
  throw faults.values().next().value ?? new DeviceError(link.analyser ?? "analysers", "unsupported", unreached);
}
