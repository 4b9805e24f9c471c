import { basename, dirname, join } from "node:path";
import { uniqueName } from "../../base/unique-name.js";
import { createFile, ensureFolder } from "../../disk/file-operations.js";
import { flushAll } from "../../disk/scheduler/flusher.js";
import { STATE_FOLDER } from "../../repository/model/paths.js";
import type { FileStats } from "../files/file-stats.js";
import { readLocal } from "../files/read-file.js";
import { replaceLocal } from "../files/write-file.js";
import { localMode } from "../scan/detect-edits.js";
import type { Base } from "../state/tracking.js";
import { localPath, type Spot } from "../state/working-folder.js";

/** Puts the result of a merge in a working file. What the file held before is kept under .vss/before-merge. */
export async function writeMerged(spot: Spot, stats: FileStats | undefined, bytes: Buffer, base: Base): Promise<void> {
  const [{ fs }, path] = [spot.folder, localPath(spot)];
  if (stats) {
    const kept = join(spot.folder.root, STATE_FOLDER, "before-merge", uniqueName());
    const copy = join(kept, basename(path));
    const made = ensureFolder(fs, kept);
    createFile(fs, copy, readLocal(fs, path, stats));
    // It is about to be the only copy of those edits, so a power cut must not take it.
    await flushAll(fs, [copy], [kept, ...made.map(dirname)]);
  }
  const mode = stats ? localMode(stats, base) : base.mode;
  await replaceLocal(fs, path, { mode, mtime: undefined, isWritable: true, replaces: stats }, (write) =>
    write(bytes, 0),
  );
  spot.folder.tracking.set(spot.path, { ...base, stamp: undefined });
}
