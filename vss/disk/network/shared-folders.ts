// The rules for folders that several accounts work in: a database, a backup or a point.
import { dirname, resolve, sep } from "node:path";
import { unreachable } from "../../base/errors.js";
import { ensureFolder } from "../file-operations.js";
import type { Access, FileSystem } from "../file-system.js";
import { isOpenToAll } from "../node/inherit-access.js";
import { withRetries } from "../scheduler/retries.js";
import { wrap } from "../wrap-file-system.js";

/**
 * The file system for work in these folders. What is made in them takes its access from there. They themselves are
 * never made: if one is missing, its share has gone, and the path leads to the bare mount point.
 */
export function withSharedFolders(given: FileSystem, folders: readonly string[]): FileSystem {
  const fs = withRetries(given);
  const tops = folders.map((folder) => resolve(folder));
  const prefixes = tops.map((top) => (top.endsWith(sep) ? top : top + sep));
  const access: Access = { isInherited: true };
  const accessFor = (path: string): Access | undefined => {
    const native = sep === "/" ? path : path.replaceAll("/", sep);
    return prefixes.some((prefix) => native.startsWith(prefix)) ? access : undefined;
  };
  const accessOfFolder = (path: string): Access | undefined => {
    if (tops.includes(resolve(path)) && !fs.stat(path)) throw unreachable(path);
    return accessFor(path);
  };
  const { overlapped } = fs;
  return wrap(fs, {
    open: (path, mode, how) => fs.open(path, mode, mode === "create" ? accessFor(path) : how),
    makeFolder: (path) => fs.makeFolder(path, accessOfFolder(path)),
    overlapped: overlapped && {
      ...overlapped,
      open: (path, mode, how) => overlapped.open(path, mode, mode === "create" ? accessFor(path) : how),
      makeFolder: async (path) => overlapped.makeFolder(path, accessOfFolder(path)),
    },
  });
}

/** Makes such a folder and those above it, and returns the ones that were new. */
export function makeSharedFolder(given: FileSystem, folder: string): string[] {
  const fs = withRetries(given);
  const makeFolder = (path: string): void =>
    fs.makeFolder(path, isOpenToAll(dirname(path)) ? undefined : { isInherited: true });
  return ensureFolder(wrap(fs, { makeFolder }), folder);
}
