// A gate is a folder that a writer moves files through. Nothing can keep a stalled writer from waking up, but once its
// gate has been removed, the server refuses its every move. Renaming the gate would not do: NFS follows it.
import { codeOf, isBusy, isMissing, unlessMissing, VssError } from "../base/errors.js";
import { hasCaches, looksAt } from "./caches.js";
import { markRetired, readCurrent } from "./current-file.js";
import type { FileHandle } from "./file-system.js";
import { inFolderOf, uniqueName } from "./files.js";
import { type Disk, on } from "./layout.js";
import { readAll, type Source } from "./source.js";

const displacedName = (target: string): string => `old-${uniqueName()}-${target.replaceAll("/", "+")}`;
const targetOfDisplaced = (name: string): string | undefined => /^old-\w+-(.+)$/.exec(name)?.[1]?.replaceAll("+", "/");

/** Moves the files out, and says whether there were any. Deleting them could leave them there while they are open. */
function emptyGate(disk: Disk, gate: string, bin: string): boolean {
  const entries = unlessMissing(() => disk.fs.list(on(disk, gate))) ?? [];
  let hasMoved = false;
  for (const { name, isFolder } of entries) {
    const place = `${gate}/${name}`;
    const target = targetOfDisplaced(name);
    if (target) markRetired(disk, place, target);
    try {
      if (isFolder) hasMoved = closeGate(disk, place, bin) || hasMoved;
      else disk.fs.rename(on(disk, place), on(disk, `${bin}/${name}`));
      hasMoved ||= !isFolder;
    } catch (error) {
      if (!isMissing(error)) throw error;
    }
  }
  return hasMoved;
}

/** When this returns, the gate is gone, and what was in it lies in `bin`. False if it had gone already. */
export function closeGate(disk: Disk, gate: string, bin: string): boolean {
  let failure: unknown;
  for (const _ of looksAt(disk, `${gate}/`)) {
    // Its writer, or someone else who is closing it, may be at work there.
    for (let idle = 0; idle < 2; idle = emptyGate(disk, gate, bin) ? 0 : idle + 1) {
      try {
        disk.fs.removeFolder(on(disk, gate));
        return true;
      } catch (error) {
        if (isMissing(error)) return false;
        if (codeOf(error) !== "ENOTEMPTY" && codeOf(error) !== "EEXIST" && !isBusy(error)) throw error;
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
      this.disk.fs.makeFolder(on(this.disk, `${this.folder}/${uniqueName()}`));
    } catch (error) {
      throw isMissing(error) ? new Overtaken(error) : error;
    }
  }

  private moveOut(target: string): boolean {
    const { disk } = this;
    const place = `${this.folder}/${displacedName(target)}`;
    try {
      disk.fs.rename(on(disk, target), on(disk, place));
    } catch (error) {
      if (!isMissing(error)) throw error;
      this.isInDoubt = true;
      this.confirm();
      return false;
    }
    markRetired(disk, place, target);
    return true;
  }

  /** Whether this machine believes in the file, if need be by making an empty one. */
  private isKnown(path: string): boolean {
    const { fs } = this.disk;
    try {
      if (!fs.stat(path)) inFolderOf(fs, path, () => fs.open(path, "create")).close();
      return true;
    } catch (error) {
      if (codeOf(error) === "EEXIST" || (isBusy(error) && hasCaches(this.disk))) return false;
      throw error;
    }
  }

  /** Frees a name. A "not found" can come from a cache, unless this machine believed in the file just before. */
  displace(target: string): void {
    for (const _ of looksAt(this.disk, target)) {
      const isKnown = this.isKnown(on(this.disk, target));
      if (this.moveOut(target) || isKnown) return;
    }
    throw new VssError("IO_ERROR", `The name ${on(this.disk, target)} can be neither taken nor freed.`, {
      hint: "Check the permissions, and that no program holds it.",
    });
  }

  /** A file that is to be given a name by `moveIn`. */
  create(): { file: FileHandle; path: string } {
    const path = on(this.disk, `${this.folder}/new-${uniqueName()}`);
    return { file: this.disk.fs.open(path, "create"), path };
  }

  /** The file, which holds `content`, must be flushed and closed. */
  moveIn(path: string, target: string, content: Source): void {
    const { disk } = this;
    this.displace(target);
    try {
      disk.fs.rename(path, on(disk, target));
    } catch (error) {
      if (!isMissing(error)) throw error;
      // Either the reply was lost, or someone who is closing the gate has taken the file.
      this.confirm();
      const isOurs = (file: Source): boolean => file.size === content.size && readAll(file).equals(readAll(content));
      for (const _ of looksAt(disk, target)) if (readCurrent(disk, target, isOurs)) return;
      throw new Overtaken(error);
    }
  }

  /** Makes sure that every displaced file has its mark. Nothing can be moved afterwards. */
  settle(): void {
    if (this.isInDoubt) closeGate(this.disk, this.folder, this.bin);
  }
}
