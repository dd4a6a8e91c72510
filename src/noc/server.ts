import { once } from "node:events";
import { createServer, type IncomingMessage, type ServerResponse } from "node:http";
import type { AddressInfo } from "node:net";
import { type Clock, systemClock } from "../base/clock.js";
import { InputError } from "../base/errors.js";
import { type Log, silentLog } from "../base/log.js";
import type { MqttConfig } from "../config/mqtt.js";
import { connectOptions } from "../mqtt/connect-options.js";
import { readAsset } from "../report/assets.js";
import { Access } from "./access.js";
import { Broadcast } from "./broadcast.js";
import { BrokerFeed } from "./broker-feed.js";
import { createCommander } from "./commander.js";
import { detailOf } from "./detail.js";
import { Fleet } from "./fleet.js";
import { HttpError, readBody, readJson, SECURITY_HEADERS, send, sendJson } from "./http.js";
import { APP_PAGE, ICON, signInPage } from "./shell.js";

export const DEFAULT_PORT = 8037;

export interface DashboardOptions {
  brokerUrl: string;
  /** The user, password and certificates. They never leave this process. */
  broker?: Partial<MqttConfig>;
  /** Default `stlmon`. */
  prefix?: string;
  /** Default 127.0.0.1. Any address but loopback needs a token. */
  host?: string;
  /** Default: any free port. */
  port?: number;
  token?: string;
  /** More names that browsers may use for this server. */
  allowedHosts?: readonly string[];
  /** Default false: nothing is ever published. */
  allowCommands?: boolean;
  clock?: Clock;
  log?: Log;
}

/** Resolves once the page is served. The broker need not be up: the page says so, and the server keeps trying. */
export async function startDashboard(options: DashboardOptions) {
  const { prefix = "stlmon", port = 0, allowCommands = false, clock = systemClock, log = silentLog } = options;
  const access = new Access(options.host ?? "127.0.0.1", options.token, options.allowedHosts ?? []);
  const broker = connectOptions({ ...options.broker, url: options.brokerUrl });
  const files = new Map([
    ["GET /dashboard.js", { type: "text/javascript", body: readAsset("dashboard.js") }],
    ["GET /dashboard.css", { type: "text/css", body: readAsset("dashboard.css") }],
    ["GET /icon.svg", { type: "image/svg+xml", body: ICON }],
  ]);

  const server = createServer({ requestTimeout: 30_000, headersTimeout: 20_000 });
  await once(server.listen(port, access.host), "listening").catch((error: NodeJS.ErrnoException) => {
    const cause = error.code === "EADDRINUSE" ? "it is in use; choose another with --port" : error.message;
    throw new InputError(`cannot listen on ${access.host} port ${port}: ${cause}`);
  });
  const closing = new AbortController();
  const fleet = new Fleet(prefix, clock);
  const feed = new BrokerFeed(broker, prefix, fleet, { clock, log, allowCommands });
  const broadcast = new Broadcast(fleet, feed, { clock, allowCommands });
  const command = createCommander(prefix, fleet, feed, clock);

  async function answer(request: IncomingMessage, response: ServerResponse): Promise<void> {
    access.checkOrigin(request);
    const [path, query] = (request.url ?? "").split("?");
    const route = `${request.method === "HEAD" ? "GET" : request.method} ${path}`;
    const file = files.get(route);
    if (file) return send(response, 200, file.type, file.body);
    if (route === "POST /sign-in") {
      const form = new URLSearchParams(await readBody(request, "application/x-www-form-urlencoded"));
      const cookie = access.signIn(form.get("token") ?? "", request);
      if (!cookie) return send(response, 401, "text/html", signInPage(true));
      return void response.writeHead(303, { "Set-Cookie": cookie, Location: "./" }).end();
    }
    if (!access.admits(request)) {
      if (path?.startsWith("/api/")) throw new HttpError(401, "Sign in, or send the token as a bearer token.");
      return send(response, 401, "text/html", signInPage(false));
    }
    if (route === "GET /") return send(response, 200, "text/html", APP_PAGE);
    if (route === "GET /api/events") return broadcast.attach(response);
    if (route === "GET /api/fleet") return sendJson(response, { ...broadcast.snapshot(), received: fleet.received });
    if (route === "GET /api/detail") {
      const asked = new URLSearchParams(query);
      const post = fleet.posts.get(asked.get("post") ?? "");
      if (!post) throw new HttpError(404, "No such post.");
      return sendJson(response, detailOf(post, asked.get("link"), clock.now().getTime()));
    }
    if (route === "POST /api/command") {
      if (!allowCommands) throw new HttpError(403, "This dashboard is read-only. Start it with --allow-commands.");
      return sendJson(response, await command(await readJson(request), closing.signal));
    }
    throw new HttpError(404, "No such page.");
  }

  server.on("request", (request, response) => {
    for (const [name, value] of Object.entries(SECURITY_HEADERS)) response.setHeader(name, value);
    answer(request, response).catch((error) => {
      const known = error instanceof HttpError;
      if (!known) log.error({ err: error }, "a request failed");
      if (response.headersSent) return void response.destroy();
      response.setHeader("Connection", "close");
      send(response, known ? error.status : 500, "text/plain", known ? error.message : "The server failed.");
    });
  });

  const { address, family, port: bound } = server.address() as AddressInfo;
  const everywhere = address === "0.0.0.0" || address === "::";
  return {
    url: `http://${everywhere ? "localhost" : family === "IPv6" ? `[${address}]` : address}:${bound}/`,
    async close(): Promise<void> {
      closing.abort(new Error("The dashboard is stopping."));
      broadcast.close();
      const closed = new Promise((resolve) => server.close(resolve));
      server.closeAllConnections();
      await Promise.all([closed, feed.close()]);
    },
  };
}
