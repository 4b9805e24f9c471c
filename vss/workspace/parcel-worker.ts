// The courier's second thread.
import { parentPort, workerData } from "node:worker_threads";
import { nodeFileSystem } from "../store/node-file-system.js";
import { type Batch, deliverBatch, takeBatch } from "./parcels.js";

const path: string = workerData;
Buffer.poolSize = 128 << 10;

parentPort?.on("message", (batch: Batch) => {
  if (takeBatch(batch)) deliverBatch({ fs: nodeFileSystem, path }, batch);
});
