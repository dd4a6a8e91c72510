import { sum } from "../../engine/arrays.js";
import { HANN_BINS } from "../../engine/fft.js";
import { type Complex, complexOf } from "../../samples.js";
import { around, type Band, type Bins, contains, overlaps, widthOf } from "../bins.js";
import { BAND_BINS } from "./average.js";
import type { BandSlicer } from "./band-slices.js";
import {
  addCharacter,
  type Character,
  characterOf,
  hasConstantEnvelope,
  isClearlyUneven,
  noCharacter,
} from "./character.js";

/** One signal from when it came on to when it went off, or several such at one frequency. */
export interface Burst {
  /** These four are of its strongest frame. */
  hz: number;
  band: Band;
  power: number;
  /** The mean bin of its strongest band. */
  density: number;
  /** The frame in which it first came on. */
  frame: number;
  /** How many separate times it came on, and the frame in which it was last seen. */
  times: number;
  lastFrame: number;
  /** Its longest time on, and its time on in all. */
  longestS: number;
  seconds: number;
  /** It reaches where the search does not, so part of it may be missing. */
  partial: boolean;
  /** Of the frames in which its envelope was constant. */
  character: Character;
  /** How long its envelope was clearly not constant. */
  unevenS: number;
}

interface FineFrame {
  power: Float32Array;
  spectrum(): Complex;
  /** The same with the neighbours still in it. */
  heard(): Complex;
  linkPhase(): Float32Array;
}

/** A band is a mean of about 66 independent powers, so noise is 8 deviations short of this. */
const OVER_FLOOR = 2;
/** Under twice that, a patch may be only the part of a signal that chanced to cross, and part of any FM is uneven. */
const WHOLE_OVER_FLOOR = 2 * OVER_FLOOR;
/** A weaker patch this near to one 20 dB stronger, in the same frame, is that one's side lobe or key click. */
const SPLATTER = { withinHz: 200e3, share: 0.01 };
/** Demodulating takes time: only a signal's first frames are examined, and a few after them. */
const EXAMINED = { first: 4, every: 16, perFrame: 3 };
/** Bursts of one kind this close together are kept as one, which bounds their number. */
const SAME_HZ = 20e3;
/** A packet at the threshold drops out for a few frames at a time, and is still one packet. */
const FLUTTER_S = 0.05;

interface BurstTrack {
  burst: Burst;
  /** In the last frame. */
  band: Band;
  frames: number;
}

/** Follows whatever stands over the floor from frame to frame, and notes how each is modulated while it is on. */
export class BurstTracker {
  private readonly bandHz: number;
  private readonly floors: Float64Array;
  private readonly levels: Float64Array;
  private readonly scratch: Complex;
  private frames = 0;
  private tracks: BurstTrack[] = [];
  private readonly ended = new Map<string, Burst>();

  constructor(
    private readonly slicer: BandSlicer,
    private readonly rateHz: number,
    floor: Bins,
    /** Whether a frequency is searched. */
    searched: (hz: number) => boolean,
    /** A signal in one of these has a mirror image over it, so it can be read only as it was heard. */
    private readonly mirrored: Band[],
  ) {
    this.bandHz = BAND_BINS * slicer.stepHz;
    this.levels = new Float64Array(Math.round(rateHz / this.bandHz));
    const perBin = (slicer.stepHz * HANN_BINS) / floor.noiseBandwidthHz;
    this.floors = this.levels.map((_, i) => (searched(this.hzOf(i)) ? floor.at(this.hzOf(i)) * perBin : Number.NaN));
    this.scratch = complexOf(slicer.size);
  }

  private hzOf(band: number): number {
    return (band + 0.5) * this.bandHz - this.rateHz / 2;
  }

  add(frame: FineFrame): void {
    const ongoing: BurstTrack[] = [];
    let examined = 0;
    for (const patch of this.patchesIn(frame.power)) {
      if (ongoing.some(({ band }) => overlaps(band, patch.band))) continue;
      const known = this.tracks.find((track) => !ongoing.includes(track) && overlaps(track.band, patch.band));
      const track = known ?? { burst: patch, band: patch.band, frames: 0 };
      const { burst } = track;
      const { hz, band, power, density, partial } = patch;
      if (power > burst.power) Object.assign(burst, { hz, band, power, density, partial });
      track.band = band;
      burst.lastFrame = this.frames;
      burst.longestS = burst.seconds = ++track.frames / this.slicer.stepHz;
      const due = track.frames <= EXAMINED.first || track.frames % EXAMINED.every === 0;
      if (due && examined++ < EXAMINED.perFrame) this.examine(frame, patch, burst);
      ongoing.push(track);
    }
    for (const track of this.tracks) if (!ongoing.includes(track)) this.end(track.burst);
    this.tracks = ongoing;
    this.frames++;
  }

  /** Strongest first. */
  private patchesIn(power: Float32Array): Burst[] {
    const { levels, floors, bandHz } = this;
    for (let i = 0, bin = 0; i < levels.length; i++) {
      let total = 0;
      for (const end = bin + BAND_BINS; bin < end; bin++) total += power[bin]!;
      levels[i] = floors[i]! > 0 ? total / BAND_BINS : 0;
    }
    const isUp = (i: number) => levels[i]! > OVER_FLOOR * floors[i]!;
    const patches: Burst[] = [];
    for (let from = 0; from < levels.length; from++) {
      if (!isUp(from)) continue;
      let to = from;
      while (isUp(to + 1) || isUp(to + 2) || isUp(to + 3)) to++;
      const excess = levels.slice(from, to + 1).map((level, k) => Math.max(0, level - floors[from + k]!) || 0);
      // An edge 15 dB down loses too little to matter.
      const isCutOff = (edge: number, next: number) => !(floors[next]! > 0) && edge > Math.max(...excess) / 30;
      patches.push({
        hz: this.hzOf(from + sum(excess.map((level, k) => level * k)) / sum(excess)),
        band: { lowHz: this.hzOf(from) - bandHz / 2, highHz: this.hzOf(to) + bandHz / 2 },
        power: (sum(excess) * BAND_BINS) / HANN_BINS,
        density: Math.max(...levels.subarray(from, to + 1)),
        frame: this.frames,
        times: 1,
        lastFrame: this.frames,
        longestS: 0,
        seconds: 0,
        partial: isCutOff(excess[0]!, from - 1) || isCutOff(excess.at(-1)!, to + 1),
        character: noCharacter(),
        unevenS: 0,
      });
      from = to;
    }
    const isSplatter = (one: Burst) =>
      patches.some(
        (other) =>
          one.power < SPLATTER.share * other.power &&
          contains(around(other.hz, widthOf(other.band) / 2 + SPLATTER.withinHz), one.hz),
      );
    return patches.filter((one) => !isSplatter(one)).sort((a, b) => b.power - a.power);
  }

  private examine(frame: FineFrame, patch: Burst, burst: Burst): void {
    if (patch.partial) return;
    const mirrored = this.mirrored.some((band) => overlaps(band, patch.band));
    const { slicer, bandHz } = this;
    const band = { lowHz: patch.band.lowHz - bandHz, highHz: patch.band.highHz + bandHz };
    const widthHz = Math.min(widthOf(band), slicer.rateHz);
    const floor = this.floors[Math.floor((patch.band.lowHz + this.rateHz / 2) / bandHz + 0.5)]!;
    const noise = (floor * widthHz) / (slicer.stepHz * HANN_BINS);
    const z = slicer.slice(mirrored ? frame.heard() : frame.spectrum(), band, patch.hz, this.scratch);
    const character = characterOf(z, frame.linkPhase(), slicer, noise, widthHz);
    // More power than the patch has is the neighbour's, and so would the modulation be.
    if (!character || (mirrored && character.power > patch.power * character.seconds * 1.5)) return;
    if (hasConstantEnvelope(character)) addCharacter(burst.character, character);
    else if (!mirrored && patch.density > WHOLE_OVER_FLOOR * floor && isClearlyUneven(character))
      burst.unevenS += character.seconds;
  }

  private end(burst: Burst): void {
    const key = `${Math.round(burst.hz / SAME_HZ)} ${Math.sign(burst.character.seconds - burst.unevenS)}`;
    const earlier = this.ended.get(key);
    if (!earlier) return void this.ended.set(key, burst);
    addCharacter(earlier.character, burst.character);
    this.ended.set(key, {
      ...(earlier.power > burst.power ? earlier : burst),
      longestS: Math.max(earlier.longestS, burst.longestS),
      times: earlier.times + Number(burst.frame - earlier.lastFrame > FLUTTER_S * this.slicer.stepHz),
      lastFrame: burst.lastFrame,
      seconds: earlier.seconds + burst.seconds,
      character: earlier.character,
      unevenS: earlier.unevenS + burst.unevenS,
    });
  }

  /** Strongest first. Steady signals are among them. */
  read(): Burst[] {
    for (const { burst } of this.tracks.splice(0)) this.end(burst);
    return [...this.ended.values()].sort((a, b) => b.power - a.power);
  }
}
