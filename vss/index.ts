// The public face of the library. Every call returns a promise, prints nothing, and throws VssError.

export * from "./archive/index.js";
export { DamageError, VssError } from "./base/errors.js";
export type { Progress, TaskOptions } from "./base/task.js";
export * from "./distribution/index.js";
export * from "./interop/index.js";
export * from "./packages/index.js";
export type { Right } from "./repository/accounts.js";
export type { At } from "./repository/at.js";
export { type BlamedLine, blame } from "./repository/blame.js";
export { recentChanges } from "./repository/browse/changes.js";
export { listCheckouts } from "./repository/browse/held.js";
export { measureSpace } from "./repository/browse/space.js";
export type { CheckoutInfo } from "./repository/checkouts.js";
export type { Changed, Database, OpenOptions, WriteOptions } from "./repository/database.js";
export { type Destroyed, type DestroyOptions, destroyItems, purgeItems } from "./repository/destroy.js";
export {
  type DirectoryEntry,
  type DirectoryOptions,
  listDirectory,
  type PhysicalName,
  physicalNames,
  readFile,
  streamFile,
  type ViewOptions,
} from "./repository/directory.js";
export { CheckedOutError, ConfirmationNeeded } from "./repository/errors.js";
export { type HistoryEntry, type HistoryOptions, history } from "./repository/history.js";
export { initDatabase, type NewDatabase } from "./repository/init.js";
export {
  type LabelInfo,
  type LabelOptions,
  type LabelResult,
  labelItem,
  listLabels,
  removeLabel,
} from "./repository/labels.js";
export type { ProjectPath } from "./repository/paths.js";
export {
  type BranchLine,
  type Comment,
  editComment,
  type FileType,
  getProperties,
  type Link,
  listBranches,
  listLinks,
  type Properties,
  setFileType,
} from "./repository/properties.js";
export { type GrantInfo, listRights, setRight } from "./repository/rights.js";
export { type FindOptions, type FoundLine, findInFiles, type LocateOptions, locateItems } from "./repository/search.js";
export {
  branchFiles,
  pinFiles,
  rollbackFile,
  type ShareOptions,
  shareItems,
  unpinFiles,
  type VersionedRef,
} from "./repository/sharing.js";
export {
  createProjects,
  deleteItems,
  type ItemRef,
  type MovedItem,
  moveItems,
  recoverItems,
  renameItem,
} from "./repository/structure.js";
export {
  addUser,
  changeUser,
  type DatabaseInfo,
  describeDatabase,
  listSessions,
  listUsers,
  lockDatabase,
  newGuid,
  removeUser,
  renameUser,
  setPassword,
  setSecurity,
  type UserInfo,
  type UserOptions,
} from "./repository/users.js";
export type { DiskFlush, FileHandle, FileSystem, Overlapped } from "./store/file-system.js";
export { type ProbeCheck, type ProbeOptions, type ProbeReport, probeFolder } from "./store/probe/probe-folder.js";
export type { Session } from "./store/sessions.js";
export { type AddOptions, add } from "./workspace/add.js";
export { type CheckedIn, type CheckinOptions, checkIn } from "./workspace/checkin.js";
export { type CheckinAllOptions, checkInAll } from "./workspace/checkin-all.js";
export { type CheckedOut, type CheckoutOptions, checkOut } from "./workspace/checkout.js";
export { type DiffOptions, diff, type FileDiff } from "./workspace/diff.js";
export { type GetOptions, type GetResult, get, type WorkingFile } from "./workspace/get.js";
export { type MergeOptions, type MergeResult, merge } from "./workspace/merge.js";
export { openDatabase } from "./workspace/open.js";
export {
  getCurrentProject,
  getWorkingFolder,
  setCloaked,
  setCurrentProject,
  setWorkingFolder,
  type Workfold,
} from "./workspace/preferences.js";
export { type FileStatus, type LocalStatus, type StatusOptions, status } from "./workspace/status.js";
export { type Released, type UndoCheckoutOptions, undoCheckout } from "./workspace/undo-checkout.js";
