export { type ArchiveOptions, type ArchiveResult, archive } from "./archive.js";
export { type BackupResult, backup } from "./backup.js";
export type { ArchiveEntry, ArchiveSummary } from "./format/summary.js";
export {
  type ArchiveListing,
  type ListArchiveOptions,
  listArchive,
  type RestoreOptions,
  type RestoreResult,
  restore,
} from "./restore.js";
