import type { Physical } from "./physical.js";
import type { Problem } from "./problems.js";

export type ItemKind = "project" | "file";

export interface Moment {
  /** As stored: seconds since 1970 on the writer's own wall clock. */
  local: number;
  /** Milliseconds since 1970 UTC, by the database's time zone. */
  utc: number;
}

/** The item that an action is about, under the name that it had just after the action. */
export interface Target {
  kind: ItemKind;
  name: string;
  physical: Physical;
}

export type Action =
  | { type: "label" }
  /** Opens the item's own log, under its first name. */
  | { type: "create"; name: string }
  | { type: "add" | "delete" | "recover"; target: Target }
  | { type: "destroy"; target: Target; wasDeleted: boolean }
  | { type: "rename"; target: Target; oldName: string }
  | { type: "move-in" | "move-out"; target: Target; otherPath: string }
  | { type: "share"; target: Target; sourcePath: string; pinnedVersion: number | undefined }
  | { type: "pin" | "unpin"; target: Target; sourcePath: string; version: number }
  /** "branch" is in the project's log; "branch-point" opens the new file's log. */
  | { type: "branch" | "branch-point"; target: Target; from: Physical }
  /** A `deltaOffset` of 0 means that the version before was not kept. */
  | { type: "check-in"; projectPath: string; deltaOffset: number }
  | { type: "archive-versions" | "restore-versions" }
  | { type: "archive" | "restore"; target: Target; archivePath: string }
  /** A code that nobody has decoded, or a known one whose details are unreadable. */
  | { type: "unknown"; code: number };

export interface HistoryEntry {
  version: number;
  time: Moment;
  user: string;
  /** Empty if there is none. Any action can carry one, not only "label". */
  label: string;
  comment: string;
  labelComment: string;
  action: Action;
}

export interface ProjectEntry extends Target {
  deleted: boolean;
  binary: boolean;
  shared: boolean;
  pinnedVersion: number | undefined;
}

export interface Checkout {
  user: string;
  time: Moment;
  folder: string;
  machine: string;
  projectPath: string;
  comment: string;
  version: number;
}

interface ItemBase {
  physical: Physical;
  name: string;
  newestVersion: number;
  /** Above 1 after a branch or an archive. */
  firstVersion: number;
  /** Which of the two data files is current. */
  dataLetter: "a" | "b";
  /** This log's own entries, oldest first. */
  history: HistoryEntry[];
}

export interface ProjectItem extends ItemBase {
  kind: "project";
  parent: Physical | undefined;
  /** As the header has it. It is not kept up to date, so go by `parent`. */
  parentPath: string;
  entries: ProjectEntry[];
  /** False if damage may have cost some entries. */
  entriesComplete: boolean;
  declared: { entries: number; subprojects: number };
}

export interface FileItem extends ItemBase {
  kind: "file";
  binary: boolean;
  newestOnly: boolean;
  shared: boolean;
  checkedOut: boolean;
  branchedFrom: Physical | undefined;
  /** Projects that list the file, also as deleted; oldest link first. */
  parents: Physical[];
  /** How many projects once listed it and no longer do. */
  formerParents: number;
  branches: Physical[];
  /** Only those still held. */
  checkouts: Checkout[];
  dataCrc: number;
  modified: Moment;
  declared: { parents: number; branches: number };
}

export type Item = ProjectItem | FileItem;

export interface ItemReading {
  /** Undefined if the log is missing or its header is unusable. */
  item: Item | undefined;
  problems: Problem[];
}

/** "archived" and "not-kept" are the database's own doing, and no problem goes with them. */
export type Absence = "damaged" | "archived" | "not-kept";

/** `log` is the item whose log holds the version: another file's, before a branch point. */
export type VersionStep =
  | { kind: "content"; version: number; log: Physical; entry: HistoryEntry | undefined; bytes: Buffer }
  | { kind: "absent"; version: number; log: Physical; entry: HistoryEntry | undefined; reason: Absence }
  | { kind: "problem"; problem: Problem };

export interface WorkingFolder {
  projectPath: string;
  /** Undefined when the folder holds for every machine. */
  machine: string | undefined;
  folder: string;
}

export interface User {
  name: string;
  inUmDat: boolean;
  inUsersTxt: boolean;
  workingFolders: WorkingFolder[];
}

/** A record may hold neither kind, only an 8.3 or Macintosh name. */
export type LongName = Partial<Record<ItemKind, Buffer>>;

/** By offset in names.dat, not yet decoded. */
export type LongNames = ReadonlyMap<number, LongName>;
