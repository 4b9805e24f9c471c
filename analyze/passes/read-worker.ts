// A worker of the pool, for pass 1.
import { serve } from "../../vss/base/pool-worker.js";
import { nodeFileSystem } from "../../vss/disk/node/node-file-system.js";
import { Snapshot } from "../../vss/store/read/snapshot.js";
import { type ReadingOrder, readingJob } from "./pass1-workers.js";

serve(({ disk, head }: ReadingOrder, task) => readingJob(new Snapshot({ ...disk, fs: nodeFileSystem }, head), task));
