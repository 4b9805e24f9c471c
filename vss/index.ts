// The public face of the library. Every call returns a promise, prints nothing, and throws VssError.

export * from "./archive/index.js";
export { DamageError, VssError } from "./base/errors.js";
export type { Progress, TaskOptions } from "./base/task.js";
export type { DiskFlush, FileHandle, FileSystem, Overlapped } from "./disk/file-system.js";
export { type ProbeCheck, type ProbeOptions, type ProbeReport, probeFolder } from "./disk/probe/probe-folder.js";
export * from "./distribution/index.js";
export * from "./interop/index.js";
export * from "./packages/index.js";
export { recentChanges } from "./repository/browse/changes.js";
export { listCheckouts } from "./repository/browse/checkouts.js";
export { measureSpace } from "./repository/browse/space.js";
export type { Changed, Database, OpenOptions, WriteOptions } from "./repository/database/database.js";
export { initDatabase, type NewDatabase } from "./repository/database/init.js";
export { type HistoryEntry, type HistoryOptions, history } from "./repository/history/history.js";
export {
  type LabelInfo,
  type LabelOptions,
  type LabelResult,
  labelItem,
  listLabels,
  removeLabel,
} from "./repository/history/labels.js";
export type { Right } from "./repository/model/accounts.js";
export { CheckedOutError, ConfirmationNeeded } from "./repository/model/errors.js";
export type { ProjectPath } from "./repository/model/paths.js";
export type { At } from "./repository/model/version-selector.js";
export { type Comment, editComment } from "./repository/properties/comment.js";
export { type FileType, setFileType } from "./repository/properties/filetype.js";
export { getProperties, type Properties } from "./repository/properties/properties.js";
export { branchFiles } from "./repository/sharing/branch.js";
export { type BranchLine, type Link, listBranches, listLinks } from "./repository/sharing/links.js";
export { pinFiles, unpinFiles } from "./repository/sharing/pin.js";
export { rollbackFile } from "./repository/sharing/rollback.js";
export { type ShareOptions, shareItems } from "./repository/sharing/share.js";
export type { VersionedRef } from "./repository/sharing/targets.js";
export { type BlamedLine, blame } from "./repository/text/blame.js";
export {
  type FindOptions,
  type FoundLine,
  findInFiles,
  type LocateOptions,
  locateItems,
} from "./repository/text/search.js";
export type { CheckoutInfo } from "./repository/tree/checkouts.js";
export { createProjects } from "./repository/tree/create.js";
export { deleteItems, recoverItems } from "./repository/tree/delete.js";
export { type Destroyed, type DestroyOptions, destroyItems, purgeItems } from "./repository/tree/destroy.js";
export {
  type DirectoryEntry,
  type DirectoryOptions,
  listDirectory,
  type PhysicalName,
  physicalNames,
  readFile,
  streamFile,
  type ViewOptions,
} from "./repository/tree/directory.js";
export type { ItemRef } from "./repository/tree/entries.js";
export { type MovedItem, moveItems, renameItem } from "./repository/tree/move.js";
export { type DatabaseInfo, describeDatabase, listSessions, lockDatabase, newGuid } from "./repository/users/admin.js";
export { type GrantInfo, listRights, setRight } from "./repository/users/rights.js";
export {
  addUser,
  changeUser,
  listUsers,
  removeUser,
  renameUser,
  setPassword,
  setSecurity,
  type UserInfo,
  type UserOptions,
} from "./repository/users/users.js";
export type { Session } from "./store/locks/sessions.js";
export { type AddOptions, add } from "./workspace/add.js";
export { type CheckinOptions, checkIn } from "./workspace/checkin.js";
export { checkInAll } from "./workspace/checkin-all.js";
export { type CheckedOut, type CheckoutOptions, checkOut } from "./workspace/checkout.js";
export { type DiffOptions, diff, type FileDiff } from "./workspace/diff.js";
export { type GetOptions, type GetResult, get } from "./workspace/get.js";
export { type MergeOptions, type MergeResult, merge } from "./workspace/merge.js";
export { openDatabase } from "./workspace/open-database.js";
export {
  getCurrentProject,
  getWorkingFolder,
  setCloaked,
  setCurrentProject,
  setWorkingFolder,
  type Workfold,
} from "./workspace/preferences.js";
export type { WorkingFile } from "./workspace/state/working-folder.js";
export { type FileStatus, type LocalStatus, type StatusOptions, status } from "./workspace/status.js";
export type { CheckedIn } from "./workspace/storing/end-checkout.js";
export type { CheckinAllOptions } from "./workspace/storing/folder-checkin.js";
export { type Released, type UndoCheckoutOptions, undoCheckout } from "./workspace/undocheckout.js";
