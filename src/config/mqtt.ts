import { resolve } from "node:path";
import { z } from "zod";
import { quantity } from "./quantity.js";

const SCHEMES = ["mqtt:", "mqtts:", "ws:", "wss:"];

/** Why this is no broker address, or null. The text is never echoed: it may hold a password. */
export function brokerUrlFault(text: string): string | null {
  const url = URL.canParse(text) ? new URL(text) : null;
  if (url && SCHEMES.includes(url.protocol) && url.hostname) return null;
  return "must look like mqtt://host:1883 or mqtts://host:8883 (ws:// and wss:// work too)";
}

const text = z.string().min(1);

export const mqttSchema = z
  .strictObject({
    url: z.string().superRefine((url, context) => {
      const message = brokerUrlFault(url);
      if (message) context.addIssue({ code: "custom", message });
    }),
    version: z.preprocess((value) => String(value).replace(/^5\.0$/, "5"), z.enum(["3.1.1", "5"])).default("3.1.1"),
    prefix: z
      .string()
      .max(128)
      .regex(/^[\w.-]+(\/[\w.-]+)*$/, "must be topic levels of letters, digits, '_', '.' and '-', joined by '/'")
      .default("stlmon"),
    client_id: text.max(128).optional(),
    username: text.optional(),
    password: text.optional(),
    password_file: text.optional(),
    password_env: z
      .string()
      .regex(/^[A-Za-z_]\w*$/, "must be the name of an environment variable")
      .optional(),
    ca_file: text.optional(),
    cert_file: text.optional(),
    key_file: text.optional(),
    keepalive: quantity("duration")
      .refine((seconds) => seconds >= 1 && seconds <= 3600, "must be from 1 s to 1 h")
      .default(120),
    commands: z.boolean().default(false),
    home_assistant: z.boolean().default(false),
  })
  .superRefine((mqtt, context) => {
    const report = (key: string, message: string) => context.addIssue({ code: "custom", path: [key], message });
    const [password, second] = (["password", "password_file", "password_env"] as const).filter((key) => mqtt[key]);
    if (second) report(second, `cannot be given with ${password}: keep one`);
    if (password && !mqtt.username && !mqtt.url.includes("@")) report(password, "needs a username beside it");
    if (mqtt.cert_file && !mqtt.key_file) report("cert_file", "needs key_file beside it");
    if (mqtt.key_file && !mqtt.cert_file) report("key_file", "needs cert_file beside it");
    if ((mqtt.ca_file || mqtt.cert_file) && /^\s*(mqtt|ws):/i.test(mqtt.url)) {
      report("url", "is not encrypted, yet certificates are given: use mqtts://");
    }
  })
  .transform((mqtt) => ({
    url: mqtt.url,
    version: mqtt.version,
    /** The first levels of every topic. */
    prefix: mqtt.prefix,
    /** Default `stlmon-<station>`. */
    clientId: mqtt.client_id,
    username: mqtt.username,
    password: mqtt.password,
    passwordFile: mqtt.password_file,
    /** The name of the variable, not its value. */
    passwordEnv: mqtt.password_env,
    caFile: mqtt.ca_file,
    certFile: mqtt.cert_file,
    keyFile: mqtt.key_file,
    /** The broker declares the post offline after one and a half times this. */
    keepaliveS: Math.round(mqtt.keepalive),
    commands: mqtt.commands,
    homeAssistant: mqtt.home_assistant,
  }));
export type MqttConfig = z.output<typeof mqttSchema>;

/** Files named in a station file are found from its folder. */
export function resolveMqttPaths(mqtt: MqttConfig, folder: string): MqttConfig {
  const from = (path: string | undefined) => path && resolve(folder, path);
  return {
    ...mqtt,
    passwordFile: from(mqtt.passwordFile),
    caFile: from(mqtt.caFile),
    certFile: from(mqtt.certFile),
    keyFile: from(mqtt.keyFile),
  };
}
