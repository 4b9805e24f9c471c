import type { TaskOptions } from "../base/task.js";
import { compareText, foldName } from "../base/text.js";
import type { Database } from "../repository/database/database.js";
import { mapVersions } from "../repository/select/file-versions.js";
import { fetchAll, type Wanted, wantedAt } from "./fetching/fetch-all.js";
import { Fetcher, type FetchOptions, type SkipReason } from "./fetching/fetcher.js";
import { endPool, filePool, JOB_MS } from "./files/file-jobs.js";
import type { FileFailure } from "./state/errors.js";
import { fileFailure } from "./state/errors.js";
import { type Placed, type PlacedTarget, placeTargets, type SelectOptions } from "./state/place-items.js";
import { UnchangedCache } from "./state/unchanged-cache.js";
import type { WorkingFile } from "./state/working-folder.js";
import { localPath } from "./state/working-folder.js";
import { Workspace } from "./state/workspace.js";

export interface GetOptions extends TaskOptions, SelectOptions, FetchOptions {}

export interface GetResult {
  /** The change as of which the database was read. */
  change: number;
  written: Array<WorkingFile & { version: number }>;
  removed: WorkingFile[];
  /** Left as they are, so that nothing is lost. */
  skipped: Array<WorkingFile & { reason: SkipReason }>;
  /** Damaged, lost, archived, or held by another program: these were neither written nor removed. */
  failed: Array<WorkingFile & FileFailure>;
  unchanged: number;
}

/** Removes what the folder once fetched below the target, and the project no longer has there. */
async function removeDeparted(
  workspace: Workspace,
  fetcher: Fetcher,
  target: PlacedTarget,
  result: GetResult,
): Promise<void> {
  const { folder } = target.spot;
  const known = folder.tracking.below(target.spot.path);
  if (known.length === 0) return;
  const kinds = new Map(target.items.map(({ item, spot }) => [foldName(spot.path), item.kind]));
  const spared = target.passedOver.map(({ path }) => `${foldName(path)}/`);
  const departed = known.filter(({ path, base }) => {
    const key = foldName(path);
    return kinds.get(key) !== (base ? "file" : "project") && !spared.some((prefix) => `${key}/`.startsWith(prefix));
  });
  // Backwards, so that a folder comes after what lies in it.
  for (const tracked of departed.sort((a, b) => compareText(foldName(b.path), foldName(a.path)))) {
    const spot = { folder, path: tracked.path };
    const outcome = await fetcher.remove(folder, tracked).catch(fileFailure);
    const file = { path: workspace.pathAt(spot), file: localPath(spot) };
    if (outcome === "removed") result.removed.unshift(file);
    else if (typeof outcome === "object") result.failed.push({ ...file, ...outcome });
    else if (outcome !== "forgotten") result.skipped.push({ ...file, reason: outcome });
  }
}

function tally(files: readonly Wanted[], result: GetResult): void {
  for (const { spot, version, outcome } of files) {
    const { path } = version;
    const file = localPath(spot);
    if (outcome === "unchanged") result.unchanged++;
    else if (outcome === "written") result.written.push({ path, file, version: version.version });
    else if (typeof outcome === "string") result.skipped.push({ path, file, reason: outcome });
    else if (outcome) result.failed.push({ path, file, ...outcome });
  }
}

/** The folders that no file's stamp vouches for. A get does not care what else lies in a folder. */
function emptyFolders(all: readonly Placed[]): Map<string, string> {
  const empty = all.filter(({ item }, at) => item.kind === "project" && all[at + 1]?.item.parent !== item.physical);
  return new Map(empty.map(({ spot }) => [spot.path, ""]));
}

/** Brings a working folder to the newest versions, or to those of `at`. It writes nothing in the database. */
export function get(db: Database, items: readonly string[], options: GetOptions = {}): Promise<GetResult> {
  return db.read(options, async (context) => {
    const workspace = new Workspace(context);
    const fetcher = new Fetcher(workspace, options);
    const { recursive, at, into, writable, dryRun } = options;
    const cache =
      recursive && [at, into].every((given) => given === undefined) && !writable
        ? UnchangedCache.of(workspace, items, "get")
        : undefined;
    const unchanged = cache?.recall()?.length;
    const result: GetResult = {
      change: context.snapshot.change,
      written: [],
      removed: [],
      skipped: [],
      failed: [],
      unchanged: unchanged ?? 0,
    };
    if (unchanged !== undefined) return result;
    const targets = placeTargets(workspace, items, options);
    const all = targets.flatMap((target) => target.items);
    const projects = targets.filter(({ item, mask }) => item.kind === "project" && !mask);
    const isFresh = !dryRun && targets.length === 1 && targets[0]?.spot.folder.tracking.isBlank;
    const pool = isFresh ? filePool(db.externalFs, context.snapshot.files) : undefined;
    // A worker would not have what this thread reads ahead.
    if (!context.snapshot.files.ahead.isOfUse) pool?.expect(all.length * JOB_MS.fetch);
    let files: Wanted[] | undefined;
    try {
      const placed = all.filter(({ item }) => item.kind === "file");
      files = await mapVersions(
        context,
        placed,
        ({ item }) => item,
        ({ spot }, version) => wantedAt(spot, version),
      );
      const bytes = files.reduce((sum, { version }) => sum + version.size, 0);
      context.task.begin("Getting", bytes, "bytes");
      for (const { spot, version } of files) fetcher.followRename(spot, version);
      for (const target of recursive ? projects : []) await removeDeparted(workspace, fetcher, target, result);
      await fetchAll(context, fetcher, files, pool);
      for (const { item, spot } of projects.flatMap((target) => [target, ...target.items])) {
        const reason = item.kind === "project" ? fetcher.folder(spot) : undefined;
        if (reason) result.skipped.push({ path: item.path, file: localPath(spot), reason });
      }
    } finally {
      if (pool) await endPool(pool);
      // A get that asked for a version that is not there makes no working folder.
      if (files && !dryRun) workspace.save();
    }
    tally(files, result);
    if (
      result.unchanged === files.length &&
      result.skipped.length + result.failed.length === 0 &&
      !dryRun &&
      targets[0]?.passedOver.length === 0
    ) {
      cache?.remember(all, emptyFolders(all));
    }
    return result;
  });
}
