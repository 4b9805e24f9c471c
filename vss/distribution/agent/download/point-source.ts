// What the agent needs of a point, be that a folder or a web server.
import { join } from "node:path";
import { limitExceeded } from "../../../base/errors.js";
import { formatBytes } from "../../../base/text.js";
import type { Blocks } from "../../../disk/byte-source.js";
import type { ExternalFolder } from "../../../disk/extended-file-system.js";
import { requireReachable } from "../../point/point-folder.js";
import { readOnPoint } from "../../point/uncached-read.js";

export interface PointSource {
  /** For messages, and so without a password. */
  address: string;
  folder?: ExternalFolder;
  /** `start` is where the blocks really begin: a server may ignore `from`. */
  open(names: readonly string[], from: number): Promise<{ start: number; blocks: Blocks }>;
  putInInbox(name: string, bytes: Buffer): Promise<void>;
}

export function addressOf({ address, folder }: PointSource, names: readonly string[]): string {
  return folder === undefined ? `${address}/${names.join("/")}` : join(folder.path, ...names);
}

export async function readWhole(source: PointSource, names: readonly string[], limit: number): Promise<Buffer> {
  if (source.folder !== undefined) {
    requireReachable(source.folder);
    return readOnPoint(source.folder, names, limit, true);
  }
  const blocks: Buffer[] = [];
  let size = 0;
  for await (const block of (await source.open(names, 0)).blocks) {
    size += block.length;
    if (size > limit) throw limitExceeded(addressOf(source, names), formatBytes(limit));
    blocks.push(block);
  }
  return Buffer.concat(blocks);
}
