// The page, as the build leaves it in dist/. No request ever names a file: these four are all there is.

import { join } from "node:path";
import { readFile } from "../../vss/disk/file-operations.js";
import { nodeFileSystem } from "../../vss/disk/node/node-file-system.js";

export interface Asset {
  type: string;
  body: Buffer | string;
}

const FILES = [
  ["", "index.html", "text/html"],
  ["page.js", "page.js", "text/javascript"],
  ["page.css", "page.css", "text/css"],
  ["icon.svg", "icon.svg", "image/svg+xml"],
] as const;

/** By the path that asks for each. */
export function loadAssets(folder: string): Map<string, Asset> {
  return new Map(
    FILES.map(([path, file, type]) => [
      path,
      { type: `${type}; charset=utf-8`, body: readFile(nodeFileSystem, join(folder, file)) },
    ]),
  );
}
