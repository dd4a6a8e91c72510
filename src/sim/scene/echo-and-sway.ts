import type { Echo, Sway } from "./scene.js";

/** What a swaying mast multiplies the amplitude by at this moment. */
export function swayGain(sway: Sway | undefined, timeS: number): number {
  return sway ? 10 ** ((sway.depthDb / 20) * Math.sin((2 * Math.PI * timeS) / sway.periodS)) : 1;
}

/** What its echoes multiply a signal's power by, this far above its own frequency. */
export function echoPowerGain(echoes: readonly Echo[] | undefined, offsetHz: number): number {
  if (!echoes) return 1;
  let [re, im] = [1, 0];
  for (const { delayS, levelDb, phaseDeg } of echoes) {
    const radians = 2 * Math.PI * (phaseDeg / 360 - offsetHz * delayS);
    re += 10 ** (levelDb / 20) * Math.cos(radians);
    im += 10 ** (levelDb / 20) * Math.sin(radians);
  }
  return re * re + im * im;
}
