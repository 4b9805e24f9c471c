// Puts versions into working folders, and takes files out of them, without ever losing an edit or leaving the folder.

import { posix } from "node:path";
import { codeOf, VssError } from "../../base/errors.js";
import { BLOCK } from "../../disk/byte-source.js";
import { ensureFolderOrRefuse } from "../../disk/file-operations.js";
import { type Item, itemAt } from "../../repository/model/items.js";
import { isStateFolder, windowsObjection } from "../../repository/model/paths.js";
import { contentOf, type FileVersion } from "../../repository/select/file-versions.js";
import { checkoutsOf } from "../../repository/tree/checkouts.js";
import type { Need } from "../../store/read/read-ahead.js";
import { copyVersion } from "../../store/read/read-version.js";
import type { FileJob } from "../files/file-jobs.js";
import { type FileStats, statsOf } from "../files/file-stats.js";
import { expandKeywords, hasKeywords } from "../files/keywords.js";
import { replaceLocal, setWritable } from "../files/write-file.js";
import { baseFor, inspect, isInDatabase, isSameContent, type Local, restamped } from "../scan/detect-edits.js";
import { staysInside, type Tracked } from "../state/tracking.js";
import { localPath, type Spot, statsAt, type WorkingFolder } from "../state/working-folder.js";
import type { Workspace } from "../state/workspace.js";

export type FileTime = "modification" | "checkin" | "current";

export interface FetchOptions {
  /** Replace files that hold edits. */
  force?: boolean;
  /** Leave files writable even when they are not checked out. */
  writable?: boolean;
  /** The time to give each file. The default is the SetTime setting, else its stored modification time. */
  time?: FileTime;
  dryRun?: boolean;
}

/** Why a file was left as it is. */
export type SkipReason = "edited" | "ahead" | "in-the-way" | "bad-name";
export type FetchOutcome = "written" | "unchanged" | SkipReason;

const SET_TIME: Record<string, FileTime> = { current: "current", mod: "modification", update: "checkin" };

function isWritableName(name: string): boolean {
  return !isStateFolder(name) && (process.platform !== "win32" || !windowsObjection(name));
}

export class Fetcher {
  private readonly folders = new Map<string, SkipReason | undefined>();
  /** What a dry run has pretended to remove. */
  private readonly wouldBeGone = new Set<string>();
  private readonly made = new Set<string>();

  constructor(
    private readonly workspace: Workspace,
    private readonly options: FetchOptions = {},
  ) {}

  /** A folder that we have just made holds only what we have put there. */
  private isKnownMissing(spot: Spot): boolean {
    const path = localPath(spot);
    return (
      (this.wouldBeGone.size > 0 && this.wouldBeGone.has(path)) ||
      (this.made.has(path.slice(0, path.lastIndexOf("/"))) && !spot.folder.tracking.get(spot.path))
    );
  }

  /** Gives a file or folder the case that its item has now. */
  private followCase(spot: Spot): void {
    const { tracking } = spot.folder;
    const tracked = tracking.get(spot.path);
    if (!tracked || tracked.path === spot.path || this.options.dryRun || !staysInside(tracked.path)) return;
    const old = spot.folder.pathOf(posix.join(posix.dirname(spot.path), posix.basename(tracked.path)));
    const [there, here] = [statsOf(spot.folder.fs, old), statsAt(spot)];
    if (there && (!here || here.ino === there.ino)) spot.folder.fs.rename(old, localPath(spot));
    tracking.set(spot.path, tracked.base);
  }

  /** Makes sure that a real folder is there, at each level: a link would lead out. Says why not, if that cannot be. */
  folder(spot: Spot): SkipReason | undefined {
    const path = localPath(spot);
    if (!this.folders.has(path)) this.folders.set(path, this.makeFolder(spot));
    return this.folders.get(path);
  }

  /** Like `folder`, for the folder that a file is to lie in, and for its own name. */
  above({ folder, path }: Spot): SkipReason | undefined {
    const cut = path.lastIndexOf("/");
    return (
      this.folder({ folder, path: path.slice(0, Math.max(cut, 0)) }) ??
      (isWritableName(path.slice(cut + 1)) ? undefined : "bad-name")
    );
  }

  private makeFolder(spot: Spot): SkipReason | undefined {
    const { dryRun } = this.options;
    if (spot.path === "") {
      if (!dryRun) ensureFolderOrRefuse(spot.folder.fs, spot.folder.root);
      return undefined;
    }
    const refusal = this.above(spot);
    if (refusal) return refusal;
    this.followCase(spot);
    const found = this.isKnownMissing(spot) ? undefined : statsAt(spot);
    if (found && !found.isDirectory()) return "in-the-way";
    if (!found && !dryRun) spot.folder.fs.makeFolder(localPath(spot));
    if (!found) this.made.add(localPath(spot));
    const tracked = spot.folder.tracking.get(spot.path);
    if (!tracked || tracked.base) spot.folder.tracking.set(spot.path, undefined);
    return undefined;
  }

  isHeld(spot: Spot, file: Item): boolean {
    return (
      !file.pin &&
      checkoutsOf(this.workspace.context, file.physical).some((checkout) =>
        this.workspace.isHeldIn(spot.folder, checkout),
      )
    );
  }

  /** Why the file must not be replaced or removed, if it holds something that the database does not. */
  reasonToKeep(local: Local): SkipReason | undefined {
    if (local.state === "blocked") return "in-the-way";
    if (local.state === "edited") return "edited";
    return local.state === "clean" && !isInDatabase(this.workspace.context, local.base) ? "ahead" : undefined;
  }

  private timeFor(file: FileVersion): number | undefined {
    const setting = this.workspace.settings.value("SetTime", file.path);
    const time = this.options.time ?? SET_TIME[setting?.toLowerCase() ?? "mod"];
    if (!time)
      throw new VssError(
        "BAD_SETTING",
        `The setting SetTime is ${JSON.stringify(setting)}, not Current, Mod or Update.`,
      );
    return { modification: file.mtime, checkin: file.time, current: undefined }[time];
  }

  /** Writes the version over whatever `replaces` describes. The caller has decided that this loses nothing. */
  async write(spot: Spot, file: FileVersion, replaces: FileStats | undefined, isWritable: boolean): Promise<void> {
    const { context } = this.workspace;
    const replacement = { mode: file.mode, mtime: this.timeFor(file), isWritable, replaces };
    const stats = await replaceLocal(spot.folder.fs, localPath(spot), replacement, async (write) => {
      if (hasKeywords(context, file)) write(expandKeywords(context, file, await contentOf(context, file)), 0);
      else await copyVersion(context.snapshot, file, context.task, write);
    });
    this.noteWritten(spot, file, stats);
  }

  /** The job for a file that needs no more than copying into a folder that we have just made. */
  jobFor(spot: Spot, file: FileVersion): FileJob | undefined {
    const { context } = this.workspace;
    const { physical, version, size, sha256, mode } = file;
    if (this.options.dryRun || size > BLOCK || this.above(spot) || !this.isKnownMissing(spot)) return undefined;
    if (context.snapshot.newest(physical).version !== version || hasKeywords(context, file)) return undefined;
    const isWritable = this.options.writable === true || this.isHeld(spot, file);
    return ["fetch", localPath(spot), physical, version, size, sha256, mode, this.timeFor(file), isWritable];
  }

  /** What fetching the file is likely to read from the database. */
  needOf(spot: Spot, file: FileVersion): Need | undefined {
    const { physical } = file;
    const base = spot.folder.tracking.get(spot.path)?.base;
    const isOther = base !== undefined && !isSameContent(base, file);
    if (!isOther && (this.options.dryRun || (base && statsAt(spot)))) return undefined;
    const newest = this.workspace.context.snapshot.newest(physical);
    // A file is replaced only once the log has shown that the database holds what was in it.
    return newest.version === file.version
      ? { physical, log: isOther, newest }
      : { physical, log: true, dataBytes: newest.size };
  }

  noteWritten(spot: Spot, file: FileVersion, stats: FileStats): void {
    spot.folder.tracking.set(spot.path, baseFor(this.workspace.context, file.physical, file, stats));
  }

  /** From now on every file is looked for, also in the folders that we have made. */
  assumeNothing(): void {
    this.made.clear();
  }

  async fetch(spot: Spot, file: FileVersion): Promise<FetchOutcome> {
    const { context } = this.workspace;
    const { force, writable, dryRun } = this.options;
    const refusal = this.above(spot);
    if (refusal) return refusal;
    this.followCase(spot);
    const local: Local = this.isKnownMissing(spot)
      ? { state: "missing", base: undefined }
      : await inspect(context, spot, file);
    const isWritable = writable === true || this.isHeld(spot, file);
    if (local.state === "clean" && isSameContent(local.base, file)) {
      const isSameVersion = local.base.version === file.version && local.base.physical === file.physical;
      if (isSameVersion || !hasKeywords(context, file)) {
        const stats = dryRun ? local.stats : setWritable(spot.folder.fs, localPath(spot), local.stats, isWritable);
        if (!isSameVersion) spot.folder.tracking.set(spot.path, baseFor(context, file.physical, file, stats));
        else if (stats !== local.stats) spot.folder.tracking.set(spot.path, restamped(local.base, stats));
        await context.task.step(file.size, "bytes");
        return "unchanged";
      }
    }
    const reason = this.reasonToKeep(local);
    if (reason && (!force || reason === "in-the-way")) return reason;
    if (!dryRun) await this.write(spot, file, local.stats, isWritable);
    return "written";
  }

  /** Whether every folder on the way is a real one. It makes none. */
  private isReachable({ folder, path }: Spot): boolean {
    const names = path.split("/");
    return names.slice(1).every((_, at) => statsAt({ folder, path: names.slice(0, at + 1).join("/") })?.isDirectory());
  }

  /** Takes away something that has left its project, unless it was edited. A folder goes only when it is empty. */
  async remove(folder: WorkingFolder, { path, base }: Tracked): Promise<"removed" | "forgotten" | SkipReason> {
    const spot = { folder, path };
    const local =
      staysInside(path) && this.isReachable(spot) ? await inspect(this.workspace.context, spot, undefined) : undefined;
    const reason = base && local && local.state !== "blocked" ? this.reasonToKeep(local) : undefined;
    if (reason && !this.options.force) return reason;
    const isOurs = !reason && local?.state === (base ? "clean" : "blocked");
    try {
      if (isOurs && this.options.dryRun) this.wouldBeGone.add(localPath(spot));
      else if (isOurs) folder.fs[base ? "remove" : "removeFolder"](localPath(spot));
    } catch (error) {
      if (base || !["ENOTEMPTY", "EEXIST", "ENOTDIR"].includes(codeOf(error) ?? "")) throw error;
      return "forgotten";
    }
    // Only now: what is forgotten and still there would be added again by the next `checkin --all`.
    folder.tracking.forget(path);
    return isOurs && base ? "removed" : "forgotten";
  }

  /** A checked-out file that was renamed or moved in the database goes to its new spot, edits and all. */
  followRename(spot: Spot, file: Item): void {
    const old = formerSpot(this.workspace, spot, file);
    if (!old || this.options.dryRun || !this.isReachable(old) || this.above(spot) || statsAt(spot)) return;
    const { tracking } = spot.folder;
    spot.folder.fs.rename(localPath(old), localPath(spot));
    tracking.set(spot.path, tracking.get(old.path)?.base);
    tracking.forget(old.path);
  }
}

/** Where a file still lies in a folder, if it has been renamed or moved in the database since it was fetched. */
export function strandedSpot(workspace: Workspace, folder: WorkingFolder, file: Item): Spot | undefined {
  const former = folder.tracking.below("").find(({ path, base }) => {
    const spot = { folder, path };
    if (base?.physical !== file.physical || !staysInside(path) || !statsAt(spot)) return false;
    return itemAt(workspace.context.snapshot, workspace.pathAt(spot))?.physical !== file.physical;
  });
  return former && { folder, path: former.path };
}

/** The same, for a file that is checked out in this folder and is not at the spot where it belongs. */
export function formerSpot(workspace: Workspace, { folder, path }: Spot, file: Item): Spot | undefined {
  if (folder.tracking.isBlank || folder.tracking.get(path)?.base?.physical === file.physical) return undefined;
  const isHeld = checkoutsOf(workspace.context, file.physical).some((one) => workspace.isHeldIn(folder, one));
  return isHeld ? strandedSpot(workspace, folder, file) : undefined;
}
