// Takes a new release's files from the other releases on its point.
import { join } from "node:path";
import { bestEffort } from "../../base/cleanup.js";
import { codeOf, unlessMissingAsync } from "../../base/errors.js";
import type { Task } from "../../base/task.js";
import type { ExternalFolder } from "../../disk/extended-file-system.js";
import { hasCaches } from "../../disk/network/stale-caches.js";
import type { ExtendedScheduler } from "../../disk/scheduler/extended-scheduler.js";
import { withoutRetries } from "../../disk/scheduler/retries.js";
import { FILES, type Manifest, type ReleasedFile } from "../format/manifest.js";
import { drain, provedFile } from "./contents.js";
import { readManifest, releaseFoldersOn } from "./point-folder.js";
import { modeOfNew } from "./write-tree.js";

/** On a share, copying a file and proving the copy takes several times the calls that writing it does. */
const ON_A_SHARE_FROM_BYTES = 256 << 10;

/** Where the point has each content already, by SHA-256. It is a guess until the copy has been hashed. */
export function reusableOn(point: ExternalFolder, { files }: Manifest): Map<string, string> {
  const least = hasCaches(point) ? ON_A_SHARE_FROM_BYTES : 0;
  const wanted = new Set(files.filter(({ size }) => size >= least).map(({ sha256 }) => sha256));
  const known = new Map<string, string>();
  for (const folder of wanted.size > 0 ? releaseFoldersOn(point) : []) {
    // Another admin's release may be closed to us.
    bestEffort(() => {
      for (const { path, sha256, mode } of readManifest(withoutRetries(point.fs), folder)?.files ?? []) {
        if (mode !== "link" && wanted.has(sha256)) known.set(sha256, join(folder, FILES, path));
      }
    });
  }
  return known;
}

/** Not a hard link: damage would hit both releases. */
export async function copyWithin(
  io: ExtendedScheduler,
  from: string,
  to: string,
  file: ReleasedFile,
  task: Task,
): Promise<boolean> {
  try {
    const stats = await io.lstat(from);
    if (!stats?.isFile() || stats.size !== file.size) return false;
    // The copy takes the mode of the other release's file, so it is given that of a new one afterwards.
    const empty = await io.createWithMode(to, modeOfNew(file));
    const { mode } = await io.using(empty, () => io.fstat(empty));
    await io.copyFile(from, to);
    await io.chmod(to, mode & 0o777);
    await drain(provedFile(io, to, file, task));
    return true;
  } catch (error) {
    if (codeOf(error) === "ABORTED") throw error;
    await unlessMissingAsync(() => io.remove(to));
    return false;
  }
}
