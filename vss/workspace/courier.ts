// Delivers the parcels of a get. When there are many, a second thread starts on them while the first is still packing.
import { SecondThread } from "../base/second-thread.js";
import type { Task } from "../base/task.js";
import type { Disk } from "../store/layout.js";
import { nodeFileSystem } from "../store/node-file-system.js";
import { BLOCK } from "../store/source.js";
import type { FileStats } from "./file-stats.js";
import { arrivalsOf, type Batch, deliverBatch, isDelivered, newBatch, type Parcel, takeBatch } from "./parcels.js";

const BATCH_PARCELS = 64;
const BATCH_BYTES = 8 * BLOCK;
const WORTH_A_THREAD_FROM = 1500;

type OnArrival = (stats: FileStats | undefined) => void;

interface Consignment {
  batch: Batch;
  bytes: number;
  receivers: OnArrival[];
}

export class Courier {
  private readonly sent: Consignment[] = [];
  private parcels: Parcel[] = [];
  private receivers: OnArrival[] = [];
  private bytes = 0;
  private thread: SecondThread | undefined;

  constructor(
    private readonly disk: Disk,
    private readonly task: Task,
  ) {}

  /** Says that there may be this many parcels. A thread takes a while to start, so the sooner the better. */
  expect(parcels: number): void {
    if (parcels < WORTH_A_THREAD_FROM || this.disk.fs !== nodeFileSystem) return;
    this.thread ??= SecondThread.start("parcel-worker", import.meta.url, this.disk.path);
  }

  /** `onArrival` is called during `finish`, with undefined if the parcel could not be delivered. */
  add(parcel: Parcel, onArrival: OnArrival): void {
    this.parcels.push(parcel);
    this.receivers.push(onArrival);
    this.bytes += parcel[3];
    if (this.parcels.length >= BATCH_PARCELS || this.bytes >= BATCH_BYTES) this.send();
  }

  private send(): void {
    const { parcels, bytes, receivers } = this;
    const batch = newBatch(parcels);
    this.sent.push({ batch, bytes, receivers });
    this.thread?.send(batch);
    [this.parcels, this.bytes, this.receivers] = [[], 0, []];
  }

  private report({ batch, bytes, receivers }: Consignment): boolean {
    const arrivals = arrivalsOf(batch);
    for (let at = 0; at < receivers.length; at++) receivers[at]?.(arrivals[at]);
    return this.task.count(bytes, "bytes");
  }

  /** The second thread works from the first batch on, and this one from the last. */
  async finish(): Promise<void> {
    if (this.parcels.length > 0) this.send();
    const { sent, task } = this;
    for (let first = sent[0], last = sent.at(-1); first && last; first = sent[0], last = sent.at(-1)) {
      let done: Consignment | undefined;
      if (isDelivered(first.batch)) done = sent.shift();
      else if (takeBatch(last.batch)) {
        deliverBatch(this.disk, last.batch);
        done = sent.pop();
      } else if (this.thread?.isAlive) await SecondThread.wait();
      else done = sent.shift();
      if (done && this.report(done)) await task.pause();
    }
  }

  /** Resolves when nothing more will be written. What has arrived unreported is recognised later by its hash. */
  async close(): Promise<void> {
    const underWay = this.sent.splice(0).filter(({ batch }) => !takeBatch(batch));
    while (this.thread?.isAlive && !underWay.every(({ batch }) => isDelivered(batch))) await SecondThread.wait();
    this.thread?.close();
  }
}
