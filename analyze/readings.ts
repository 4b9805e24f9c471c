// Reads items for pass 1. In a database that is worth it, a second thread reads ahead while the first is busy with the
// journal. That only ever spares work: what it cannot vouch for, the first thread checks and reports itself.
import { SecondThread } from "../vss/base/second-thread.js";
import type { Task } from "../vss/base/task.js";
import type { Head } from "../vss/store/head.js";
import { DigestReader } from "../vss/store/inspect/item-digest.js";
import type { JournalEntry } from "../vss/store/journal.js";
import type { Disk } from "../vss/store/layout.js";
import { nodeFileSystem } from "../vss/store/node-file-system.js";
import { indexOf, type Physical } from "../vss/store/physical.js";
import type { Snapshot } from "../vss/store/snapshot.js";
import { isSameFileSystem } from "../vss/store/wrapping.js";
import { boardMemory, type Reading, ReadingBoard } from "./reading-board.js";

export interface ReadingOrder {
  disk: Omit<Disk, "fs">;
  head: Head;
  memory: SharedArrayBuffer;
}

const WORTH_FROM_ITEMS = 2000;
const WORTH_FROM_BYTES = 48 << 20;
/** This bounds the board's memory. Any further items are examined one by one. */
const MOST_ITEMS = 1 << 22;

const NOTHING: Reading = { digest: undefined, isProved: false };

export class Readings {
  private readonly items: number;
  private readonly reader: DigestReader;
  private board: ReadingBoard | undefined;
  private thread: SecondThread | undefined;

  /** Unless it `isWhole`, the pass wants only some of the items or their content, and nothing is read ahead. */
  constructor(
    private readonly snapshot: Snapshot,
    private readonly isWhole: boolean,
  ) {
    this.items = Math.min(indexOf(snapshot.head.commit.lastPhysical) + 1, MOST_ITEMS);
    this.reader = new DigestReader(snapshot.files);
  }

  shareIfMany(): void {
    if (this.items >= WORTH_FROM_ITEMS) this.share();
  }

  shareIfLarge(journal: readonly JournalEntry[]): void {
    if (this.board) return;
    let bytes = 0;
    for (const { events } of journal) for (const { event } of events) if (event.type === "version") bytes += event.size;
    if (bytes >= WORTH_FROM_BYTES) this.share();
  }

  private share(): void {
    const { fs, ...disk } = this.snapshot.disk;
    if (!this.isWhole || !isSameFileSystem(fs, nodeFileSystem)) return;
    const order: ReadingOrder = { disk, head: this.snapshot.head, memory: boardMemory(this.items) };
    this.thread = SecondThread.start("read-worker", import.meta.url, order);
    this.board = this.thread && new ReadingBoard(order.memory, this.snapshot);
  }

  /** The reading, if it can be had at once. */
  ready(item: Physical): Reading | undefined {
    return this.board ? this.board.get(indexOf(item)) : { digest: this.reader.digestOf(item), isProved: false };
  }

  /** Reads further items while the second thread is at this one. */
  async waitFor(item: Physical, task: Task): Promise<Reading> {
    const { board } = this;
    let reading = this.ready(item);
    for (; board && !reading; reading = this.ready(item)) {
      const index = board.claim();
      if (index === undefined && !this.thread?.isAlive) break;
      if (index === undefined) await SecondThread.wait();
      else if (!board.digest(index)) await board.prove(index, task);
      if (task.count(0)) await task.pause();
    }
    return reading ?? NOTHING;
  }

  close(): void {
    this.thread?.close();
  }
}
