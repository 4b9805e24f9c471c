// A gate is a folder that a writer moves files through. Nothing can keep a stalled writer from waking up, but once its
// gate has been removed, the server refuses its every move. Renaming the gate would not do: NFS follows it.

import { codeOf, isBusy, isMissing, isTaken, unlessMissingAsync, VssError } from "../../base/errors.js";
import { uniqueName } from "../../base/unique-name.js";
import { readAll, type Source } from "../../disk/byte-source.js";
import { type Disk, pathIn } from "../../disk/disk.js";
import type { FileHandle } from "../../disk/file-system.js";
import { hasCaches, retriesPastCache } from "../../disk/network/stale-caches.js";
import { inFolderOfAsync } from "../../disk/scheduler/overlapped-operations.js";
import { schedulerOf } from "../../disk/scheduler/scheduler.js";
import { markRetired, readCurrent } from "../data-folder/current-file.js";

const displacedName = (target: string): string => `old-${uniqueName()}-${target.replaceAll("/", "+")}`;
const targetOfDisplaced = (name: string): string | undefined => /^old-\w+-(.+)$/.exec(name)?.[1]?.replaceAll("+", "/");

/** A folder that stood in a file's place is somebody's own, so it is kept beside that place. */
async function dealWithDisplaced(disk: Disk, place: string, target: string, isFolder: boolean): Promise<void> {
  if (!isFolder) return markRetired(disk, place, target);
  await unlessMissingAsync(() =>
    schedulerOf(disk).rename(pathIn(disk, place), pathIn(disk, `${target}.in-the-way-${uniqueName()}`)),
  );
}

/** Moves the files out, and says whether there were any. Deleting them could leave them there while they are open. */
async function emptyGate(disk: Disk, gate: string, bin: string): Promise<boolean> {
  const io = schedulerOf(disk);
  let hasMoved = false;
  await io.each((await unlessMissingAsync(() => io.list(pathIn(disk, gate)))) ?? [], async ({ name, isFolder }) => {
    const place = `${gate}/${name}`;
    const target = targetOfDisplaced(name);
    if (target) await dealWithDisplaced(disk, place, target, isFolder);
    await unlessMissingAsync(async () => {
      if (!isFolder) await io.rename(pathIn(disk, place), pathIn(disk, `${bin}/${name}`));
      if (!isFolder || target || (await closeGate(disk, place, bin))) hasMoved = true;
    });
  });
  return hasMoved;
}

/** When this resolves, the gate is gone, and what was in it lies in `bin`. False if it had gone already. */
export async function closeGate(disk: Disk, gate: string, bin: string): Promise<boolean> {
  let failure: unknown;
  for (const _ of retriesPastCache(disk, `${gate}/`)) {
    // Its writer, or someone else who is closing it, may be at work there.
    for (let idle = 0; idle < 2; idle = (await emptyGate(disk, gate, bin)) ? 0 : idle + 1) {
      try {
        await schedulerOf(disk).removeFolder(pathIn(disk, gate));
        return true;
      } catch (error) {
        if (isMissing(error)) return false;
        if (!isTaken(error)) throw error;
        failure = error;
      }
    }
  }
  throw failure;
}

/** Another writer has shut this one out, having taken it for dead. */
export class Overtaken extends VssError {
  constructor(cause?: unknown) {
    super("BUSY", "Another writer has taken over.", { hint: "Run the command again.", cause });
  }
}

export class Gate {
  /** A move said "not found". The gate may be closed, or the move may have happened with its reply lost. */
  private isInDoubt = false;

  constructor(
    private readonly disk: Disk,
    private readonly folder: string,
    private readonly bin: string,
  ) {}

  /** Has the server confirm that the gate is open. Files that were opened before that are still ours to write. */
  confirm(): void {
    try {
      this.disk.fs.makeFolder(pathIn(this.disk, `${this.folder}/${uniqueName()}`));
    } catch (error) {
      throw isMissing(error) ? new Overtaken(error) : error;
    }
  }

  private async moveOut(target: string, isFolder: boolean): Promise<boolean> {
    const { disk } = this;
    const place = `${this.folder}/${displacedName(target)}`;
    try {
      await schedulerOf(disk).rename(pathIn(disk, target), pathIn(disk, place));
    } catch (error) {
      if (!isMissing(error)) throw error;
      this.isInDoubt = true;
      this.confirm();
      return false;
    }
    await dealWithDisplaced(disk, place, target, isFolder);
    return true;
  }

  /** What this machine believes to have the name, if need be after making an empty file. */
  private async holderOf(path: string): Promise<"file" | "folder" | undefined> {
    const io = schedulerOf(this.disk);
    try {
      const found = await io.stat(path);
      if (!found) await io.close(await inFolderOfAsync(io, path, () => io.open(path, "create")));
      return found?.isFolder ? "folder" : "file";
    } catch (error) {
      if (codeOf(error) === "EEXIST" || (isBusy(error) && hasCaches(this.disk))) return undefined;
      throw error;
    }
  }

  /** Frees a name. A "not found" can come from a cache, unless this machine believed in the file just before. */
  async displace(target: string): Promise<void> {
    for (const _ of retriesPastCache(this.disk, target)) {
      const holder = await this.holderOf(pathIn(this.disk, target));
      if ((await this.moveOut(target, holder === "folder")) || holder) return;
    }
    throw new VssError("IO_ERROR", `The name ${pathIn(this.disk, target)} can be neither taken nor freed.`, {
      hint: "Check the permissions, and that no program holds it.",
    });
  }

  /** A file that is to be given a name by `moveIn`. */
  async create(): Promise<{ file: FileHandle; path: string }> {
    const path = pathIn(this.disk, `${this.folder}/new-${uniqueName()}`);
    return { file: await schedulerOf(this.disk).open(path, "create"), path };
  }

  /** The file, which holds `content`, must be flushed and closed. */
  async moveIn(path: string, target: string, content: Source): Promise<void> {
    const { disk } = this;
    await this.displace(target);
    try {
      await schedulerOf(disk).rename(path, pathIn(disk, target));
    } catch (error) {
      if (!isMissing(error)) throw error;
      // Either the reply was lost, or someone who is closing the gate has taken the file.
      this.confirm();
      const isOurs = (file: Source): boolean => file.size === content.size && readAll(file).equals(readAll(content));
      for (const _ of retriesPastCache(disk, target)) if (readCurrent(disk, target, isOurs)) return;
      throw new Overtaken(error);
    }
  }

  /** Makes sure that every displaced file has its mark. Nothing can be moved afterwards. */
  async settle(): Promise<void> {
    if (this.isInDoubt) await closeGate(this.disk, this.folder, this.bin);
  }
}
