// The worker pool: spreads many small jobs over the other cores, ahead of the thread that wants their outcomes. That
// thread runs jobs too whenever it would have to wait, so the work gets done with any number of workers, or none.
import { createRequire } from "node:module";
import { availableParallelism } from "node:os";
import type * as Threads from "node:worker_threads";
import { type BatchMessage, claim, type Job, runBatch, type WorkerMessage, type WorkerStart } from "./pool-batch.js";
import { Task } from "./task.js";

/** A worker takes about half of this to start. */
const WORK_PER_WORKER_MS = 70;
/** With more, the thread that takes their outcomes would be what everyone waits for. */
const MOST_WORKERS = 3;

/** The module that calls `serve`. It lies beside the module `beside`, is of its kind, and is given `order`. */
export interface WorkerScript {
  name: string;
  beside: string;
  order: unknown;
}

/** Stands for a job that has been handed in. */
export type Ticket = number;

interface Batch<In, Out> extends BatchMessage<In> {
  outcomes?: Array<Out | undefined>;
}

interface Started {
  worker: Threads.Worker;
  ours: Threads.MessagePort;
  receive: typeof Threads.receiveMessageOnPort;
}

function startWorker({ name, beside, order }: WorkerScript): Started | undefined {
  try {
    const load = createRequire(beside);
    const file = load.resolve(`./${name}${beside.endsWith(".cjs") ? ".cjs" : ".js"}`);
    const { Worker, MessageChannel, receiveMessageOnPort }: typeof Threads = load("node:worker_threads");
    const { port1: ours, port2: port } = new MessageChannel();
    const workerData: WorkerStart = { order, port };
    return { worker: new Worker(file, { workerData, transferList: [port] }), ours, receive: receiveMessageOnPort };
  } catch {
    // Someone has bundled the library without that file, or as CommonJS, where a module does not know its own place.
    return undefined;
  }
}

export class Pool<In, Out> {
  /** By ticket. One that has been run on the spot is taken out. */
  private readonly inputs: Array<In | undefined> = [];
  private readonly batches: Array<Batch<In, Out>> = [];
  /** Every batch before this one has been claimed. */
  private firstFree = 0;
  private readonly workers = new Map<Threads.Worker, () => void>();
  private started = 0;
  private expectedMs = 0;
  /** What workers have passed over, and the task has yet to hear of. */
  private bytesElsewhere = 0;
  private wake: (() => void) | undefined;

  /** An outcome is undefined if the job gave none, or its worker died. The caller must be able to do without. */
  constructor(
    private readonly job: Job<In, Out>,
    private readonly script: WorkerScript | undefined,
    private readonly task = new Task(),
    private readonly batchSize = 64,
  ) {}

  /** Says about how long jobs that are coming would take on one core. Workers start if that makes them worth it. */
  expect(ms: number): void {
    this.expectedMs += ms;
    if (!this.script || this.expectedMs < WORK_PER_WORKER_MS) return;
    const wanted = Math.min(Math.floor(this.expectedMs / WORK_PER_WORKER_MS), availableParallelism() - 1, MOST_WORKERS);
    for (; this.started < wanted; this.started++) this.start(this.script);
    this.send();
  }

  private start(script: WorkerScript): void {
    const started = startWorker(script);
    if (!started) return;
    const { worker, ours, receive } = started;
    const take = (news: WorkerMessage<Out>): void => {
      if ("bytes" in news) this.bytesElsewhere += news.bytes;
      else Object.assign(this.batches[news.number] ?? {}, { outcomes: news.outcomes });
      this.wake?.();
    };
    const poll = (): void => {
      for (let got = receive(ours); got; got = receive(ours)) take(got.message);
    };
    ours.on("message", take);
    this.workers.set(worker, poll);
    // Nobody knows which batch it died with, so the wait for that can end only when all have gone.
    worker.on("error", () => this.close());
    worker.on("exit", () => {
      poll();
      this.workers.delete(worker);
      this.wake?.();
    });
    for (const { number, inputs, state } of this.batches.slice(this.firstFree))
      worker.postMessage({ number, inputs, state });
  }

  /** It may be run at any time from now on, in any order with the others. */
  add(input: In): Ticket {
    if (this.inputs.push(input) % this.batchSize === 0) this.send();
    return this.inputs.length - 1;
  }

  /** Makes batches of the jobs that fill one, or with `through` of all up to that one. */
  private send(through = -1): void {
    const { batches, batchSize, inputs } = this;
    for (
      let from = batches.length * batchSize;
      this.started > 0 && from + batchSize <= inputs.length;
      from += batchSize
    )
      this.post(inputs.slice(from, from + batchSize));
    if (through < batches.length * batchSize) return;
    this.post(inputs.slice(batches.length * batchSize));
    // Later jobs start a batch of their own.
    inputs.length = batches.length * batchSize;
  }

  private post(inputs: Array<In | undefined>): void {
    const batch = { number: this.batches.length, inputs, state: new Int32Array(new SharedArrayBuffer(4)) };
    for (const worker of this.workers.keys()) worker.postMessage(batch);
    this.batches.push(batch);
  }

  private poll(): void {
    for (const poll of this.workers.values()) poll();
  }

  /** The outcome, at once if it is there. Ask once for each. */
  outcome(ticket: Ticket): Out | undefined | Promise<Out | undefined> {
    if (this.started === 0) {
      const input = this.inputs[ticket];
      this.inputs[ticket] = undefined;
      return input === undefined ? undefined : this.job(input, false);
    }
    this.send(ticket);
    const batch = this.batches[Math.floor(ticket / this.batchSize)];
    if (batch && !batch.outcomes) this.poll();
    return !batch || batch.outcomes ? this.leftOver(ticket) : this.done(batch).then(() => this.leftOver(ticket));
  }

  private claimNext(): Batch<In, Out> | undefined {
    for (let batch = this.batches[this.firstFree]; batch; batch = this.batches[this.firstFree]) {
      this.firstFree++;
      if (claim(batch)) return batch;
    }
    return undefined;
  }

  private async done(batch: Batch<In, Out>, task = this.task): Promise<void> {
    while (!batch.outcomes) {
      const next = this.claimNext();
      if (next) {
        next.outcomes = [];
        await runBatch(next, this.job, next.outcomes);
      } else if (this.workers.size === 0) return;
      else await new Promise<void>((resolve) => (this.wake = resolve));
      const bytes = this.bytesElsewhere;
      this.bytesElsewhere = 0;
      await task.passOver(bytes);
      this.poll();
    }
  }

  /** Calls off the jobs that have not begun, and resolves once those that have are done. */
  async drain(): Promise<void> {
    for (let batch = this.claimNext(); batch; batch = this.claimNext()) batch.outcomes = [];
    for (const batch of this.batches) if (this.workers.size > 0) await this.done(batch, new Task());
  }

  /** The outcome, if the job has been run ahead of being asked for. */
  leftOver(ticket: Ticket): Out | undefined {
    return this.batches[Math.floor(ticket / this.batchSize)]?.outcomes?.[ticket % this.batchSize];
  }

  /** Stops the workers where they are. Jobs that change anything must be drained first. */
  close(): void {
    for (const worker of this.workers.keys()) void worker.terminate();
  }
}
