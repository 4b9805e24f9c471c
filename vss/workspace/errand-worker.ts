// The second thread of a command on a large working folder.
import { parentPort, workerData } from "node:worker_threads";
import { nodeFileSystem } from "../store/node-file-system.js";
import { Batch, type BatchMessage } from "./errand-batch.js";

const path: string = workerData;
Buffer.poolSize = 128 << 10;

parentPort?.on("message", ({ errands, memory }: BatchMessage) => {
  const batch = new Batch(errands, memory);
  if (batch.take()) batch.run({ fs: nodeFileSystem, path });
});
