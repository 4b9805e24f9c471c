import type { ExtendedFileSystem, ExtendedHandle, Stats } from "../extended-file-system.js";
import { Scheduler, type Soon } from "./scheduler.js";

/** A Scheduler that also makes the calls of an ExtendedFileSystem. */
export class ExtendedScheduler extends Scheduler {
  constructor(override readonly fs: ExtendedFileSystem) {
    super(fs);
  }

  openNoFollow(path: string): Soon<ExtendedHandle> {
    const calls = this.fs.overlappedExtended;
    return this.call("open", () => this.fs.openNoFollow(path), calls && (() => calls.openNoFollow(path)));
  }

  openWritable(path: string): Soon<ExtendedHandle> {
    const calls = this.fs.overlappedExtended;
    return this.call("open", () => this.fs.openWritable(path), calls && (() => calls.openWritable(path)));
  }

  createWithMode(path: string, mode: number): Soon<ExtendedHandle> {
    const calls = this.fs.overlappedExtended;
    return this.call(
      "create",
      () => this.fs.createWithMode(path, mode),
      calls && (() => calls.createWithMode(path, mode)),
    );
  }

  lstat(path: string): Soon<Stats | undefined> {
    const calls = this.fs.overlappedExtended;
    return this.call("stat", () => this.fs.lstat(path), calls && (() => calls.lstat(path)));
  }

  readlink(path: string): Soon<Buffer> {
    const calls = this.fs.overlappedExtended;
    return this.call("open", () => this.fs.readlink(path), calls && (() => calls.readlink(path)));
  }

  symlink(target: Buffer, path: string): Soon<void> {
    const calls = this.fs.overlappedExtended;
    return this.call("create", () => this.fs.symlink(target, path), calls && (() => calls.symlink(target, path)));
  }

  chmod(path: string, mode: number): Soon<void> {
    const calls = this.fs.overlappedExtended;
    return this.call("chmod", () => this.fs.chmod(path, mode), calls && (() => calls.chmod(path, mode)));
  }

  copyFile(from: string, to: string): Soon<void> {
    const calls = this.fs.overlappedExtended;
    return this.call("copyFile", () => this.fs.copyFile(from, to), calls && (() => calls.copyFile(from, to)));
  }

  fstat(file: ExtendedHandle): Soon<Stats> {
    const calls = file.overlappedExtended;
    return this.call("fstat", () => file.stat(), calls && (() => calls.stat()));
  }

  fchmod(file: ExtendedHandle, mode: number): Soon<void> {
    const calls = file.overlappedExtended;
    return this.call("chmod", () => file.chmod(mode), calls && (() => calls.chmod(mode)));
  }

  setTime(file: ExtendedHandle, mtime: number): Soon<void> {
    const calls = file.overlappedExtended;
    return this.call("futimes", () => file.setTime(mtime), calls && (() => calls.setTime(mtime)));
  }
}
