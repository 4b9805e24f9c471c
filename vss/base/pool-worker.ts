import { parentPort, workerData } from "node:worker_threads";
import { type BatchMessage, claim, type Job, runBatch, type WorkerMessage, type WorkerStart } from "./pool-batch.js";
import { type Progress, Task } from "./task.js";

/** Makes this thread a worker of the pool that started it. */
export function serve<Order, In, Out>(jobFor: (order: Order, task: Task) => Job<In, Out>): void {
  const { order, port }: WorkerStart<Order> = workerData;
  // A buffer cut from a pool costs far less than one of its own.
  Buffer.poolSize = 128 << 10;
  const tell = (news: WorkerMessage<Out>): void => port.postMessage(news);
  let told = 0;
  const onProgress = ({ bytes = 0 }: Progress): void => {
    tell({ bytes: bytes - told });
    told = bytes;
  };
  const job = jobFor(order, new Task({ onProgress }));
  let last = Promise.resolve();
  parentPort?.on("message", (batch: BatchMessage<In>) => {
    last = last.then(async () => {
      if (!claim(batch)) return;
      tell({ number: batch.number, outcomes: await runBatch(batch, job) });
    });
  });
}
