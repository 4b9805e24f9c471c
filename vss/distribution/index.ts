export type { AgentOptions, AgentResult, JobResult } from "./agent/options.js";
export { installOffer, listOffers, type OfferInfo, runAgent, watchAgent } from "./agent/pass.js";
export { type Bundle, type BundleOptions, makeBundle, type Received, receiveBundle } from "./bundle.js";
export type { Distributed, DistributionOptions } from "./change.js";
export { type Membership, removeCollection, setCollection } from "./collections.js";
export type { PointUpdate } from "./deliver.js";
export { listInventory, type MachineInventory, saveCollectedFiles } from "./inventory.js";
export { addJob, deleteJob, type JobOptions } from "./jobs.js";
export { defaultKeyFile, type KeyOptions, showKey } from "./keys.js";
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
export { type AddPointOptions, addPoint, removePoint, resignReleases, updatePoints } from "./points.js";
export { listReleases, type ReleaseInfo, verifyReleases } from "./records.js";
export type { PointRelease, ReleaseOptions, ReleaseResult } from "./release.js";
export { addSite, removeSite } from "./sites.js";
export { type JobStatus, jobStatus, type MachineStatus, type StatusMessage } from "./status.js";
export { type ReleaseProblem, type Verification, type VerifyOptions, verifyPoint } from "./verify.js";
