import { basename, dirname, join } from "node:path";
import { STATE_FOLDER } from "../repository/paths.js";
import { createFile, ensureFolder, uniqueName } from "../store/files.js";
import { nodeFileSystem } from "../store/node-file-system.js";
import { flushAll } from "../store/scheduler/flusher.js";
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
    const copy = join(kept, basename(path));
    const made = ensureFolder(nodeFileSystem, kept);
    createFile(nodeFileSystem, copy, readLocal(path, stats));
    // It is about to be the only copy of those edits, so a power cut must not take it.
    await flushAll(nodeFileSystem, [copy], [kept, ...made.map(dirname)]);
  }
  const mode = stats ? localMode(stats, base) : base.mode;
  await replaceLocal(path, { mode, mtime: undefined, isWritable: true, replaces: stats }, (write) => write(bytes, 0));
  spot.folder.tracking.set(spot.path, { ...base, stamp: undefined });
}
