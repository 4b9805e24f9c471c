import { Fetcher } from "../fetching/fetcher.js";
import { type FilePool, JOB_MS, statsAfter } from "../files/file-jobs.js";
import { hasKeywords } from "../files/keywords.js";
import { setWritable } from "../files/write-file.js";
import { baseFor } from "../scan/detect-edits.js";
import { localPath, statsAt } from "../state/working-folder.js";
import type { Workspace } from "../state/workspace.js";
import type { Stored } from "./store-file.js";

/** After the commit: each file is noted as holding its version, and becomes read-only unless it is to stay writable. */
export async function updateWorkingFiles(
  workspace: Workspace,
  stored: readonly Stored[],
  isWritable: (one: Stored) => boolean,
  pool?: FilePool,
): Promise<void> {
  const { context } = workspace;
  const fetcher = new Fetcher(workspace);
  pool?.expect(stored.length * JOB_MS.protect);
  const tickets = stored.map((one) => {
    const isPlain = !one.isRewritten && !hasKeywords(context, one.file);
    return isPlain && one.stats
      ? pool?.add(["protect", localPath(one.spot), isWritable(one), ...one.stats.stamp])
      : undefined;
  });
  let at = 0;
  for (const one of stored) {
    const { spot, file, stats, isRewritten } = one;
    const ticket = tickets[at++];
    const coming = ticket === undefined ? undefined : pool?.outcome(ticket);
    const outcome = coming instanceof Promise ? await coming : coming;
    if (outcome) {
      spot.folder.tracking.set(spot.path, baseFor(context, file.physical, file, statsAfter(outcome)));
      continue;
    }
    const now = statsAt(spot);
    const isUnchanged = now && stats && now.hasStamp(stats.stamp);
    if (isUnchanged && (isRewritten || hasKeywords(context, file)))
      await fetcher.write(spot, file, now, isWritable(one));
    else if (isUnchanged)
      spot.folder.tracking.set(
        spot.path,
        baseFor(context, file.physical, file, setWritable(spot.folder.fs, localPath(spot), now, isWritable(one))),
      );
    // Edited again since it was read: it stays writable. After a merge it lacks the other side, so keeps its old base.
    else if (!isRewritten) spot.folder.tracking.set(spot.path, baseFor(context, file.physical, file));
  }
}
