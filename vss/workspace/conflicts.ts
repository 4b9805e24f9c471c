import fs from "node:fs";
import { basename, join } from "node:path";
import { STATE_FOLDER } from "../repository/paths.js";
import { uniqueName } from "../store/files.js";
import type { FileStats } from "./file-stats.js";
import { localMode } from "./inspect.js";
import { readLocal } from "./local-file.js";
import type { Base } from "./tracking.js";
import { localPath, type Spot } from "./working-folder.js";
import { replaceLocal } from "./write-local.js";

/** Puts the result of a merge in a working file. What the file held before is kept under .vss/before-merge. */
export async function writeMerged(spot: Spot, stats: FileStats | undefined, bytes: Buffer, base: Base): Promise<void> {
  const path = localPath(spot);
  if (stats) {
    const kept = join(spot.folder.root, STATE_FOLDER, "before-merge", uniqueName());
    fs.mkdirSync(kept, { recursive: true });
    fs.writeFileSync(join(kept, basename(path)), readLocal(path, stats));
  }
  const mode = stats ? localMode(stats, base) : base.mode;
  await replaceLocal(path, { mode, mtime: undefined, isWritable: true, replaces: stats }, (write) => write(bytes, 0));
  spot.folder.tracking.set(spot.path, { ...base, stamp: undefined });
}
