import type { PathConfig } from "../config/analysers.js";
import { proveHearing } from "../measure/probe/hearing.js";
import type { RunContext } from "../post/post.js";
import { describeRoute, routesFor } from "../post/routes.js";
import { HARMONIC_ORDERS } from "../spec/rfs37.js";
import { type DoctorFinding, faultOf, ok, unchecked, warning } from "./finding.js";

/**
 * Tries each working route that would look for the first link's harmonics or its receiver's oscillator, as a run
 * does before it believes an empty trace. The route that measures the link itself has a finding of its own.
 * An antenna that `turns` may be pointing elsewhere now; any other path that hears nothing is added to `unproved`.
 */
export async function hearingFindings(
  context: RunContext,
  works: (analyserId: string) => boolean,
  turns: boolean,
  unproved: Set<PathConfig>,
): Promise<DoctorFinding[]> {
  const { post, signal } = context;
  const findings: DoctorFinding[] = [];
  const [link] = post.config.links;
  if (!link) return findings;
  const { frequencyHz, emission, receiver } = link;
  const harmonicsHz = HARMONIC_ORDERS.map((order) => order * frequencyHz);
  const routesTo = (hz: number) => routesFor(post, hz).filter(({ analyser }) => works(analyser.id));
  const tried = new Set([
    routesTo(frequencyHz).find(({ analyser }) => (link.analyser ?? analyser.id) === analyser.id)?.path,
  ]);
  for (const route of [...harmonicsHz, ...(receiver ? [receiver.oscillatorHz] : [])].flatMap(routesTo)) {
    if (tried.has(route.path)) continue;
    tried.add(route.path);
    const subject = `analyser ${route.analyser.id}`;
    try {
      await post.switchgear.selectPort(route.path.port);
      const carrier = { frequencyHz, bandwidthHz: emission.bandwidthHz, eirpDbm: null, levelTerms: [] };
      const hearing = await proveHearing(context, route, link, carrier);
      const [what, fix] =
        "due" in hearing
          ? [`does not hear link ${link.id}`, "check that the link is on air, and the antenna's cable"]
          : [
              `hears neither link ${link.id} nor a reference`,
              "check its cable, or wire a reference to it through the RF switch",
            ];
      if (hearing.proof === "none" && !turns) unproved.add(route.path);
      const grade = turns ? unchecked : warning;
      findings.push(
        hearing.proof === "none"
          ? grade(subject, `${describeRoute(route)} ${what}, so it can give no firm pass`, fix)
          : ok(subject, `${describeRoute(route)} hears the ${hearing.proof}`),
      );
    } catch (error) {
      signal.throwIfAborted();
      findings.push(faultOf(subject, error, "check its power and its cable"));
    }
  }
  return findings;
}
