// Changes files outside any commit, which a repair must do where the journal itself is damaged. It works through a gate
// that every commit and every later repair closes, so a repair that stalls cannot put back what has been outdated.

import { dirname } from "node:path";
import { bestEffort, bestEffortAsync, usingAsync } from "../../base/cleanup.js";
import { codeOf, isBusy, isMissing, isStaleHandle, unlessMissing, VssError } from "../../base/errors.js";
import { Task } from "../../base/task.js";
import { uniqueName } from "../../base/unique-name.js";
import { bufferSource, type Source } from "../../disk/byte-source.js";
import { type Disk, pathIn } from "../../disk/disk.js";
import { inFolderOf, writeSource } from "../../disk/file-operations.js";
import { hasCaches, retriesPastCache } from "../../disk/network/stale-caches.js";
import { flushAll } from "../../disk/scheduler/flusher.js";
import { retryWhileBusy } from "../../disk/scheduler/retries.js";
import { schedulerOf } from "../../disk/scheduler/scheduler.js";
import { baseOf } from "../../disk/wrap-file-system.js";
import { LOCKS } from "../format/layout.js";
import { closeGate, Gate } from "./gate.js";

const REPAIRS = `${LOCKS}/repairs`;

/** False if it was there already. A name that is asked for again and again can be judged only by trying to take it. */
function makeRepairsFolder(disk: Disk): boolean {
  const path = pathIn(disk, REPAIRS);
  try {
    inFolderOf(disk.fs, path, () => disk.fs.makeFolder(path));
    return true;
  } catch (error) {
    if (codeOf(error) === "EEXIST" || isBusy(error)) return false;
    throw error;
  }
}

function emptyBin(disk: Disk): void {
  for (const { name } of unlessMissing(() => disk.fs.list(pathIn(disk, LOCKS))) ?? [])
    if (/^(old|new)-/.test(name)) bestEffort(() => baseOf(disk.fs).remove(pathIn(disk, `${LOCKS}/${name}`)));
}

/** When this returns, no repair that began before it can move a file. */
export async function shutOutRepairs(disk: Disk): Promise<void> {
  for (let round = 0; round < 3; round++) {
    for (const _ of retriesPastCache(disk, REPAIRS)) {
      if (makeRepairsFolder(disk)) {
        bestEffort(() => baseOf(disk.fs).removeFolder(pathIn(disk, REPAIRS)));
        return;
      }
      if (await closeGate(disk, REPAIRS, LOCKS)) {
        bestEffort(() => emptyBin(disk));
        return;
      }
    }
  }
  throw new VssError("ACCESS_DENIED", `Cannot make or remove ${pathIn(disk, REPAIRS)}.`, {
    hint: "Check the permissions, and that no program holds it.",
  });
}

/** Bytes, or what opens them. Undefined takes the file away. */
export type Replacement = Buffer | (() => Source) | undefined;

/**
 * Gives each name its replacement. Files are taken away last, once the new ones are safe. `check` throws if the database
 * is no longer as the caller found it. A cut can leave a name without its file, so keep the originals first.
 */
export async function replaceFiles(
  disk: Disk,
  files: ReadonlyMap<string, Replacement>,
  check: () => void,
): Promise<void> {
  const { fs } = disk;
  const folder = `${REPAIRS}/${uniqueName()}`;
  await shutOutRepairs(disk);
  // SMB refuses to make a folder that it is still deleting.
  retryWhileBusy(
    () => inFolderOf(fs, pathIn(disk, folder), () => fs.makeFolder(pathIn(disk, folder))),
    () => hasCaches(disk),
  );
  const gate = new Gate(disk, folder, LOCKS);
  const flushFolders = (targets: readonly string[]): Promise<void> =>
    flushAll(fs, [], new Set(targets.flatMap((target) => foldersOf(disk, target))));
  try {
    check();
    for (const [target, replacement] of files) {
      if (!replacement) continue;
      await usingAsync(Buffer.isBuffer(replacement) ? bufferSource(replacement) : replacement(), async (content) => {
        const { file, path } = await gate.create();
        await usingAsync(file, () => writeSource(file, content, new Task()).then(() => file.flush()));
        await gate.moveIn(path, target, content);
      });
    }
    const removed = [...files.keys()].filter((target) => !files.get(target));
    await flushFolders([...files.keys()].filter((target) => files.get(target)));
    await schedulerOf(disk).each(removed, (target) => gate.displace(target));
    await flushFolders(removed);
  } catch (error) {
    if (isMissing(error) || isStaleHandle(error)) gate.confirm();
    throw error;
  } finally {
    await bestEffortAsync(async () => {
      await closeGate(disk, folder, LOCKS);
      emptyBin(disk);
      baseOf(fs).removeFolder(pathIn(disk, REPAIRS));
    });
  }
}

/** Its folder may be new too. */
function foldersOf(disk: Disk, target: string): string[] {
  const folder = dirname(pathIn(disk, target));
  return folder === disk.path ? [folder] : [folder, dirname(folder)];
}
