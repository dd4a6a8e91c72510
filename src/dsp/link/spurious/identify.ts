import { formatHz } from "../../../rf/format.js";
import { RBW_HZ } from "../../../spec/rfs37.js";
import { quantile } from "../../engine/arrays.js";
import { around, type Band, folded, widthOf } from "../bins.js";
import { type Character, hasConstantEnvelope, isModulated, likenessOf } from "../fine/character.js";
import type { Stage } from "../fine/kept-frames.js";
import { lineThreshold } from "../fine/lines.js";
import { type Candidate, FM_LINK, PART_TIME, ruled } from "./candidate.js";
import { coherenceByAudio } from "./coherence.js";
import { asMix, frequencyOf, mixesOf } from "./intermodulation.js";
import { isMirroredAt } from "./leftovers.js";
import { type Cutting, productOf, type Recipe, scatterOf } from "./phase-match.js";
import { byCoherence, isOnChannel, neighboursProduct, type Rival, TRANSMITTER_LEVEL, whoseProduct } from "./twins.js";
import { bandBesideLink, type View } from "./view.js";

/** Mixing and distortion up to the fifth order. */
export const ORDERS = [1, -1, 2, -2, 3, -3, 5];
/** A recipe is the signal's if it gathers this share of its power: an echo, or the edge of the band, takes the rest. */
const LEAST_SHARE = 0.4;
/** It must also gather this much more than is in one line already, or the recipe says nothing. */
export const LEAST_GAIN = 1.5;
/** Two unrelated programmes are under this alike over half a second, and one programme is over the other in any noise. */
const LIKENESS = { unrelated: 0.3, same: 0.7 };
/** Land-mobile FM deviates by 5 kHz at most, and speech by a third of that, RMS. A link's programme deviates more. */
const NARROW_DEVIATION_HZ = 2000;
/** QAM's envelope is about half as uneven as noise's, whatever its order. */
const NOISE_LIKE = 0.8;
/** A steady signal can lose a fifth of its frames to bursts that cross it. */
const STEADY_DUTY = 0.8;
/** A neighbour's product is 20 dB or more under it. */
const PRODUCT_SHARE = 0.01;
/** A strong signal needs only a few frames to show which recipe is worth trying on all. */
export const FEW_FRAMES = 8;

const isNarrow = ({ audio }: Character) => audio.own - audio.noise < audio.count * NARROW_DEVIATION_HZ ** 2;

/** The ruling on FM whose modulation is unlike the link's. A line's band is too narrow to show its whole deviation. */
export const asOthersFm = (one: Candidate, character: Character): Candidate =>
  isNarrow(character) && one.kind !== "line"
    ? ruled(one, { source: "other", identity: "keyed" }, "narrow FM with audio of its own")
    : ruled(one, FM_LINK, "FM with a programme of its own");

const carries = (order: number): string =>
  `carries the link's programme${Math.abs(order) === 1 ? "" : ` ${Math.abs(order)} times over`}${order < 0 ? ", inverted" : ""}`;

/** Tries the link's phase, each neighbour's, and each mix that falls here. Null if none is the signal's. */
function byRecipe(one: Candidate, stage: Stage, cutting: Cutting, rivals: Rival[], view: View): Candidate | null {
  const { matcher, reference } = view;
  const withinHz = Math.min(30e3, Math.max(RBW_HZ, widthOf(one.band) / 4));
  const frames = one.power > TRANSMITTER_LEVEL / 10 ? FEW_FRAMES : undefined;
  const gathered = (recipe: Recipe) => {
    const line = matcher.match(cutting, recipe, one.hz, withinHz, frames);
    return line.sure ? line.power / reference : 0;
  };
  const best = <T>(choices: T[], recipeOf: (choice: T) => Recipe) =>
    choices.map((choice) => ({ choice, power: gathered(recipeOf(choice)) })).sort((a, b) => b.power - a.power)[0];
  const asLink = (times: number) => productOf(matcher.link, times);
  const least = Math.max(LEAST_SHARE * one.power, LEAST_GAIN * gathered([]));
  const settled = (recipe: Recipe) => {
    const line = matcher.match(cutting, recipe, one.hz, withinHz);
    const band = around(line.hz, Math.max(widthOf(one.band), view.widthHz) / 2);
    // The spectrum misses a weak signal's skirts and counts what else is there. The line misses what wanders.
    const inLine = line.power / reference;
    const inSpectrum = isMirroredAt(one.hz, view) && stage === "cleared" ? 0 : one.power;
    const power = Math.max(inLine, inSpectrum);
    return {
      line,
      found: { ...one, hz: line.hz, band, power, scatter: scatterOf(line) + power / inLine - 1, evidence: [] },
    };
  };

  const mixes = mixesOf(matcher.link, rivals).filter((recipe) => Math.abs(frequencyOf(recipe) - one.hz) < withinHz);
  const mix = best(mixes, (recipe) => recipe);
  const own = best(ORDERS, asLink)!;
  // A second transmitter may carry a neighbour's programme too, and is no product of it.
  const stronger = rivals.filter(({ candidate }) => candidate.power > one.power / PRODUCT_SHARE);
  const other = best(stronger, (rival) => productOf(rival.reference));
  if (mix && mix.power > Math.max(least, own.power, other?.power ?? 0))
    return asMix(settled(mix.choice).found, mix.choice, matcher.link);
  if (own.power > least) {
    const { line, found } = settled(asLink(own.choice));
    return whoseProduct(ruled(found, {}, carries(own.choice)), own.choice, cutting, line, rivals, view);
  }
  if (!other || other.power <= least) return null;
  return neighboursProduct(settled(productOf(other.choice.reference)).found, other.choice);
}

/** A digital link's power beats at its symbol rate, which is its width less a roll-off of 5 to 80 %. */
function symbolRateHz(cutting: Cutting, widthHz: number, { matcher }: View): number | null {
  const spectrum = matcher.envelopeSpectrum(cutting);
  const threshold = lineThreshold(cutting.slices.length / 2, spectrum.power.length);
  const atHz = (hz: number) => Math.abs(folded(hz, matcher.slicer.rateHz));
  for (let hz = 0.55 * widthHz; hz < 1.05 * widthHz; hz += 2e3) {
    const beside = [-3e3, 3e3].map((by) => quantile(spectrum.within(around(atHz(hz) + by, 1.5e3)), 0.5));
    if (atHz(hz) > 5e3 && spectrum.max(around(atHz(hz), 1e3)) > threshold * Math.max(...beside)) return hz;
  }
  return null;
}

/** A fault in a modulator gives lines in equal pairs about the carrier, which two silent links would not be. */
function isPaired({ hz }: Candidate, { capture, carrierHz }: View): boolean {
  const [here, there] = [hz, 2 * carrierHz - hz].map((at) => capture.landscape.excess.total(around(at, RBW_HZ)));
  return there! > here! / 2 && there! < 2 * here!;
}

/** What a signal is by its own modulation, where it has no other's phase. */
function byModulation(one: Candidate, cutting: Cutting, view: View): Candidate {
  const { landscape, geometry } = view.capture;
  const { character, duty } = view.matcher.character(cutting, landscape.floor.total(cutting.band));
  const found =
    duty < STEADY_DUTY && hasConstantEnvelope(character)
      ? ruled(one, { intermittent: true, power: character.power / character.seconds / view.reference }, PART_TIME)
      : one;
  if (!hasConstantEnvelope(character)) {
    const rateHz =
      one.kind === "noise" && character.unevenness < NOISE_LIKE * character.seconds
        ? symbolRateHz(cutting, widthOf(one.band), view)
        : null;
    if (rateHz === null)
      return one.kind === "noise" ? ruled(one, {}, "a broad signal that does not carry the link's programme") : one;
    const rate = formatHz(1000 * Math.round(rateHz / 1000)).replace("Hz", "Bd");
    return ruled(one, { source: "other", identity: "digital" }, `a digital signal at about ${rate}`);
  }
  if (!isModulated(character)) {
    const silentLink =
      view.hasProgramme && one.power > TRANSMITTER_LEVEL && isOnChannel(one.hz, geometry) && !isPaired(one, view);
    const carrier = { ...found, kind: "line" as const };
    return silentLink
      ? ruled(carrier, FM_LINK, "a silent carrier on a channel's centre, at a link's level")
      : ruled(carrier, {}, ...(one.kind === "line" ? [] : ["a plain carrier"]));
  }

  const likeness = likenessOf(character);
  if (likeness < LIKENESS.unrelated) return asOthersFm(found, character);
  const coherence = likeness > LIKENESS.same ? coherenceByAudio(character) : null;
  if (!coherence) return ruled(found, { followsLink: true }, "its modulation is partly the link's programme");
  const order = Math.round(coherence.deviationRatio) || 1;
  const ruling = byCoherence(ruled(found, {}, carries(order)), order, coherence, view);
  // Had it been in step with the link, matching would have gathered it.
  return ruling.source === "transmitter"
    ? ruled(ruling, { source: "unknown", identity: undefined, order: null }, "but not steadily")
    : ruling;
}

/** Works out what a steady emission is. `band` holds it in the frames as they were heard, or as they were cleared. */
export function identify(one: Candidate, stage: Stage, band: Band, rivals: Rival[], view: View): Candidate {
  const wide =
    stage === "heard" ? band : bandBesideLink(around(one.hz, Math.max(widthOf(band), 2 * view.widthHz) / 2), view);
  // Any line of a comb is gathered with its fellows by some multiple of a tone's phase.
  const recipe =
    one.kind === "line" && view.combed
      ? null
      : byRecipe(one, stage, view.matcher.cut(stage, wide, one.hz), rivals, view);
  // A mirror image on the neighbour's phase would pass for modulation.
  if (recipe || (stage === "cleared" && isMirroredAt(one.hz, view))) return recipe ?? one;
  return byModulation(one, view.matcher.cut(stage, band, one.hz), view);
}
