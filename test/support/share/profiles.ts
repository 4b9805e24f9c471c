// What each kind of share does. A test changes a trait by spreading: `{ ...SMB_LINUX, deleteOpen: "refused" }`.

export interface Profile {
  name: string;
  protocol: "local" | "smb" | "nfs";
  isWindows: boolean;
  /** How long a client believes a status and which file a name stands for, a listing, and "not found". */
  statMs: number;
  listMs: number;
  notFoundMs: number;
  /** What becomes of a file that some client has open. On NFS the server does not know. */
  deleteOpen: "allowed" | "refused" | "pending";
  replaceOpen: "allowed" | "refused";
  /** The code of a sharing violation. */
  refusal: "EBUSY" | "EACCES" | "EPERM";
  /** An open file reads as it was at the client's last `open`, whatever other clients have flushed since. */
  cachesContent: boolean;
  timeStepMs: number;
  refusesTouch: boolean;
  /** The chance that a rename reports an error though it happened. */
  lostReplies: number;
  /** The chance that a scanner holds a new file once it is closed, and that a removed folder's name stays taken. */
  scans: number;
  slowFolderDeletes: number;
  /** How long those two last. */
  momentMs: number;
}

export const LOCAL: Profile = {
  name: "local",
  protocol: "local",
  isWindows: false,
  statMs: 0,
  listMs: 0,
  notFoundMs: 0,
  deleteOpen: "allowed",
  replaceOpen: "allowed",
  refusal: "EBUSY",
  cachesContent: false,
  timeStepMs: 1,
  refusesTouch: false,
  lostReplies: 0,
  scans: 0,
  slowFolderDeletes: 0,
  momentMs: 100,
};

export const SMB_LINUX: Profile = {
  ...LOCAL,
  name: "smb-linux",
  protocol: "smb",
  statMs: 1000,
  listMs: 1000,
  notFoundMs: 1000,
  deleteOpen: "pending",
  refusal: "EACCES",
};

export const SMB_WINDOWS: Profile = {
  ...SMB_LINUX,
  name: "smb-windows",
  isWindows: true,
  statMs: 10_000,
  listMs: 10_000,
  notFoundMs: 5000,
  replaceOpen: "refused",
  refusal: "EPERM",
};

/** A listing opens the folder, so it is never stale. */
export const NFS: Profile = { ...LOCAL, name: "nfs", protocol: "nfs", statMs: 60_000, notFoundMs: 60_000 };

export const PROFILES = [LOCAL, SMB_LINUX, SMB_WINDOWS, NFS];
