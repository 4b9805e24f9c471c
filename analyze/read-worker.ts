// The second thread of pass 1.
import { workerData } from "node:worker_threads";
import { Task } from "../vss/base/task.js";
import { nodeFileSystem } from "../vss/store/node-file-system.js";
import { Snapshot } from "../vss/store/snapshot.js";
import { ReadingBoard } from "./reading-board.js";
import type { ReadingOrder } from "./readings.js";

async function readAhead({ disk, head, memory }: ReadingOrder): Promise<void> {
  const board = new ReadingBoard(memory, new Snapshot({ ...disk, fs: nodeFileSystem }, head));
  const task = new Task();
  for (let index = board.claim(); index !== undefined; index = board.claim()) {
    if (!board.digest(index)) await board.prove(index, task);
  }
}

void readAhead(workerData);
