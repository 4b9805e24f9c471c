// Who may read and write the files of a package.

import type { Stats } from "../../disk/extended-file-system.js";
import { SET_GROUP } from "../../disk/node/inherit-access.js";
import type { AccessRight } from "../../packages/model/model.js";

/** The mode that each is to have, given the one that it would get as a new file or folder. */
export interface Modes {
  ofFile(mode: number): number;
  ofFolder(mode: number): number;
}

const isExecutable = (mode: number): boolean => (mode & 0o100) !== 0;

function inherited(point: number, isWritable: boolean): Modes {
  const allowed = point & (isWritable ? 0o755 : 0o555);
  // Whoever may write to the point must be able to take the folder away again. A drop box's users may not.
  const ofFolders = point & (point & 0o1000 ? 0o755 : 0o777);
  return {
    ofFile: (mode) => (allowed | 0o400) & (isExecutable(mode) ? 0o777 : 0o666),
    ofFolder: (mode) => (mode & SET_GROUP) | 0o700 | ofFolders,
  };
}

/** Users are the file's group, and guests are all others. With no definition, the point's own folder or the umask decides. */
export function modesFor(access: readonly AccessRight[] | Stats | undefined, isWritable = false): Modes {
  if (access && "mode" in access) return inherited(access.mode, isWritable);
  const bits = (right: AccessRight, mask: number): number => (access?.includes(right) ? mask : 0);
  const read = access ? 0o500 | bits("UserRead", 0o050) | bits("GuestRead", 0o005) : 0o555;
  const write = isWritable ? 0o200 | bits("UserWrite", 0o020) | bits("GuestWrite", 0o002) : 0;
  return {
    ofFile: (mode) => (read & (access ? (isExecutable(mode) ? 0o555 : 0o444) : mode)) | write,
    // The set-group bit stays, since it is how a point hands its group down.
    ofFolder: (mode) => (access ? (mode & SET_GROUP) | 0o700 | read | write : mode),
  };
}
