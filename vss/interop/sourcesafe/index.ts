// Reads Microsoft SourceSafe 6.0 and 2005 databases, and never writes to one. See docs/sourcesafe-format.md.
export type { CodePage } from "./code-page.js";
export type { DataFolder } from "./data-folder.js";
export { openSourceSafe, type SourceSafeDatabase, type SourceSafeOptions } from "./database.js";
export type * from "./model.js";
export { type Physical, parsePhysical, ROOT, serialOf } from "./physical.js";
export { losesData, type Problem, type ProblemCode, type Severity } from "./problems.js";
export { isSourceSafeDatabase } from "./recognize.js";
export type { TimeZone } from "./time-zone.js";
export { type TreeEntry, walkTree } from "./tree.js";
export { branchOrigin, type VersionOptions } from "./versions.js";
