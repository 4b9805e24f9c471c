export { listInventory, type MachineInventory, saveCollectedFiles } from "./inventory.js";
export {
  type CollectionInfo,
  type JobInfo,
  listCollections,
  listJobs,
  listPoints,
  listSites,
  type PointInfo,
  type SiteInfo,
} from "./lists.js";
export type { AnalyzeResult, Manifest, ReleasedFile } from "./manifest.js";
export { listReleases, type ReleaseInfo, verifyReleases } from "./records.js";
export type { ReleaseOptions, ReleaseResult } from "./release.js";
export { type JobStatus, jobStatus, type MachineStatus, type StatusMessage } from "./status.js";
export { type ReleaseProblem, type Verification, verifyPoint } from "./verify.js";
