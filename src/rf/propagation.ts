const LIGHT_SPEED_M_PER_S = 299_792_458;

export const wavelengthM = (frequencyHz: number): number => LIGHT_SPEED_M_PER_S / frequencyHz;

/** Free-space loss between isotropic antennas. */
export function pathLossDb(frequencyHz: number, distanceM: number): number {
  return 20 * Math.log10((4 * Math.PI * distanceM) / wavelengthM(frequencyHz));
}

/** Where the far field of an antenna begins (2D²/λ), from its largest dimension. */
export function farFieldM(frequencyHz: number, sizeM: number): number {
  return (2 * sizeM ** 2) / wavelengthM(frequencyHz);
}

/** The free-space field of a source: E = √(30 · eirp) / d. */
export function fieldStrengthDbuvPerM(eirpDbm: number, distanceM: number): number {
  return eirpDbm - 30 + 10 * Math.log10(30) - 20 * Math.log10(distanceM) + 120;
}

/** The gain of an antenna with this factor into 50 Ω: AF = √(4π · 120π / (50 · G)) / λ. */
export function gainFromFactorDbi(factorDbPerM: number, frequencyHz: number): number {
  return 10 * Math.log10((480 * Math.PI ** 2) / (50 * wavelengthM(frequencyHz) ** 2)) - factorDbPerM;
}
