// A worker of the pool, for a command on a large working folder.
import { serve } from "../../base/pool-worker.js";
import { nodeFileSystem } from "../../disk/node/node-file-system.js";
import { type FileJob, runFileJob } from "./file-jobs.js";

serve((path: string) => {
  const files = { disk: { fs: nodeFileSystem, path } };
  return (job: FileJob) => runFileJob(nodeFileSystem, files, job);
});
