export { type ExportOptions, type ExportResult, exportGit } from "./git/index.js";
export {
  type ImportCounts,
  type ImportOptions,
  type ImportProblem,
  type ImportResult,
  importSourceSafe,
  type LostContent,
} from "./import/index.js";
export { isSourceSafeDatabase } from "./sourcesafe/index.js";
