export type { AnalyzeResult, Manifest, ReleasedFile } from "./manifest.js";
export { listReleases, type ReleaseInfo, verifyReleases } from "./records.js";
export type { ReleaseOptions, ReleaseResult } from "./release.js";
export { type ReleaseProblem, type Verification, verifyPoint } from "./verify.js";
