// A point behind any static web server: GET with ranges, and PUT for the inbox.
import http, { type IncomingMessage, type OutgoingHttpHeaders } from "node:http";
import https from "node:https";
import { codeOf, invalidArgument, messageOf, VssError } from "../../../base/errors.js";
import { INBOX, sanitize } from "../../format/report.js";
import type { PointSource } from "./point-source.js";

/** A server that sends less than this in each period of the time-out could otherwise hold an agent for ever. */
const LEAST_PROGRESS_BYTES = 4096;

interface Network {
  timeoutMs: number;
  signal?: AbortSignal;
}

function shown(url: URL): string {
  return `${url.origin}${url.pathname}`.replace(/\/+$/, "");
}

function unreachable(url: URL, why: string): VssError {
  return new VssError("POINT_UNREACHABLE", `Cannot reach ${shown(url)}: ${sanitize(why, 200)}.`, { item: shown(url) });
}

function send(
  url: URL,
  headers: OutgoingHttpHeaders,
  body: Buffer | undefined,
  { timeoutMs, signal }: Network,
): Promise<IncomingMessage> {
  return new Promise((resolve, reject) => {
    const request = (url.protocol === "https:" ? https : http).request(url, {
      method: body ? "PUT" : "GET",
      headers,
      signal,
    });
    let [answer, moved]: [IncomingMessage | undefined, number] = [undefined, 0];
    const watch = setInterval(() => {
      const { socket } = request;
      const now = socket ? socket.bytesRead + socket.bytesWritten - socket.writableLength : 0;
      if (now - moved < LEAST_PROGRESS_BYTES) (answer ?? request).destroy(new Error("it timed out"));
      moved = now;
    }, timeoutMs);
    request.on("close", () => clearInterval(watch));
    request.on("response", (response) => {
      answer = response;
      resolve(response);
    });
    request.on("error", (error) => {
      // The server closed a kept connection while an installer ran.
      if (!answer && request.reusedSocket && codeOf(error) === "ECONNRESET")
        resolve(send(url, headers, body, { timeoutMs, signal }));
      else reject(unreachable(url, error.message || (codeOf(error) ?? "no connection")));
    });
    request.end(body);
  });
}

/** Redirects are not followed: a point must not be able to steer agents at other addresses. */
function refusal(url: URL, response: IncomingMessage): VssError {
  response.destroy();
  const { location } = response.headers;
  return unreachable(
    url,
    `the server answered ${response.statusCode}${location ? `, and redirects to ${location}` : ""}`,
  );
}

async function* blocksOf(url: URL, response: IncomingMessage): AsyncGenerator<Buffer> {
  try {
    yield* response;
  } catch (error) {
    throw unreachable(url, `the download broke off (${messageOf(error)})`);
  }
}

export function webSource(written: string, network: Network): PointSource {
  const base = URL.canParse(written) ? new URL(written) : undefined;
  if (!base || !["http:", "https:"].includes(base.protocol))
    throw invalidArgument("A point's address is not valid.", "Give a folder, or an http:// or https:// URL.");
  const urlOf = (names: readonly string[]): URL => {
    const url = new URL(base);
    url.pathname = [base.pathname.replace(/\/+$/, ""), ...names.map(encodeURIComponent)].join("/");
    return url;
  };
  return {
    address: shown(base),
    async open(names, from) {
      const url = urlOf(names);
      // What lies at the top changes. Releases never do, so caches may keep them.
      const headers = {
        ...(names.length === 1 && { "Cache-Control": "no-cache" }),
        ...(from > 0 && { Range: `bytes=${from}-` }),
      };
      const response = await send(url, headers, undefined, network);
      const isRest = response.statusCode === 206 && response.headers["content-range"]?.startsWith(`bytes ${from}-`);
      if (response.statusCode !== 200 && !isRest) throw refusal(url, response);
      return { start: isRest ? from : 0, blocks: blocksOf(url, response) };
    },
    async putInInbox(name, bytes) {
      const url = urlOf([INBOX, name]);
      const response = await send(url, { "Content-Type": "application/json" }, bytes, network);
      if (![200, 201, 204].includes(response.statusCode ?? 0)) throw refusal(url, response);
      response.destroy();
    },
  };
}
