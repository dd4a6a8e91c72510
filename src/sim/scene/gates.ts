import { hash } from "../random.js";
import type { Gate } from "./scene.js";

/** Edges are rounded over this long, inside the gate, so that keying does not splatter across the band. */
export const EDGE_S = 0.5e-3;

/** From 0 at x = 0 to 1 at x = 1, with no step in slope or curvature. */
export const smoothStep = (x: number): number => (x <= 0 ? 0 : x >= 1 ? 1 : x * x * x * (x * (6 * x - 15) + 10));

function sinceOpeningS({ startS, everyS }: Gate, timeS: number): number {
  return everyS && timeS >= startS ? (timeS - startS) % everyS : timeS - startS;
}

/** Whether the period that holds this moment has fallen to another channel. */
function hoppedAway({ startS, everyS = Infinity, hop }: Gate, timeS: number): boolean {
  return hop !== undefined && hash(hop.seed, Math.floor((timeS - startS) / everyS)) % hop.channels !== hop.channel;
}

/** The share of its amplitude, from 0 to 1, that a signal behind all these gates has at this moment. */
export function gateLevel(gates: readonly Gate[], timeS: number): number {
  let level = 1;
  for (const gate of gates) {
    if (hoppedAway(gate, timeS)) return 0;
    const sinceS = sinceOpeningS(gate, timeS);
    level *= smoothStep(Math.min(sinceS, gate.forS - sinceS) / EDGE_S);
  }
  return level;
}

/** 0 or 1 if the level holds throughout this time; otherwise null. */
export function steadyGateLevel(gates: readonly Gate[], fromS: number, forS: number): 0 | 1 | null {
  let steady: 1 | null = 1;
  for (const gate of gates) {
    const first = sinceOpeningS(gate, fromS);
    const last = first + forS;
    if (last <= 0 || (first >= gate.forS && last <= (gate.everyS ?? Infinity))) return 0;
    if (hoppedAway(gate, fromS) && hoppedAway(gate, fromS + forS) && forS < (gate.everyS ?? Infinity)) return 0;
    if (first < EDGE_S || last > Math.min(gate.forS, gate.everyS ?? Infinity) - EDGE_S) steady = null;
  }
  return steady;
}
