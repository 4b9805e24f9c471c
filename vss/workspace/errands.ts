import { SecondThread } from "../base/second-thread.js";
import { Task } from "../base/task.js";
import type { Disk } from "../store/layout.js";
import { nodeFileSystem } from "../store/node-file-system.js";
import { isSameFileSystem } from "../store/wrapping.js";
import type { Errand, Outcome } from "./errand.js";
import { Batch } from "./errand-batch.js";

/** No file in an errand is larger than a block, so a batch is soon done. */
const BATCH = 64;
const WORTH_A_THREAD_FROM = 2000;

/** Stands for an errand that has been handed in. */
export type Ticket = number;

/** Runs errands on a second thread, ahead of the first, which lends a hand whenever it would have to wait. */
export class Errands {
  private readonly batches: Batch[] = [];
  private open: Errand[] = [];
  /** Every batch before this one has been taken. */
  private firstFree = 0;
  /** Lets the event loop run now and then, however long the second thread takes. */
  private readonly pace = new Task();
  private thread: SecondThread | undefined;

  constructor(private readonly disk: Disk) {}

  /** Whether errands are worth handing in, for a command on this many items. It starts the thread if so. */
  expect(items: number): boolean {
    if (items >= WORTH_A_THREAD_FROM && isSameFileSystem(this.disk.fs, nodeFileSystem))
      this.thread ??= SecondThread.start("errand-worker", import.meta.url, this.disk.path);
    return items >= WORTH_A_THREAD_FROM;
  }

  /** It may be run at any time from now on, in any order with the others. */
  add(errand: Errand): Ticket {
    const ticket = this.batches.length * BATCH + this.open.length;
    if (this.open.push(errand) === BATCH) this.send();
    return ticket;
  }

  private send(): void {
    const batch = new Batch(this.open);
    this.open = [];
    this.batches.push(batch);
    this.thread?.send(batch.message);
  }

  private runOne(): boolean {
    for (let batch = this.batches[this.firstFree]; batch; batch = this.batches[this.firstFree]) {
      this.firstFree++;
      if (!batch.take()) continue;
      batch.run(this.disk);
      return true;
    }
    return false;
  }

  /** The outcome, at once if it is there. */
  outcome(ticket: Ticket): Outcome | undefined | Promise<Outcome | undefined> {
    const number = Math.floor(ticket / BATCH);
    if (number === this.batches.length) this.send();
    const batch = this.batches[number];
    return !batch || batch.isDone
      ? batch?.outcome(ticket % BATCH)
      : this.done(batch).then(() => batch.outcome(ticket % BATCH));
  }

  private async done(batch: Batch): Promise<void> {
    while (!batch.isDone && (this.runOne() || this.thread?.isAlive)) {
      const isIdle = !batch.isDone && this.firstFree >= this.batches.length;
      await (isIdle ? SecondThread.wait() : this.pace.step());
    }
  }

  /** Calls off what has not begun, and resolves when nothing is running any more. */
  async close(): Promise<void> {
    const { thread } = this;
    this.thread = undefined;
    const underWay = this.batches.filter((batch) => !batch.take());
    while (thread?.isAlive && !underWay.every(({ isDone }) => isDone)) await SecondThread.wait();
    thread?.close();
  }

  /** After `close`: the outcome, if the errand was run. */
  leftOver(ticket: Ticket): Outcome | undefined {
    return this.batches[Math.floor(ticket / BATCH)]?.outcome(ticket % BATCH);
  }
}
