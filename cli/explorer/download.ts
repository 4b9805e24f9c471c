import { once } from "node:events";
import type { ServerResponse } from "node:http";
import { streamVersion } from "../../vss/repository/browse/text.js";
import type { Database } from "../../vss/repository/database/database.js";
import { namesIn } from "../../vss/repository/model/paths.js";
import type { DirectoryEntry } from "../../vss/repository/tree/directory.js";
import type { Parameters } from "./parameters.js";

/** Whatever the file is, a browser only ever saves it. */
function begin(response: ServerResponse, { path, size }: DirectoryEntry): void {
  if (response.headersSent) return;
  const name = Buffer.from(namesIn(path).at(-1) ?? "").toString("hex");
  response.writeHead(200, {
    "Content-Type": "application/octet-stream",
    "Content-Length": size ?? 0,
    "Content-Disposition": `attachment; filename*=UTF-8''${name.replace(/../g, "%$&")}`,
    "Content-Security-Policy": "default-src 'none'; sandbox",
  });
}

/** One version's exact bytes, at the pace of the reader. */
export async function download(
  db: Database,
  given: Parameters,
  response: ServerResponse,
  signal: AbortSignal,
): Promise<void> {
  const write = async (piece: Buffer, file: DirectoryEntry): Promise<void> => {
    begin(response, file);
    if (!response.write(piece)) await once(response, "drain", { signal });
  };
  begin(response, await streamVersion(db, given.path, write, { ...given.when, signal }));
  response.end();
}
