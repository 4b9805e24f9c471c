// Whole-file and whole-folder operations, built from the calls of an ExtendedFileSystem.

import { basename, dirname, join, resolve } from "node:path";
import { bestEffort, using } from "../base/cleanup.js";
import { codeOf, unlessMissing } from "../base/errors.js";
import { isInside } from "../base/local-path.js";
import type { ExtendedFileSystem, Stats } from "./extended-file-system.js";
import { ensureFolderOrRefuse } from "./file-operations.js";
import { wrap } from "./wrap-file-system.js";

/** Makes the folder and those above it that are missing, each with this mode. */
export function ensureFolderWithMode(fs: ExtendedFileSystem, folder: string, mode: number): void {
  ensureFolderOrRefuse(wrap(fs, { makeFolder: (path) => fs.makeFolderWithMode(path, mode) }), folder);
}

/** For a path whose absence is an error. */
export function statExisting(fs: ExtendedFileSystem, path: string, call: "statTarget" | "lstat" = "statTarget"): Stats {
  const found = fs[call](path);
  if (found) return found;
  const message = `ENOENT: no such file or directory, stat '${path}'`;
  throw Object.assign(new Error(message), { code: "ENOENT", syscall: "stat", path });
}

export function createFileWithMode(fs: ExtendedFileSystem, path: string, bytes: Uint8Array, mode: number): void {
  using(fs.createWithMode(path, mode), (file) => file.write(bytes, 0));
}

/** The path with every link resolved, as far as it exists, so that one folder has one name. */
export function realPath(fs: ExtendedFileSystem, path: string): string {
  const full = resolve(path);
  return (
    unlessMissing(() => fs.realpath(full)) ??
    (dirname(full) === full ? full : join(realPath(fs, dirname(full)), basename(full)))
  );
}

/** Whether `path` is that folder or lies below it, also by way of a link. Neither need exist. */
export function isReallyInside(fs: ExtendedFileSystem, folder: string, path: string): boolean {
  // A share that is down cannot be resolved, and is then taken as it is written.
  const resolved = (one: string): string => bestEffort(() => realPath(fs, one)) ?? one;
  return isInside(resolved(folder), resolved(path));
}

/** Some servers let nobody set a time. Content is known by its hash. */
export function isTimeRefused(error: unknown): boolean {
  return ["EPERM", "EACCES", "ENOTSUP", "ENOSYS"].includes(codeOf(error) ?? "");
}

/** Where links cannot be made, a small file that holds the target stands in. */
export function isLinkRefused(error: unknown): boolean {
  return ["EPERM", "ENOTSUP"].includes(codeOf(error) ?? "");
}
