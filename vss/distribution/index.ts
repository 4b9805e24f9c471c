export { installOffer, listOffers, type OfferInfo, runAgent, watchAgent } from "./agent/pass.js";
export type { AgentOptions, AgentResult, JobResult } from "./agent/state/options.js";
export type { Distributed, DistributionOptions } from "./database/change-distribution.js";
export {
  type CollectionInfo,
  type JobInfo,
  listCollections,
  listJobs,
  listPoints,
  listSites,
  type PointInfo,
  type SiteInfo,
} from "./database/lists.js";
export { listReleases, type ReleaseInfo, verifyReleases } from "./database/release-records.js";
export type { PointUpdate } from "./database/update-points.js";
export { defaultKeyFile, type KeyOptions, showKey } from "./format/key-files.js";
export type { AnalyzeResult, Manifest, ReleasedFile } from "./format/manifest.js";
export { type Membership, removeCollection, setCollection } from "./jobs/collections.js";
export { addJob, deleteJob, type JobOptions } from "./jobs/jobs.js";
export { type ReleaseProblem, type Verification, type VerifyOptions, verifyPoint } from "./point/verify.js";
export { type Bundle, type BundleOptions, makeBundle, type Received, receiveBundle } from "./releases/bundle.js";
export type { PointRelease, ReleaseOptions, ReleaseResult } from "./releases/release.js";
export { listInventory, type MachineInventory, saveCollectedFiles } from "./reports/inventory.js";
export { type JobStatus, jobStatus, type MachineStatus, type StatusMessage } from "./reports/job-status.js";
export { type AddPointOptions, addPoint, removePoint, resignReleases, updatePoints } from "./sites/points.js";
export { addSite, removeSite } from "./sites/sites.js";
