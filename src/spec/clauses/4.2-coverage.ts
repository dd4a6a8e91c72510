import { SIGNAL_KINDS, type SignalKind } from "../../contract/result.js";
import type { Licence } from "../licence.js";
import type { Cell, Emission } from "../readings.js";
import { limitsFor } from "../rfs37.js";

export type GapCause = "out of reach" | "noise" | "another signal" | "the carrier's skirt";

interface Gap {
  fromHz: number;
  toHz: number;
  cause: GapCause;
  /** The strongest signal that could hide in it; null where the receiver did not reach. */
  worstDbc: number | null;
}

export interface Coverage {
  gaps: Gap[];
  /** Of the scan outside the channel. */
  share: number;
  sensitivityDbc: Record<SignalKind, number> | null;
}

/** How far past the -26 dB limit, or the channel edge, a lawful skirt may still stand above the noise. */
const SKIRT_ALLOWANCE_HZ = 40e3;
/** Only the carrier's own modulation hides a product nearly as strong as the carrier. */
export const CARRIER_DBC = -3;

/** A pass needs both kinds of signal that a transmitter usually makes; the other two are reported. */
export const cellSensitivity = ({ sensitivityDbc }: Cell): number | null =>
  sensitivityDbc && Math.max(sensitivityDbc.programme, sensitivityDbc.line);

const middleOf = (cell: Cell): number => (cell.fromHz + cell.toHz) / 2;
const widthOf = (cells: readonly Cell[]): number => cells.reduce((sum, cell) => sum + cell.toHz - cell.fromHz, 0);

/** Which parts of the scan were searched down to the limit, and why the others were not. */
export function coverageOf(licence: Licence, cells: Cell[], emissions: Emission[], limitDbc: number): Coverage {
  const skirtHz = Math.max(licence.channelHz, limitsFor(licence).bandwidth26dbHz ?? 0) / 2 + SKIRT_ALLOWANCE_HZ;
  const inSkirt = (cell: Cell) => Math.abs(middleOf(cell) - licence.frequencyHz) <= skirtHz;
  // Matching spreads another signal by the link's own width.
  const masks = (emission: Emission, cell: Cell) =>
    Math.abs(middleOf(cell) - emission.frequencyHz) <= emission.widthHz / 2 + licence.emission.bandwidthHz / 2;

  const causeOf = (cell: Cell): GapCause | null => {
    const sensitivity = cellSensitivity(cell);
    if (sensitivity === null) return "out of reach";
    if (sensitivity <= limitDbc) return null;
    if (inSkirt(cell) && sensitivity > CARRIER_DBC) return "the carrier's skirt";
    if (emissions.some((emission) => emission.levelDbc > sensitivity && masks(emission, cell))) return "another signal";
    return inSkirt(cell) ? "the carrier's skirt" : "noise";
  };

  const gaps: Gap[] = [];
  const searched: Cell[] = [];
  for (const cell of cells) {
    const cause = causeOf(cell);
    const worstDbc = cellSensitivity(cell);
    const last = gaps.at(-1);
    if (cause === null) searched.push(cell);
    else if (last?.cause === cause && Math.abs(cell.fromHz - last.toHz) < 1) {
      last.toHz = cell.toHz;
      last.worstDbc = worstDbc === null ? null : Math.max(worstDbc, last.worstDbc ?? worstDbc);
    } else gaps.push({ fromHz: cell.fromHz, toHz: cell.toHz, cause, worstDbc });
  }

  const reached = cells.filter((cell) => cell.sensitivityDbc);
  const clear = searched.filter((cell) => !inSkirt(cell));
  const quoted = [clear, searched, reached.filter((cell) => !inSkirt(cell)), reached].find((list) => list.length > 0);
  const worst = (kind: SignalKind) => Math.max(...(quoted ?? []).flatMap((cell) => cell.sensitivityDbc?.[kind] ?? []));
  return {
    gaps,
    share: cells.length > 0 ? widthOf(searched) / widthOf(cells) : 0,
    sensitivityDbc: quoted
      ? (Object.fromEntries(SIGNAL_KINDS.map((kind) => [kind, worst(kind)])) as Record<SignalKind, number>)
      : null,
  };
}
