import { parentPort, workerData } from "node:worker_threads";
import { type BatchMessage, claim, type DoneMessage, type Job, runBatch, type WorkerStart } from "./pool-batch.js";

/** Makes this thread a worker of the pool that started it. */
export function serve<Order, In, Out>(jobFor: (order: Order) => Job<In, Out>): void {
  const { order, port }: WorkerStart<Order> = workerData;
  // A buffer cut from a pool costs far less than one of its own.
  Buffer.poolSize = 128 << 10;
  const job = jobFor(order);
  let last = Promise.resolve();
  parentPort?.on("message", (batch: BatchMessage<In>) => {
    last = last.then(async () => {
      if (!claim(batch)) return;
      port.postMessage({ number: batch.number, outcomes: await runBatch(batch, job) } satisfies DoneMessage<Out>);
    });
  });
}
