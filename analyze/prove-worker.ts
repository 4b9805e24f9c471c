// The second thread of pass 1. It judges each item by its log alone: the first thread holds that against the journal.
import { workerData } from "node:worker_threads";
import { Task } from "../vss/base/task.js";
import { nodeFileSystem } from "../vss/store/node-file-system.js";
import { checkItem } from "./pass1-item.js";
import { CLAIM, type ProofOrder } from "./second-core.js";
import { pinNewest } from "./survey.js";

const { disk, items, claims }: ProofOrder = workerData;
const { snapshot } = pinNewest({ ...disk, fs: nodeFileSystem });
const task = new Task();

for (const [position, physical] of [...items.entries()].reverse()) {
  if (Atomics.compareExchange(claims, position, CLAIM.free, CLAIM.second) !== CLAIM.free) break;
  const question = {
    physical,
    journalled: [],
    last: Number.POSITIVE_INFINITY,
    isJournalled: () => false,
    files: [],
    isProved: false,
  };
  const answer = await checkItem(snapshot, question, task).catch(() => undefined);
  Atomics.store(claims, position, answer?.found.length === 0 ? CLAIM.proved : CLAIM.unproved);
}
