// What a working folder remembers about each file. It is spread over buckets, so that a command on one file reads and
// writes a small part of it. Losing it loses nothing: files are then recognised by their hashes.

import { using } from "../../base/cleanup.js";
import { unlessMissing } from "../../base/errors.js";
import { count, flag, type Infer, listOf, number, object, optional, parseJson, text } from "../../base/shape.js";
import { foldName } from "../../base/text.js";
import type { ExtendedFileSystem } from "../../disk/extended-file-system.js";
import { ensureFolderOrRefuse, openOrCreateFile } from "../../disk/file-operations.js";
import { withoutRetries } from "../../disk/scheduler/retries.js";
import { isStateFolder } from "../../repository/model/paths.js";
import { isItemName, isMode, isVersionRef } from "../../store/format/events.js";
import { isPhysical } from "../../store/format/physical.js";
import { isStamp } from "../files/file-stats.js";
import { readState, writeState } from "./state-file.js";

const BUCKETS = 64;

const isBase = object({
  physical: isPhysical,
  version: count,
  sha256: text,
  mode: optional(isMode),
  /** When that version was checked in, and the database's last change when we fetched it. */
  time: number,
  seen: count,
  /** Set while the file is known to hold that version. */
  stamp: optional(isStamp),
  /** The disk would not keep the executable bit or the link. */
  modeless: optional(flag),
  /** A merge has been made into the file and is not checked in yet. */
  merged: optional(listOf(isVersionRef)),
  conflict: optional(flag),
});
/** The version that a working file started from. */
export type Base = Infer<typeof isBase>;

const isTracked = object({ path: text, base: optional(isBase) });
/** Without a base it is a folder. */
export type Tracked = Infer<typeof isTracked>;

/** A path from a state file is used to delete, so it must stay inside the folder. */
export function staysInside(path: string): boolean {
  return path
    .split(process.platform === "win32" ? /[/\\:]/ : "/")
    .every((name) => isItemName(name) && !isStateFolder(name));
}

interface Place {
  path: string;
  key: string;
  number: number;
  bucket: Map<string, Tracked>;
}

export class Tracking {
  private hasFolder: boolean | undefined;
  private last: Place | undefined;
  private readonly buckets = new Map<number, Map<string, Tracked>>();
  private readonly dirty = new Set<number>();

  constructor(
    private readonly fs: ExtendedFileSystem,
    private readonly folder: string,
  ) {}

  get isDirty(): boolean {
    return this.dirty.size > 0;
  }

  /** Nothing has been saved here, nor noted since. */
  get isBlank(): boolean {
    return !this.isDirty && !this.isSaved();
  }

  /** About how many paths it knows. It reads one bucket. */
  get roughSize(): number {
    return this.bucket(0).size * BUCKETS;
  }

  private isSaved(): boolean {
    this.hasFolder ??= this.fs.lstat(this.folder) !== undefined;
    return this.hasFolder;
  }

  private bucket(number: number): Map<string, Tracked> {
    let bucket = this.buckets.get(number);
    if (!bucket) {
      const json = this.isSaved() && readState(this.fs, `${this.folder}/${number}.json`);
      const all = (json && parseJson(json, listOf(isTracked))) || [];
      bucket = new Map();
      for (const tracked of all) bucket.set(foldName(tracked.path), tracked);
      this.buckets.set(number, bucket);
    }
    return bucket;
  }

  private static bucketOf(key: string): number {
    let hash = 0;
    for (let at = 0; at < key.length; at++) hash = (Math.imul(hash, 31) + key.charCodeAt(at)) | 0;
    return (Math.imul(hash, 0x9e3779b1) >>> 16) % BUCKETS;
  }

  /** A command asks about one path several times in a row. */
  private place(path: string): Place {
    if (this.last?.path !== path) {
      const key = foldName(path);
      const number = Tracking.bucketOf(key);
      this.last = { path, key, number, bucket: this.bucket(number) };
    }
    return this.last;
  }

  /** In any case or normal form. */
  get(path: string): Tracked | undefined {
    const { bucket, key } = this.place(path);
    return bucket.get(key);
  }

  set(path: string, base: Base | undefined): void {
    const { bucket, key, number } = this.place(path);
    bucket.set(key, { path, base });
    this.dirty.add(number);
  }

  forget(path: string): void {
    const { bucket, key, number } = this.place(path);
    if (bucket.delete(key)) this.dirty.add(number);
  }

  /** Everything below a folder; the empty path is the root. It reads every bucket. */
  below(path: string): Tracked[] {
    const prefix = path === "" ? "" : `${foldName(path)}/`;
    const found: Tracked[] = [];
    for (let number = 0; number < BUCKETS; number++) {
      for (const [key, tracked] of this.bucket(number)) if (key.startsWith(prefix)) found.push(tracked);
    }
    return found;
  }

  /** Where a command notes that it found nothing to do. Any change here takes those notes away. */
  noteFile(command: "status" | "get"): string {
    return `${this.folder}/quiet-${command}.json`;
  }

  /** By the disk's own clock. */
  private diskTime(): number {
    const clock = `${this.folder}/clock`;
    using(openOrCreateFile(withoutRetries(this.fs), clock), (file) => file.write(Buffer.from("\n"), 0));
    return this.fs.statTarget(clock)?.ctimeMs ?? 0;
  }

  /** A `status` also runs in folders that it may not write to, so the first refusal here is not waited out. */
  save(): void {
    const { fs } = this;
    ensureFolderOrRefuse(fs, this.folder);
    this.hasFolder = true;
    for (const note of [this.noteFile("status"), this.noteFile("get")])
      if (fs.lstat(note)) unlessMissing(() => withoutRetries(fs).remove(note));
    // A file changed in this very tick could change again and keep its stamp.
    const now = this.diskTime();
    for (const number of this.dirty) {
      const all = [...this.bucket(number).values()];
      for (const { base } of all) if (base?.stamp && base.stamp[2] >= now) base.stamp = undefined;
      writeState(fs, `${this.folder}/${number}.json`, JSON.stringify(all));
    }
    this.dirty.clear();
  }
}
