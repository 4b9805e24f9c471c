// Writes the files of a manifest into a new folder: on a point, in a share, or for an agent to run in. Nobody looks
// into the folder before it is whole, so each file is made under its own name and finished through one handle.
import { dirname, join } from "node:path";
import { bestEffortAsync } from "../../base/cleanup.js";
import type { Task } from "../../base/task.js";
import { BLOCK, type BlockSink } from "../../disk/byte-source.js";
import type { ExtendedHandle } from "../../disk/extended-file-system.js";
import { isLinkRefused, isTimeRefused } from "../../disk/extended-operations.js";
import type { ExtendedScheduler } from "../../disk/scheduler/extended-scheduler.js";
import { Flusher } from "../../disk/scheduler/flusher.js";
import type { Scheduler, Soon } from "../../disk/scheduler/scheduler.js";
import type { Manifest, ReleasedFile } from "../format/manifest.js";
import { type Contents, runsOf } from "./contents.js";
import type { Modes } from "./modes.js";

export interface TreeOptions {
  io: ExtendedScheduler;
  /** For contents that come through a scheduler of their own, which then decides how many files are in hand. */
  source?: Scheduler;
  modes: Modes;
  /** Whether all of it must be on the disk in the end. */
  isDurable: boolean;
  task: Task;
}

/** May put a file in place by quicker means, with the mode of a new one, and says whether it did. */
export type Copy = (file: ReleasedFile, to: string) => Promise<boolean>;

type Attributes = Partial<Pick<ReleasedFile, "mode" | "modified">>;

/** Before the umask. */
export const modeOfNew = ({ mode }: Attributes): number => (mode === "executable" ? 0o777 : 0o666);

/** The groups in the order of their numbers. */
function grouped<T>(items: readonly T[], groupOf: (item: T) => number): T[][] {
  const groups: T[][] = [];
  for (const item of items) {
    const at = groupOf(item);
    if (!groups[at]?.push(item)) groups[at] = [item];
  }
  return groups.filter(Boolean);
}

/** Linux takes the creates in one folder one at a time, so the files in flight must be for different folders. */
function acrossFolders(files: readonly ReleasedFile[]): ReleasedFile[] {
  const counts = new Map<string, number>();
  const turnOf = ({ path }: ReleasedFile): number => {
    const turn = counts.get(dirname(path)) ?? 0;
    counts.set(dirname(path), turn + 1);
    return turn;
  };
  return grouped(files, turnOf).flat();
}

export class TreeWriter {
  private readonly io: ExtendedScheduler;
  private readonly folders: string[] = [];
  /** What the umask or the server has made of each mode that a file was created with. */
  private readonly granted = new Map<number, Promise<number>>();

  constructor(
    private readonly top: string,
    private readonly options: TreeOptions,
    private readonly flusher: Flusher | undefined,
  ) {
    this.io = options.io;
  }

  private async makeFolders(paths: readonly string[]): Promise<void> {
    for (const level of grouped(paths, (path) => (path ? path.split("/").length : 0))) {
      const folders = level.map((path) => join(this.top, path));
      await this.io.each(folders, (folder) => this.io.makeFolder(folder), this.options.task);
      for (const folder of folders) this.folders.push(folder);
    }
  }

  private async setTime(file: ExtendedHandle, { modified }: Attributes): Promise<void> {
    try {
      if (modified !== undefined) await this.io.setTime(file, Date.parse(modified));
    } catch (error) {
      if (!isTimeRefused(error)) throw error;
    }
  }

  /** All files of the tree fare alike, and on SMB each look at a new one is a round trip. */
  private modeOf(file: ExtendedHandle, asked: number): Promise<number> {
    const look = async (): Promise<number> => (await this.io.fstat(file)).mode & 0o777;
    const mode = this.granted.get(asked) ?? look();
    this.granted.set(asked, mode);
    return mode;
  }

  /** Takes over an open file that was created with the mode `asked`, and closes it in the end. */
  private async finishFile(
    file: ExtendedHandle,
    path: string,
    attributes: Attributes,
    asked: number,
    write?: (file: ExtendedHandle) => Soon<void>,
  ): Promise<void> {
    const { io, flusher } = this;
    try {
      const mode = await this.modeOf(file, asked);
      await write?.(file);
      await this.setTime(file, attributes);
      const wanted = this.options.modes.ofFile(mode);
      if (wanted !== mode) await io.fchmod(file, wanted);
    } catch (error) {
      await bestEffortAsync(() => io.close(file));
      throw error;
    }
    if (!flusher) await io.close(file);
    else if (flusher.add(file, path)) await flusher.makeRoom();
  }

  /** It is made with the mode that it is to have, so that as a rule no call is needed to set that. */
  private async create(
    path: string,
    attributes: Attributes,
    write: (file: ExtendedHandle) => Soon<void>,
  ): Promise<void> {
    const mode = this.options.modes.ofFile(modeOfNew(attributes));
    await this.finishFile(await this.io.createWithMode(path, mode), path, attributes, mode, write);
  }

  private createWith(path: string, attributes: Attributes, bytes: Buffer): Promise<void> {
    return this.create(path, attributes, (file) => this.io.write(file, bytes, 0));
  }

  private async addFile(path: string, released: ReleasedFile, contents: Contents): Promise<void> {
    const fill = (write: BlockSink): Promise<void> => contents.fill(released, write, this.io);
    if (released.size > BLOCK) {
      await this.create(path, released, (file) => fill((block, position) => file.write(block, position)));
      return;
    }
    const bytes = Buffer.allocUnsafe(released.size);
    await fill((block, position) => block.copy(bytes, position));
    await this.createWith(path, released, bytes);
  }

  private async addLink(path: string, link: ReleasedFile): Promise<void> {
    const target = Buffer.from(link.target ?? "");
    try {
      await this.io.symlink(target, path);
    } catch (error) {
      if (!isLinkRefused(error)) throw error;
      await this.createWith(path, link, target);
    }
  }

  private async addCopy(path: string, released: ReleasedFile, copy: Copy): Promise<boolean> {
    const isCopied = await copy(released, path);
    if (isCopied) await this.finishFile(await this.io.openWritable(path), path, released, modeOfNew(released));
    return isCopied;
  }

  /** Makes the top folder, and in it, or in its folder `inside`, all that the manifest lists. */
  async add(
    { folders, files }: Manifest,
    contents: Contents,
    { inside = "", copy }: { inside?: string; copy?: Copy } = {},
  ): Promise<void> {
    const { source = this.io, task } = this.options;
    const each = (some: readonly ReleasedFile[], job: (path: string, file: ReleasedFile) => unknown): Promise<void> =>
      source.each(acrossFolders(some), (file) => job(join(this.top, inside, file.path), file), task);
    await this.makeFolders(inside ? ["", inside, ...folders.map((path) => `${inside}/${path}`)] : ["", ...folders]);
    const lacking = new Set(files.filter(({ mode }) => mode !== "link"));
    if (copy)
      await each([...lacking], async (path, file) => (await this.addCopy(path, file, copy)) && lacking.delete(file));
    for (const run of runsOf([...lacking])) {
      for await (const batch of contents.batches?.(run) ?? [run])
        await each(batch, (path, file) => this.addFile(path, file, contents));
    }
    // Last, so that no file system's idea of equal names can lead a write through one.
    await each(
      files.filter(({ mode }) => mode === "link"),
      (path, link) => this.addLink(path, link),
    );
  }

  /** For files beside the package's own, by their names in the top folder. */
  addTexts(texts: Readonly<Record<string, string>>): Promise<void> {
    return this.io.each(Object.entries(texts), ([name, text]) =>
      this.createWith(join(this.top, name), {}, Buffer.from(text)),
    );
  }

  private async setModeOf(folder: string): Promise<void> {
    const mode = ((await this.io.lstat(folder))?.mode ?? 0) & 0o7777;
    const wanted = this.options.modes.ofFolder(mode);
    if (wanted !== mode) await this.io.chmod(folder, wanted);
  }

  async finish(): Promise<void> {
    await this.io.each(this.folders, (folder) => this.setModeOf(folder), this.options.task);
    await this.flusher?.finish(this.folders);
  }
}

/** No file is open afterwards. If it fails, what it has written is the caller's to remove. */
export async function writeTree(
  top: string,
  options: TreeOptions,
  write: (tree: TreeWriter) => Promise<void>,
): Promise<void> {
  const flusher = options.isDurable ? new Flusher(options.io, dirname(top)) : undefined;
  try {
    // Before any file is in flight, since a flush of the whole disk vouches only for what is written after this.
    await flusher?.makeRoom();
    const tree = new TreeWriter(top, options, flusher);
    await write(tree);
    await tree.finish();
  } finally {
    await flusher?.abandon();
  }
}
