// The explorer's HTTP server: who may ask, and what answers them.
import { randomBytes, timingSafeEqual } from "node:crypto";
import { once } from "node:events";
import { createServer, type IncomingMessage, type ServerResponse } from "node:http";
import { messageOf, VssError } from "../../vss/base/errors.js";
import type { Database, OpenOptions } from "../../vss/repository/database/database.js";
import { openDatabase } from "../../vss/workspace/open-database.js";
import { type Asset, loadAssets } from "./assets.js";
import { download } from "./download.js";
import { Parameters } from "./parameters.js";
import { isQueryName, type Problem, QUERIES } from "./queries.js";

const LOOPBACK = "127.0.0.1";

const POLICY = [
  "default-src 'none'",
  ...["script", "style", "img", "connect"].map((kind) => `${kind}-src 'self'`),
  ...["base-uri", "form-action", "frame-ancestors", "trusted-types"].map((directive) => `${directive} 'none'`),
  "require-trusted-types-for 'script'",
];

const HEADERS = {
  "Content-Security-Policy": POLICY.join("; "),
  "X-Content-Type-Options": "nosniff",
  "Referrer-Policy": "no-referrer",
  "Cross-Origin-Resource-Policy": "same-origin",
  "Cross-Origin-Opener-Policy": "same-origin",
  "Cache-Control": "no-store",
};

const STATUS: Record<string, number> = {
  INVALID_ARGUMENT: 400,
  WRONG_KIND: 400,
  BINARY: 400,
  NO_RIGHT: 403,
  UNKNOWN_USER: 403,
  PASSWORD_NEEDED: 403,
  WRONG_PASSWORD: 403,
  NOT_FOUND: 404,
  NO_SUCH_VERSION: 404,
  DESTROYED: 410,
};

export interface ExplorerOptions {
  login: OpenOptions;
  assetFolder: string;
  /** The default is a free one. */
  port?: number;
  /** Told of errors that are faults in vss. */
  onFault(message: string): void;
}

export interface Explorer {
  url: string;
  close(): Promise<void>;
}

interface Site extends Pick<ExplorerOptions, "onFault"> {
  db: Database;
  token: string;
  assets: Map<string, Asset>;
}

function send(response: ServerResponse, status: number, { type, body }: Asset): void {
  response.writeHead(status, { "Content-Type": type, "Content-Length": Buffer.byteLength(body) }).end(body);
}

const plain = (text: string): Asset => ({ type: "text/plain; charset=utf-8", body: `${text}\n` });
const json = (value: unknown): Asset => ({ type: "application/json; charset=utf-8", body: JSON.stringify(value) });

/** A page from elsewhere can point its own name at 127.0.0.1, but its requests still carry that name. */
function isOurHost({ headers, socket }: IncomingMessage): boolean {
  const [, port = "80"] = /^(?:127\.0\.0\.1|localhost)(?::(\d+))?$/i.exec(headers.host ?? "") ?? ["", ""];
  return port === String(socket.localPort);
}

function isToken(given: string, token: string): boolean {
  const bytes = Buffer.from(given);
  return bytes.length === token.length && timingSafeEqual(bytes, Buffer.from(token));
}

function problemOf(site: Site, error: unknown): Problem {
  if (error instanceof VssError) return { code: error.code, message: error.message, hint: error.hint };
  const message = `vss failed unexpectedly: ${messageOf(error)}`;
  site.onFault(message);
  return { code: "FAULT", message, hint: "This is a fault in vss." };
}

async function serveData(site: Site, name: string, given: Parameters, response: ServerResponse): Promise<void> {
  // Work stops as soon as the page has moved on.
  const cancel = new AbortController();
  response.once("close", () => cancel.abort());
  const warnings = new Set<string>();
  const task = { signal: cancel.signal, onWarning: (message: string) => void warnings.add(message) };
  try {
    if (!isQueryName(name)) return await download(site.db, given, response, cancel.signal);
    const value = await QUERIES[name](site.db, given, task);
    send(response, 200, json({ value, warnings: [...warnings].slice(0, 20) }));
  } catch (error) {
    if (cancel.signal.aborted) return;
    const problem = problemOf(site, error);
    // Part of a download is out, and a cut connection is the only way left to say that it is not whole.
    if (response.headersSent) response.destroy();
    else send(response, STATUS[problem.code] ?? 500, json({ problem }));
  }
}

function serve(site: Site, request: IncomingMessage, response: ServerResponse): void {
  for (const [name, value] of Object.entries(HEADERS)) response.setHeader(name, value);
  const [, token = "", slash, path = "", query = ""] = /^\/([^/?]*)(\/)?([^?]*)\??(.*)$/.exec(request.url ?? "") ?? [];
  const name = path.startsWith("api/") ? path.slice("api/".length) : "";
  const asset = site.assets.get(path);
  if (!isOurHost(request)) send(response, 403, plain("The explorer answers only as 127.0.0.1 or localhost."));
  else if (!isToken(token, site.token))
    send(response, 403, plain("Open the whole address that `vss explorer` printed. It is new at each start."));
  else if (request.method !== "GET") send(response.setHeader("Allow", "GET"), 405, plain("The explorer only reads."));
  else if (!slash) send(response.setHeader("Location", `/${site.token}/`), 307, plain("The address ends in a slash."));
  else if (asset) send(response, 200, asset);
  else if (isQueryName(name) || path === "download") void serveData(site, name, new Parameters(query), response);
  else send(response, 404, plain("The explorer has no such page."));
}

/** The token is in the path and not in a cookie, because a browser sends cookies to every port of a host. */
export async function startExplorer(folder: string, options: ExplorerOptions): Promise<Explorer> {
  const db = await openDatabase(folder, options.login);
  const site: Site = {
    ...options,
    db,
    token: randomBytes(24).toString("base64url"),
    assets: loadAssets(options.assetFolder),
  };
  const server = createServer((request, response) => serve(site, request, response));
  await once(server.listen(options.port ?? 0, LOOPBACK), "listening");
  const address = server.address();
  const port = typeof address === "object" ? address?.port : options.port;
  return {
    url: `http://${LOOPBACK}:${port}/${site.token}/`,
    async close() {
      const closed = once(server.close(), "close");
      server.closeAllConnections();
      await closed;
    },
  };
}
