import fs from "node:fs";
import type { ExtendedHandle, Stats } from "../extended-file-system.js";
import type { FileHandle } from "../file-system.js";
import { calls } from "./async-calls.js";

/** An error from a descriptor names no file, and the user needs one. */
export function withPath(error: unknown, path: string): unknown {
  return error instanceof Error ? Object.assign(error, { path }) : error;
}

export class NodeFileHandle implements ExtendedHandle {
  /** A file that `isDirect` is read from the server, which gives less than is asked for only at its end. */
  constructor(
    readonly descriptor: number,
    private readonly path: string,
    private readonly isDirect = false,
  ) {}

  size(): number {
    return fs.fstatSync(this.descriptor).size;
  }

  stat(): Stats {
    return fs.fstatSync(this.descriptor);
  }

  setTime(mtime: number): void {
    fs.futimesSync(this.descriptor, ...timesFor(mtime));
  }

  chmod(mode: number): void {
    fs.fchmodSync(this.descriptor, mode);
  }

  read(target: Uint8Array, position: number): number {
    let done = 0;
    try {
      while (done < target.length) {
        const got = fs.readSync(this.descriptor, target, done, target.length - done, position + done);
        done += got;
        if (got === 0 || this.isDirect) break;
      }
    } catch (error) {
      throw withPath(error, this.path);
    }
    return done;
  }

  write(bytes: Uint8Array, position: number): void {
    try {
      for (let done = 0; done < bytes.length; ) {
        done += fs.writeSync(this.descriptor, bytes, done, bytes.length - done, position + done);
      }
    } catch (error) {
      throw withPath(error, this.path);
    }
  }

  private named<T>(call: Promise<T>): Promise<T> {
    return call.catch((error) => Promise.reject(withPath(error, this.path)));
  }

  flush(): Promise<void> {
    return this.named(calls.fsync(this.descriptor));
  }

  close(): void {
    try {
      fs.closeSync(this.descriptor);
    } catch (error) {
      throw withPath(error, this.path);
    }
  }

  /** What one call leaves undone is as a rule nothing, and the system knows that without asking the server. */
  get overlapped(): FileHandle["overlapped"] {
    return {
      read: async (target, position) => {
        const got = await this.named(calls.read(this.descriptor, target, position));
        return got === 0 || this.isDirect ? got : got + this.read(target.subarray(got), position + got);
      },
      write: async (bytes, position) => {
        const done = await this.named(calls.write(this.descriptor, bytes, position));
        this.write(bytes.subarray(done), position + done);
      },
      close: () => this.named(calls.close(this.descriptor)),
    };
  }

  get overlappedExtended(): ExtendedHandle["overlappedExtended"] {
    return {
      stat: () => calls.fstat(this.descriptor),
      setTime: (mtime) => calls.futimes(this.descriptor, ...timesFor(mtime)),
      chmod: (mode) => calls.fchmod(this.descriptor, mode),
    };
  }
}

/** For `futimes`. A microsecond more, or rounding would give the millisecond before. */
function timesFor(mtime: number): [atime: number, mtime: number | Date] {
  return [Date.now() / 1000, mtime < 0 ? new Date(mtime) : (mtime + 0.0015) / 1000];
}
