import { readFileSync } from "node:fs";
import { createSecureContext } from "node:tls";
import type { IClientOptions } from "mqtt";
import { attempt } from "../base/attempt.js";
import { InputError, messageOf } from "../base/errors.js";
import { decodeText } from "../base/text.js";
import { brokerUrlFault, type MqttConfig } from "../config/mqtt.js";

type BrokerSettings = Pick<MqttConfig, "url"> & Partial<MqttConfig>;

export interface BrokerAccess {
  /** With no user, password or query, so it is safe to show. */
  url: string;
  /** For mqtt.connect(url, options). These hold the secrets: never log them. */
  options: IClientOptions;
}

function read(key: string, path: string): Buffer {
  try {
    return readFileSync(path);
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    const cause = code === "ENOENT" ? "does not exist" : `cannot be read by this user (${code})`;
    throw new InputError(`mqtt ${key} ${path} ${cause}`);
  }
}

/** A bare % is a character of the password. */
const unescaped = (text: string) => (attempt(() => decodeURIComponent(text)) ?? text) || undefined;

function passwordOf(settings: BrokerSettings): string | undefined {
  if (settings.passwordFile) {
    const bytes = read("password_file", settings.passwordFile);
    // Editors add a byte-order mark and a line end; neither is part of the password.
    const [password] = decodeText(bytes, settings.passwordFile).split("\n");
    if (!password) throw new InputError(`mqtt password_file ${settings.passwordFile} is empty`);
    return password;
  }
  if (settings.passwordEnv) {
    const password = process.env[settings.passwordEnv];
    // The name is not echoed: a password is sometimes put there by mistake.
    if (!password) throw new InputError("the variable that mqtt password_env names is not set");
    return password;
  }
  return settings.password;
}

function certificatesOf({ caFile, certFile, keyFile }: BrokerSettings) {
  const ca = caFile ? read("ca_file", caFile) : undefined;
  const cert = certFile ? read("cert_file", certFile) : undefined;
  const key = keyFile ? read("key_file", keyFile) : undefined;
  if (ca && !ca.includes("-----BEGIN")) throw new InputError(`mqtt ca_file ${caFile} is not a PEM certificate`);
  try {
    if (cert || key) createSecureContext({ cert, key });
  } catch (error) {
    throw new InputError(`mqtt cert_file and key_file are not a matching, unencrypted PEM pair: ${messageOf(error)}`);
  }
  return { ...(ca && { ca }), ...(cert && { cert }), ...(key && { key }) };
}

/** Reads the password and certificates. Throws InputError, whose message never holds a secret. */
export function connectOptions(settings: BrokerSettings): BrokerAccess {
  const fault = brokerUrlFault(settings.url);
  if (fault) throw new InputError(`the broker's address ${fault}`);
  const url = new URL(settings.url);
  return {
    url: `${url.protocol}//${url.host}${url.protocol.startsWith("ws") ? url.pathname : ""}`,
    options: {
      protocolVersion: settings.version === "5" ? 5 : 4,
      keepalive: settings.keepaliveS ?? 120,
      username: settings.username ?? unescaped(url.username),
      password: passwordOf(settings) ?? unescaped(url.password),
      rejectUnauthorized: true,
      ...certificatesOf(settings),
    },
  };
}
