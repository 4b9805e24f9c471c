// Reads Microsoft SourceSafe 6.0 and 2005 databases, and never writes to one. See docs/sourcesafe-format.md.

export type { DataFolder } from "./data-folder.js";
export { openSourceSafe, type SourceSafeDatabase, type SourceSafeOptions } from "./database.js";
export type * from "./format/model.js";
export { type Physical, parsePhysical, ROOT, serialOf } from "./format/physical.js";
export { losesData, type Problem, type ProblemCode, type Severity } from "./format/problems.js";
export type { CodePage } from "./locale/code-page.js";
export type { TimeZone } from "./locale/time-zone.js";
export { isSourceSafeDatabase } from "./recognize.js";
export { type TreeEntry, walkTree } from "./tree.js";
export { branchOrigin, type VersionOptions } from "./versions.js";
