import { DeviceError } from "../../base/errors.js";
import { formatHz } from "../../rf/format.js";
import type { SweepRequest, SweptCapabilities } from "../swept-analyser.js";

const MAX_POINTS = 20_000;
const MIN_SPAN_HZ = 100;

/** No analyser reads outside this; a value that does was damaged on the way. */
export const plausibleDbm = (levelDbm: number): boolean => levelDbm >= -250 && levelDbm <= 50;

/** Analysers clamp a bad setting, or sweep where they cannot see, with no error: so the driver refuses it. */
export function checkRequest(device: string, capabilities: SweptCapabilities, request: SweepRequest): void {
  const { model, minHz, maxHz, rbwsHz, maxAttenuationDb } = capabilities;
  const { startHz, stopHz, rbwHz, points, attenuationDb } = request;
  const refuse = (what: string) => new DeviceError(device, "unsupported", `the ${model} ${what}`);
  if (!(startHz >= minHz && stopHz <= maxHz)) {
    throw refuse(`covers ${formatHz(minHz)} to ${formatHz(maxHz)}, not ${formatHz(startHz)} to ${formatHz(stopHz)}`);
  }
  if (!(stopHz - startHz >= MIN_SPAN_HZ)) throw refuse(`needs a span of ${MIN_SPAN_HZ} Hz or more`);
  if (!rbwsHz.includes(rbwHz)) throw refuse(`has no ${formatHz(rbwHz)} filter`);
  if (!(Number.isInteger(points) && points >= 2 && points <= MAX_POINTS)) {
    throw refuse(`takes 2 to ${MAX_POINTS} points, not ${points}`);
  }
  if (!(Number.isInteger(attenuationDb) && attenuationDb >= 0 && attenuationDb <= maxAttenuationDb)) {
    throw refuse(`attenuates by 0 to ${maxAttenuationDb} whole dB, not ${attenuationDb}`);
  }
}
