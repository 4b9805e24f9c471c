// The calls on a package's files that a FileSystem does not have, made through a scheduler.
import fs from "node:fs";
import { isMissing } from "../../base/errors.js";
import { calls } from "../../disk/node/async-calls.js";
import { NodeFileHandle, timesFor } from "../../disk/node/node-file-handle.js";
import type { Scheduler, Soon } from "../../disk/scheduler/scheduler.js";

/** With a `mode` it creates the file. */
export async function open(
  io: Scheduler,
  path: string,
  flags: string | number,
  mode?: number,
): Promise<NodeFileHandle> {
  const opening = io.call(
    mode === undefined ? "open" : "create",
    () => fs.openSync(path, flags, mode),
    () => calls.open(path, flags, mode),
  );
  return new NodeFileHandle(await opening, path);
}

export function fstat(io: Scheduler, { descriptor }: NodeFileHandle): Soon<fs.Stats> {
  return io.call(
    "fstat",
    () => fs.fstatSync(descriptor),
    () => calls.fstat(descriptor),
  );
}

/** Undefined if it is missing. */
export async function lstat(io: Scheduler, path: string): Promise<fs.Stats | undefined> {
  try {
    return await io.call(
      "stat",
      () => fs.lstatSync(path),
      () => calls.lstat(path),
    );
  } catch (error) {
    if (isMissing(error)) return undefined;
    throw error;
  }
}

export function fchmod(io: Scheduler, { descriptor }: NodeFileHandle, mode: number): Soon<void> {
  return io.call(
    "chmod",
    () => fs.fchmodSync(descriptor, mode),
    () => calls.fchmod(descriptor, mode),
  );
}

export function chmod(io: Scheduler, path: string, mode: number): Soon<void> {
  return io.call(
    "chmod",
    () => fs.chmodSync(path, mode),
    () => calls.chmod(path, mode),
  );
}

export function futimes(io: Scheduler, { descriptor }: NodeFileHandle, mtime: number): Soon<void> {
  return io.call(
    "futimes",
    () => fs.futimesSync(descriptor, ...timesFor(mtime)),
    () => calls.futimes(descriptor, ...timesFor(mtime)),
  );
}

export function symlink(io: Scheduler, target: Buffer, path: string): Soon<void> {
  return io.call(
    "create",
    () => fs.symlinkSync(target, path),
    () => calls.symlink(target, path),
  );
}

export function readlink(io: Scheduler, path: string): Soon<Buffer> {
  return io.call(
    "open",
    () => fs.readlinkSync(path, "buffer"),
    () => calls.readlink(path, "buffer"),
  );
}

/** A clone or a copy on the server, where the system has those. */
export function copyFile(io: Scheduler, from: string, to: string): Soon<void> {
  return io.call(
    "copyFile",
    () => fs.copyFileSync(from, to, fs.constants.COPYFILE_FICLONE),
    () => calls.copyFile(from, to, fs.constants.COPYFILE_FICLONE),
  );
}
