import { createHash, createHmac, timingSafeEqual } from "node:crypto";
import type { IncomingMessage } from "node:http";
import { isIP } from "node:net";
import { hostname } from "node:os";
import { InputError } from "../base/errors.js";
import { HttpError } from "./http.js";

const MIN_TOKEN_LENGTH = 16;
const COOKIE = "stlmon_dashboard";
const COOKIE_LIFE_S = 30 * 86_400;

const unbracketed = (host: string) => host.replace(/^\[(.*)\]$/, "$1");
const isLoopback = (host: string) =>
  host === "localhost" || host === "::1" || (isIP(host) === 4 && host.startsWith("127."));
const digest = (text: string) => createHash("sha256").update(text).digest();
const same = (given: string, wanted: string) => timingSafeEqual(digest(given), digest(wanted));

/** Who may see the dashboard, and under which names. */
export class Access {
  readonly host: string;
  private readonly names: Set<string>;
  /** What a browser holds in place of the token. */
  private readonly pass: string;

  constructor(
    host: string,
    private readonly token: string | undefined,
    allowedHosts: readonly string[],
  ) {
    this.host = unbracketed(host);
    if (token === undefined && !isLoopback(this.host)) {
      throw new InputError(`listening on ${host} needs a token: give --token-file, or set STLMON_DASHBOARD_TOKEN`);
    }
    if (token !== undefined && token.length < MIN_TOKEN_LENGTH) {
      throw new InputError(
        `the token must have at least ${MIN_TOKEN_LENGTH} characters; \`openssl rand -hex 16\` makes one`,
      );
    }
    const unfit = allowedHosts.find((name) => !/^[\w.-]+$/.test(name));
    if (unfit !== undefined)
      throw new InputError(`--allow-host takes a name alone, such as noc.example.org, not "${unfit}"`);
    const own = token === undefined ? [] : [this.host, hostname()];
    this.names = new Set([...own, ...allowedHosts].map((name) => name.toLowerCase()));
    this.pass = createHmac("sha256", token ?? "")
      .update(COOKIE)
      .digest("hex");
  }

  /** Refuses a name that another site has pointed here (DNS rebinding), and a request that another site's page makes. */
  checkOrigin({ headers: { host = "", origin } }: IncomingMessage): void {
    const name = URL.canParse(`http://${host}`) ? unbracketed(new URL(`http://${host}`).hostname) : "";
    if (!isLoopback(name) && !this.names.has(name) && !(this.token !== undefined && isIP(name))) {
      throw new HttpError(421, "The dashboard does not answer to this name. Start it with --allow-host NAME.");
    }
    if (origin !== undefined && !["http", "https"].some((scheme) => origin === `${scheme}://${host.toLowerCase()}`)) {
      throw new HttpError(403, "Requests from another site are refused.");
    }
  }

  admits({ headers: { authorization = "", cookie = "" } }: IncomingMessage): boolean {
    if (this.token === undefined || same(authorization, `Bearer ${this.token}`)) return true;
    return cookie.split(/; */).some((pair) => same(pair, `${COOKIE}=${this.pass}`));
  }

  /** The Set-Cookie header for the right token; null for any other. */
  signIn(given: string, { headers: { origin } }: IncomingMessage): string | null {
    if (this.token === undefined || !same(given.trim(), this.token)) return null;
    const secure = origin?.startsWith("https:") ? "; Secure" : "";
    return `${COOKIE}=${this.pass}; Max-Age=${COOKIE_LIFE_S}; HttpOnly; SameSite=Strict${secure}`;
  }
}
