// The backup folder: the original of every file that a run changes or removes, and what `--undo` needs.
import { dirname } from "node:path";
import { usingAsync } from "../../vss/base/cleanup.js";
import { unlessMissing } from "../../vss/base/errors.js";
import { count, flag, type Infer, listOf, matching, object, oneOf, parseJson, text } from "../../vss/base/shape.js";
import type { Task } from "../../vss/base/task.js";
import { uniqueName } from "../../vss/base/unique-name.js";
import { NO_BYTES } from "../../vss/disk/byte-source.js";
import { type Disk, pathIn } from "../../vss/disk/disk.js";
import {
  ensureFolder,
  filesBelow,
  readFile,
  refresh,
  removeTree,
  requireSpace,
  writeSource,
} from "../../vss/disk/file-operations.js";
import { replaceFile } from "../../vss/disk/network/replace-file.js";
import { flushAll } from "../../vss/disk/scheduler/flusher.js";
import { currentSource, readCurrent } from "../../vss/store/data-folder/current-file.js";
import { BACKUP } from "../../vss/store/format/layout.js";
import { REPORT_FILES } from "./report-files.js";

/** A name that nobody's own folder has, since --backup can name any folder and --delete-backup removes this one. */
const ORIGINALS = "vss-originals";
const UNDO = "undo.json";
const DATED = /^\d{4}-\d\d-\d\dT\d{6}Z(-\d+)?$/;

/** Never leads up, so that a damaged record cannot make an undo write outside data/. */
const isDataPath = matching(/^(\w+\/){0,2}\w+(\.\w+)?$/);

const isRun = object({
  format: oneOf(1),
  id: text,
  folder: text,
  /** The folder is data/backup, which goes along when the database is moved or copied. */
  isInside: flag,
  time: text,
  /** The last change before the run, and the last one that it made. */
  from: count,
  until: count,
  /** What an undo puts back, and what it removes again. */
  restore: listOf(isDataPath),
  remove: listOf(isDataPath),
});
export type RunRecord = Infer<typeof isRun>;

export const originalOf = ({ folder }: Pick<RunRecord, "folder">, file: string): string =>
  `${folder}/${ORIGINALS}/${file}`;

function lastRun(disk: Disk, folder = pathIn(disk, BACKUP)): RunRecord | undefined {
  return parseJson(unlessMissing(() => readFile(disk.fs, `${folder}/${UNDO}`))?.toString() ?? "", isRun);
}

/** This database's last run, provided that the folder holds that run's originals and no other's. */
export function undoableRun(disk: Disk, given: string | undefined): RunRecord | undefined {
  const run = lastRun(disk);
  const folder = given ?? (run?.isInside ? pathIn(disk, BACKUP) : run?.folder);
  return run && folder && lastRun(disk, folder)?.id === run.id ? { ...run, folder } : undefined;
}

export function forgetRun(disk: Disk, { folder }: RunRecord): void {
  for (const place of [pathIn(disk, BACKUP), folder]) unlessMissing(() => disk.fs.remove(`${place}/${UNDO}`));
}

export function sizeBelow({ fs }: Disk, path: string): number {
  const found = fs.stat(path);
  return found?.isFolder
    ? filesBelow(fs, path).reduce((sum, file) => sum + (fs.stat(`${path}/${file}`)?.size ?? 0), 0)
    : (found?.size ?? 0);
}

/** Removes the originals of all runs, and nothing else that lies in the folder. Returns the bytes freed. */
export function deleteOriginals(disk: Disk, folder: string, isDryRun: boolean): number {
  const names = unlessMissing(() => disk.fs.list(folder))?.map(({ name }) => name) ?? [];
  const ours = names.filter(
    (name) => name === ORIGINALS || (DATED.test(name) && disk.fs.stat(`${folder}/${name}/${ORIGINALS}`)),
  );
  const bytes = ours.reduce((sum, name) => sum + sizeBelow(disk, `${folder}/${name}`), 0);
  if (isDryRun) return bytes;
  const run = lastRun(disk, folder);
  if (run) unlessMissing(() => disk.fs.remove(`${folder}/${UNDO}`));
  for (const name of ours) removeTree(disk.fs, `${folder}/${name}`);
  return bytes;
}

export class Originals {
  private readonly seen = new Set<string>();
  private readonly record: RunRecord;
  private isStarted = false;

  constructor(
    private readonly disk: Disk,
    folder: string,
    time: string,
  ) {
    this.record = {
      format: 1,
      id: uniqueName(),
      folder,
      isInside: folder === pathIn(disk, BACKUP),
      time,
      from: 0,
      until: 0,
      restore: [],
      remove: [],
    };
  }

  /** The last change that the database had when the run began. */
  beginAfter(change: number): void {
    Object.assign(this.record, { from: change, until: change });
  }

  get folder(): string {
    return this.record.folder;
  }

  get isUsed(): boolean {
    return this.isStarted;
  }

  /** An earlier run's originals are moved aside under its date. */
  private start(): void {
    const { fs } = this.disk;
    const { folder } = this;
    // Another machine's run may have moved these names a moment ago.
    refresh(fs, folder);
    const earlier = fs.stat(`${folder}/${ORIGINALS}`);
    if (earlier) {
      const time = lastRun(this.disk, folder)?.time ?? new Date(earlier.modified).toISOString();
      const date = `${time.slice(0, 19).replaceAll(":", "")}Z`.replace(/[^\w-]/g, "");
      let aside = `${folder}/${date}`;
      for (let number = 2; fs.stat(aside); number++) aside = `${folder}/${date}-${number}`;
      fs.makeFolder(aside);
      for (const name of [UNDO, ORIGINALS, ...REPORT_FILES])
        unlessMissing(() => fs.rename(`${folder}/${name}`, `${aside}/${name}`));
    }
    ensureFolder(fs, `${folder}/${ORIGINALS}`);
    this.isStarted = true;
  }

  /**
   * Makes safe copies of files that are about to change, before any does. Those that `isUndone` takes are put back by an
   * undo. `change` is the number of the commit that will change them, if one will.
   */
  async keep(
    files: readonly string[],
    task: Task,
    isUndone: (file: string) => boolean = () => true,
    change?: number,
  ): Promise<void> {
    const { disk, record } = this;
    const { fs } = disk;
    if (!this.isStarted) this.start();
    const fresh = files
      .filter((file) => !this.seen.has(file))
      .map((file) => ({ file, size: readCurrent(disk, file, ({ size }) => size) }));
    requireSpace(
      fs,
      this.folder,
      fresh.reduce((sum, { size = 0 }) => sum + size, 0),
    );
    const copies: string[] = [];
    const folders = new Set([this.folder, dirname(this.folder), `${this.folder}/${ORIGINALS}`]);
    for (const { file, size } of fresh) {
      this.seen.add(file);
      if (isUndone(file) && isDataPath(file)) record[size === undefined ? "remove" : "restore"].push(file);
      if (size === undefined) continue;
      const copy = originalOf(record, file);
      if (!folders.has(dirname(copy)))
        for (const made of [dirname(copy), ...ensureFolder(fs, dirname(copy))]) folders.add(made);
      const original = currentSource(disk, file) ?? NO_BYTES;
      await usingAsync(original, () => usingAsync(fs.open(copy, "create"), (to) => writeSource(to, original, task)));
      copies.push(copy);
    }
    await flushAll(fs, copies, folders);
    record.until = change ?? record.until;
    for (const place of new Set([this.folder, pathIn(disk, BACKUP)])) {
      await replaceFile(fs, `${place}/${UNDO}`, Buffer.from(`${JSON.stringify(record, null, 2)}\n`));
    }
  }

  /** For files that can no longer be put back, because what they belonged to is gone. */
  neverUndo(isGone: (file: string) => boolean): void {
    this.record.restore = this.record.restore.filter((file) => !isGone(file));
    this.record.remove = this.record.remove.filter((file) => !isGone(file));
  }
}
