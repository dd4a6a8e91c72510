import { type Clock, withDeadline } from "../base/clock.js";
import { InputError, messageOf } from "../base/errors.js";
import type { StationConfig } from "../config/station.js";
import { tcp } from "../devices/wire/tcp.js";
import { type BrokerAccess, connectOptions } from "../mqtt/connect-options.js";
import { Connection } from "../mqtt/connection.js";
import { type DoctorFinding, fault, faultOf, ok, unchecked } from "./finding.js";

const ANSWER_MS = 10_000;
const PORTS: Record<string, number> = { "mqtt:": 1883, "mqtts:": 8883, "ws:": 80, "wss:": 443 };

/** CONNACK's codes: those of MQTT 3.1.1, then those of MQTT 5. */
const LOGIN_REFUSED = [4, 5, 134, 135];
const VERSION_REFUSED = [1, 132];
/** Node's codes for a certificate that either end will not accept. A weak key or digest is UNSPECIFIED. */
const CERTIFICATE_REFUSED = /CERT|^(UNABLE_TO_VERIFY_LEAF_SIGNATURE|INVALID_CA|INVALID_PURPOSE|UNSPECIFIED)$/;

function fixFor({ code = "", message }: Error & { code?: number | string }): string {
  if (LOGIN_REFUSED.includes(Number(code))) return "check mqtt.username and the password against the broker's";
  if (VERSION_REFUSED.includes(Number(code))) return "change mqtt.version";
  // Any TLS alert that meets a write has the one code EPROTO, so only OpenSSL's text tells which it was.
  if (code === "EPROTO" ? message.includes("certificate") : CERTIFICATE_REFUSED.test(String(code)))
    return "check mqtt.ca_file, the client certificate, the URL's host name and the clock";
  return "check that the port speaks MQTT, and whether it needs mqtts://";
}

/** Logs in and out again, with no will and no message. */
export async function brokerFinding(
  { mqtt, station }: StationConfig,
  { clock, signal, serviceRuns }: { clock: Clock; signal: AbortSignal; serviceRuns: boolean },
): Promise<DoctorFinding> {
  if (!mqtt)
    return unchecked("broker", "none is set, so results are only stored", "add an mqtt section to publish them");
  let access: BrokerAccess;
  try {
    access = connectOptions(mqtt);
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    return fault("broker", error.message, "correct the mqtt section, or the file or variable that it names");
  }
  const url = new URL(access.url);
  try {
    const late = () => new Error(`no answer in ${ANSWER_MS / 1000} s`);
    const connector = tcp(url.hostname.replace(/^\[|\]$/g, ""), Number(url.port) || (PORTS[url.protocol] ?? 0));
    const link = await withDeadline(clock, ANSWER_MS, signal, late, (scope) =>
      connector.connect({ data() {}, lost() {} }, scope),
    );
    await link.close();
  } catch (error) {
    signal.throwIfAborted();
    const finding = faultOf("broker", error, "check mqtt.url and the network");
    return { ...finding, message: `${access.url}: ${finding.message}` };
  }
  // A broker that names each client after its user would put the running service offline to let this one in.
  if (serviceRuns)
    return unchecked("broker", `${access.url} answers, but logging in could displace the running service`);

  const clientId = `${mqtt.clientId ?? `stlmon-${station.id}`}-doctor`;
  const connection = new Connection({ access, clientId, will: null, answerWithinMs: ANSWER_MS, clock, onMessage() {} });
  try {
    await connection.accepted();
    await connection.end();
    return ok("broker", `${access.url} accepts this post`);
  } catch (error) {
    return fault("broker", `${access.url}: ${messageOf(error).split("\n")[0]}`, fixFor(error as Error));
  }
}
