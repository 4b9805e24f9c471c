// On a share, the small files that a command is about to read are fetched side by side, and it then reads them from
// memory. That is the same as having read them a little earlier. What cannot be fetched is left to the plain read.
import { sha256 } from "../../base/checksum.js";
import { bestEffortAsync } from "../../base/cleanup.js";
import { codeOf } from "../../base/errors.js";
import type { Task } from "../../base/task.js";
import { BLOCK, bufferSource, readAll } from "../../disk/byte-source.js";
import { type Disk, pathIn } from "../../disk/disk.js";
import type { FolderEntry } from "../../disk/file-system.js";
import { hasCaches } from "../../disk/network/stale-caches.js";
import { schedulerOf } from "../../disk/scheduler/scheduler.js";
import { openAtFirstLook, readCurrent } from "../data-folder/current-file.js";
import type { Head } from "../data-folder/head.js";
import { byFolder, isWorthListing } from "../data-folder/item-folders.js";
import { decodePack, isPackable, PACK_FROM_FILES, type Pack, takeFromPack } from "../derived/pack.js";
import type { VersionSummary } from "../format/facts.js";
import { dataFile, likelyLetter, logFile, otherLetter, packFile } from "../format/layout.js";
import { isLogState } from "../format/log-format.js";
import type { Physical } from "../format/physical.js";
import { jsonOf, recordBefore } from "../format/record.js";

/** What a command is about to read of one item. */
export interface Need {
  physical: Physical;
  log?: boolean;
  /** Its data file, which is expected to have about this many bytes. The log says which that is. */
  dataBytes?: number;
  /** The content of its newest version, from wherever that is soonest had. Only `readNewest` gets it from a pack. */
  newest?: Pick<VersionSummary, "version" | "size" | "sha256" | "change">;
}

const BATCH = { items: 512, bytes: 24 * BLOCK };
/** For when the sizes were guessed wrong. */
const MOST_BYTES = 64 * BLOCK;
const LIKELY_BYTES = 3 << 10;

const bytesOf = ({ dataBytes = 0, newest }: Need): number => {
  const size = newest?.size ?? dataBytes;
  return size > BLOCK ? 0 : size;
};

export class ReadAhead {
  /** The folders that have been listed on the way. */
  readonly listings = new Map<string, FolderEntry[]>();
  private readonly files = new Map<string, Buffer>();
  /** By SHA-256, and proved. */
  private readonly contents = new Map<string, Buffer>();
  private readonly packs = new Map<number, Pack | undefined>();
  private bytes = 0;

  /** A file that `isChanging` is read through the pending commit's plan. */
  constructor(
    private readonly disk: Disk,
    private readonly head: Head,
    private readonly isChanging: (name: string) => boolean,
  ) {}

  /** Where it is not, nothing is read ahead, and all the items are one batch. */
  get isOfUse(): boolean {
    return this.disk.fs.overlapped !== undefined && hasCaches(this.disk);
  }

  file(name: string): Buffer | undefined {
    return this.files.size > 0 ? this.files.get(name) : undefined;
  }

  content(hash: string): Buffer | undefined {
    return this.contents.size > 0 ? this.contents.get(hash) : undefined;
  }

  /** For a reader that must see the file as it is now. */
  forget(name: string): void {
    this.files.delete(name);
  }

  release(): void {
    this.files.clear();
    this.contents.clear();
    this.listings.clear();
    this.bytes = 0;
  }

  private async loadFile(name: string, size = LIKELY_BYTES): Promise<Buffer | undefined> {
    if (this.files.has(name) || size > BLOCK || this.bytes > MOST_BYTES || this.isChanging(name))
      return this.files.get(name);
    const opened = await openAtFirstLook(this.disk, name, "read", { size, most: BLOCK });
    if (!opened) return undefined;
    await bestEffortAsync(() => schedulerOf(this.disk).close(opened.file));
    if (opened.tail.length < opened.size) return undefined;
    this.files.set(name, opened.tail);
    this.bytes += opened.size;
    return opened.tail;
  }

  /** They stay until `release`, or until a batch has ended. */
  async loadFiles(names: Iterable<string>, task?: Task): Promise<void> {
    if (this.isOfUse) await schedulerOf(this.disk).each(names, (name) => this.loadFile(name), task);
  }

  private async loadItem({ physical, log, dataBytes, newest }: Need): Promise<void> {
    const bytes = log ? await this.loadFile(logFile(physical)) : undefined;
    const isWanted = newest ? newest.size > 0 && !this.contents.has(newest.sha256) : dataBytes !== undefined;
    if (!isWanted) return;
    const state = bytes && jsonOf(recordBefore(bufferSource(bytes), bytes.length), "state", isLogState);
    const letter = state?.letter ?? likelyLetter(newest?.version ?? 1);
    const size = state?.facts.newest?.size ?? newest?.size ?? (dataBytes || LIKELY_BYTES);
    if (!(await this.loadFile(dataFile(physical, letter), size)) && !state)
      await this.loadFile(dataFile(physical, otherLetter(letter)), size);
  }

  private loadFromPack(folder: number, wanted: ReadonlyMap<Physical, Required<Need>["newest"] & Need>): void {
    if (wanted.size < PACK_FROM_FILES / 2 || (this.packs.has(folder) && !this.packs.get(folder))) return;
    let pack = this.packs.get(folder);
    let bytesWanted = 0;
    for (const { size } of wanted.values()) bytesWanted += size;
    try {
      readCurrent(this.disk, packFile(folder), (file) => {
        // Where most of it is wanted, its list is not worth round trips of its own.
        const source = file.size <= 2 * bytesWanted ? bufferSource(readAll(file)) : file;
        pack ??= decodePack(source);
        for (const [need, bytes] of pack ? takeFromPack(source, pack, wanted) : [])
          if (sha256(bytes) === need.sha256) this.contents.set(need.sha256, bytes);
      });
    } catch (error) {
      if (codeOf(error) === undefined) throw error;
    }
    this.packs.set(folder, pack);
  }

  /** A version lies in the pack of the change that made it, or of the compress that has folded that. */
  private loadFromPacks(needs: readonly Need[]): void {
    const compressed = this.head.commit.marks.compressed ?? 0;
    const byPack = new Map<number, Map<Physical, Required<Need>["newest"] & Need>>();
    for (const { physical, newest } of needs) {
      if (!newest || !isPackable(newest)) continue;
      const folder = Math.max(newest.change, compressed);
      const { version, size, sha256, change } = newest;
      byPack.set(folder, (byPack.get(folder) ?? new Map()).set(physical, { physical, version, size, sha256, change }));
    }
    for (const [folder, wanted] of byPack) this.loadFromPack(folder, wanted);
  }

  /** A listing tells this machine of every file in the folder, and for a moment it need not look each one up. */
  private async loadByFolder(needs: readonly Need[], task: Task): Promise<void> {
    const io = schedulerOf(this.disk);
    const folders = [...byFolder(needs, ({ physical }) => physical)];
    const listing = new Map<number, Promise<void>>();
    const list = (at: number): Promise<void> | undefined => {
      const [folder, inside] = folders[at] ?? [];
      if (!folder || !inside || !isWorthListing(inside.length, this.head.commit.lastPhysical)) return undefined;
      const listed = async (): Promise<unknown> => this.listings.set(folder, await io.list(pathIn(this.disk, folder)));
      if (!listing.has(at)) listing.set(at, bestEffortAsync(listed));
      return listing.get(at);
    };
    const jobs = folders.flatMap(([, inside], at) => inside.map((need) => ({ need, at })));
    const load = async ({ need, at }: (typeof jobs)[number]): Promise<void> => {
      const listed = list(at);
      void list(at + 1);
      await listed;
      await this.loadItem(need);
    };
    await io.each(jobs, load, task).finally(() => Promise.all(listing.values()));
  }

  private async load(needs: readonly Need[], task: Task): Promise<void> {
    this.loadFromPacks(needs);
    const isLacking = ({ physical, log, dataBytes, newest }: Need): boolean =>
      log ? !this.files.has(logFile(physical)) : newest ? !this.contents.has(newest.sha256) : dataBytes !== undefined;
    await this.loadByFolder(needs.filter(isLacking), task);
  }

  /** Loads what the items from `start` on need, as far as one batch goes, and says where that ends. */
  async loadBatch<T>(
    items: readonly T[],
    needOf: (item: T) => Need | undefined,
    task: Task,
    start = 0,
  ): Promise<number> {
    // One item has nothing to overlap with.
    if (!this.isOfUse || items.length < 2) return items.length;
    const needs: Need[] = [];
    let [end, bytes] = [start, 0];
    for (; end < items.length && needs.length < BATCH.items && bytes < BATCH.bytes; end++) {
      const item = items[end];
      const need = item === undefined ? undefined : needOf(item);
      if (!need) continue;
      bytes += bytesOf(need);
      needs.push(need);
    }
    await this.load(needs, task);
    return end;
  }

  /** The items in order, a run at a time. What a run needs is in memory until the next is asked for. */
  async *batches<T>(items: readonly T[], needOf: (item: T) => Need | undefined, task: Task): AsyncGenerator<T[]> {
    for (let start = 0; start < items.length; ) {
      try {
        const end = await this.loadBatch(items, needOf, task, start);
        yield items.slice(start, end);
        start = end;
      } finally {
        this.release();
      }
    }
  }

  /** The same, an item at a time, for work beside which a promise costs nothing. */
  async *inTurn<T>(items: readonly T[], needOf: (item: T) => Need | undefined, task: Task): AsyncGenerator<T> {
    for await (const batch of this.batches(items, needOf, task)) yield* batch;
  }
}
