import type { IqCapabilities } from "../iq-source.js";
import type { Caution } from "../receiver.js";
import { NO_MANUAL_GAIN, R820T, rtlCapabilities, TUNERS } from "./rtl-tuners.js";

/** rsp_tcp greets as an R820T, but with one gain step too few. */
const RSP_TCP_GAINS = 28;

/** The server's library knows whether it has recognised a V4, and tells its client nothing. */
const UNRECOGNISED_V4: Caution = {
  message: "if it is an RTL-SDR Blog V4 and the server's library is too old for it, it is deaf",
  fix: 'check that rtl_tcp prints "RTL-SDR Blog V4 Detected" as it starts, or else install librtlsdr 2.0 or later',
};

/** The receiver that a greeting stands for. Other programs borrow the protocol, and give its commands other meanings. */
export function readGreeting(greeting: Buffer): IqCapabilities | { refusal: string } {
  const tuner = TUNERS.find(({ type }) => type === greeting.readUInt32BE(4));
  const gains = greeting.readUInt32BE(8);
  if (!tuner) return { refusal: NO_MANUAL_GAIN };
  const refuse = (cause: string) => ({ refusal: `${cause}; use librtlsdr's own rtl_tcp, with an RTL-SDR` });
  if (tuner === R820T && gains === RSP_TCP_GAINS) {
    return refuse("this is SDRplay's rsp_tcp, which turns its AGC on at each retune and so cannot measure");
  }
  const steps = tuner.gainTenths.length;
  if (gains !== steps) return refuse(`it claims ${gains} gain steps, where an ${tuner.name} has ${steps}`);
  return { ...rtlCapabilities(tuner), hiddenDeafness: tuner.name === "R828D" ? UNRECOGNISED_V4 : undefined };
}
