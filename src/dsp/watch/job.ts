import { toDb } from "../../rf/decibels.js";
import { formatHz } from "../../rf/format.js";
import { balanceOf } from "../engine/balance.js";
import { Converter } from "../engine/converter.js";
import type { Job } from "../jobs.js";
import { type Complex, SAMPLE_BYTES } from "../samples.js";
import { ABOVE_KNOWN } from "./background.js";
import { LinkChannel } from "./channel.js";
import { CLEAN_RIPPLE, deviationLimitHz, judgeLink, UNHEARD } from "./link-judge.js";
import { JOIN_HZ, type Newcomer, Newcomers } from "./newcomers.js";
import { Overload } from "./overload.js";
import { type DetectedEvent, type WatchParams, type WatchState, type WatchWindow, WINDOW_S } from "./params.js";
import { TimeSlicer } from "./time-slices.js";

/** Samples go through every stage in pieces of this size, which stay in cache. */
const PIECE_SAMPLES = 16384;
const MIN_BALANCE_SAMPLES = 4096;

/** Watches the links of one tuning. It ends with the state for the next visit, and the last, partial window. */
export function watch(params: WatchParams): Job<{ state: WatchState; last: WatchWindow }, WatchWindow> {
  const { stream, settings } = params;
  const sampleBytes = SAMPLE_BYTES[stream.format];
  const windowSamples = Math.round(WINDOW_S * stream.rateHz);
  const converter = new Converter(stream.format);
  const slicer = new TimeSlicer(stream.rateHz);
  const newcomers = new Newcomers(stream, params.zones, params.state.background);
  const links = params.links.map((link) => ({
    link,
    settings,
    channel: new LinkChannel(stream, link, deviationLimitHz(link, settings)),
    state: { ...(params.state.links[link.id] ?? UNHEARD) },
  }));
  const overload = new Overload(windowSamples);
  const announced = [...params.state.announced];
  let { balance } = params.state;
  let [filled, lost, elapsed] = [0, 0, 0];

  converter.balance = balance;

  /** The link's mirror image would hide new signals under it, so the receiver is balanced before anything is learnt. */
  function convert(bytes: Uint8Array): Complex {
    if (!balance && bytes.length >= MIN_BALANCE_SAMPLES * sampleBytes) {
      converter.balance = null;
      balance = balanceOf(converter.convert(bytes));
      converter.balance = balance;
    }
    converter.clipped = 0;
    return converter.convert(bytes);
  }

  function describe({ frequencyHz, power, agoS }: Newcomer): (DetectedEvent & { value: number }) | null {
    const distance = ({ link }: (typeof links)[number]) => Math.abs(link.frequencyHz - frequencyHz);
    const nearest = links.filter(({ state }) => state.air === "on").sort((a, b) => distance(a) - distance(b))[0];
    if (!nearest?.state.level) return null;
    const dbc = toDb(power / nearest.state.level);
    const trueHz = frequencyHz / params.scale;
    const detail = `A new signal near ${formatHz(1000 * Math.round(trueHz / 1000))}, at ${dbc.toFixed(0)} dBc`;
    return dbc < settings.newEmissionDbc
      ? null
      : { link: nearest.link.id, kind: "new_emission", agoS, value: dbc, detail };
  }

  function announce(newcomer: Newcomer): DetectedEvent[] {
    const event = describe(newcomer);
    if (!event) return [];
    const [{ frequencyHz }, dbc] = [newcomer, event.value];
    const near = announced.filter((earlier) => Math.abs(earlier.frequencyHz - frequencyHz) <= JOIN_HZ);
    if (near.some((earlier) => dbc < earlier.dbc + toDb(ABOVE_KNOWN))) return [];
    announced.push({ frequencyHz, dbc });
    return [event];
  }

  function gap(): void {
    for (const { channel } of links) channel.drain();
    slicer.gap();
  }

  function endWindow(): WatchWindow {
    const { overloaded: clipping, cutSamples } = overload.take();
    const events: DetectedEvent[] = [];
    const noisy: string[] = [];
    const levels: Record<string, number> = {};
    let splatter = false;
    for (const judged of links) {
      const { link, channel, state } = judged;
      const heard = channel.take();
      if (!heard) continue;
      events.push(...judgeLink(judged, heard, clipping));
      levels[link.id] = heard.level;
      splatter ||= heard.excursion !== null;
      if (state.absentS === 0 && heard.ripple > CLEAN_RIPPLE) noisy.push(link.id);
    }
    const slices = slicer.take();
    const wasLearnt = newcomers.background !== null;
    if (clipping || splatter || filled < windowSamples) newcomers.discard();
    else events.push(...newcomers.take(slices, levels, (one) => describe(one) !== null).flatMap(announce));
    // A link that has risen shows the receiver's balance better than it did.
    if (wasLearnt && !newcomers.background) balance = null;
    const [heardS, lostS] = [(filled - cutSamples) / stream.rateHz, lost / stream.rateHz];
    filled = lost = 0;
    return { endS: elapsed / stream.rateHz, heardS, lostS, clipping, events, noisy };
  }

  function dispose(): void {
    for (const part of [converter, slicer, ...links.map(({ channel }) => channel)]) part.dispose();
  }

  return {
    push(bytes) {
      const windows: WatchWindow[] = [];
      for (let at = 0; at < bytes.length; ) {
        const samples = Math.min(PIECE_SAMPLES, windowSamples - filled, (bytes.length - at) / sampleBytes);
        const x = convert(bytes.subarray(at, at + samples * sampleBytes));
        if (overload.cuts(samples, converter.clipped)) {
          gap();
        } else {
          for (const { channel } of links) channel.push(x);
          slicer.push(x);
        }
        at += samples * sampleBytes;
        elapsed += samples;
        filled += samples;
        if (filled === windowSamples) windows.push(endWindow());
      }
      return windows;
    },
    skip(samples) {
      gap();
      lost += samples;
      elapsed += samples;
    },
    finish() {
      gap();
      const last = endWindow();
      dispose();
      const states = Object.fromEntries(links.map(({ link, state }) => [link.id, state]));
      return { state: { links: states, balance, background: newcomers.background, announced }, last };
    },
    dispose,
  };
}
