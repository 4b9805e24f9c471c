// One file on its way from a point. What has arrived is kept when the connection breaks, for this pass or a later one
// to go on from. It is hashed as it arrives.

import { createHash } from "node:crypto";
import { bestEffort } from "../../../base/cleanup.js";
import { codeOf } from "../../../base/errors.js";
import type { Task } from "../../../base/task.js";
import { BLOCK } from "../../../disk/byte-source.js";
import type { FileHandle } from "../../../disk/file-system.js";
import type { ExtendedScheduler } from "../../../disk/scheduler/extended-scheduler.js";
import type { ReleasedFile } from "../../format/manifest.js";
import { alteredFile } from "../../point/contents.js";
import { blocksOfPlain } from "../../point/untrusted-files.js";
import { addressOf, type PointSource } from "./point-source.js";

const RESUMES = 5;

export class Download {
  /** Of the first `size` bytes at `path`. */
  private hash = createHash("sha256");
  private size = 0;
  /** What has arrived, unless that is too much to keep. */
  blocks: Buffer[] | undefined = [];

  constructor(
    private readonly io: ExtendedScheduler,
    readonly path: string,
    private readonly file: ReleasedFile,
    private readonly task: Task,
  ) {}

  private take(block: Buffer): Promise<void> {
    this.hash.update(block);
    this.size += block.length;
    if (this.size > BLOCK) this.blocks = undefined;
    this.blocks?.push(block);
    return this.task.step(block.length, "bytes");
  }

  private startOver(): void {
    this.hash = createHash("sha256");
    this.size = 0;
    this.blocks = [];
  }

  /** Takes up what an earlier pass has left. */
  async resume(): Promise<void> {
    if (!this.io.fs.lstat(this.path)?.isFile()) return this.io.fs.removeAll(this.path);
    for await (const block of blocksOfPlain(this.io, this.path)) await this.take(block);
  }

  /** An attempt that got nothing has left its file. */
  private createEmpty(): FileHandle {
    const { fs } = this.io;
    try {
      return fs.open(this.path, "create");
    } catch (error) {
      if (codeOf(error) !== "EEXIST") throw error;
      fs.remove(this.path);
      return fs.open(this.path, "create");
    }
  }

  private async append(handle: FileHandle, source: PointSource, names: readonly string[]): Promise<void> {
    const { start, blocks } = await source.open(names, this.size);
    if (start !== this.size) this.startOver();
    for await (const block of blocks) {
      // One byte too many is enough to fail it, and no more is taken.
      const wanted = block.subarray(0, this.file.size + 1 - this.size);
      handle.write(wanted, this.size);
      await this.take(wanted);
      if (this.size > this.file.size) return;
    }
  }

  /** Gives the file at `path`, still open, once all of it has arrived and matches the manifest. */
  async completeFrom(source: PointSource, names: readonly string[]): Promise<FileHandle> {
    const { path, file } = this;
    for (let attempt = 1; ; attempt++) {
      const from = this.size;
      const handle = from > 0 ? this.io.fs.open(path, "update") : this.createEmpty();
      try {
        if (from === 0 || from < file.size) await this.append(handle, source, names);
      } catch (error) {
        bestEffort(() => handle.close());
        const isWorthResuming = codeOf(error) === "POINT_UNREACHABLE" && this.size > from && attempt <= RESUMES;
        if (isWorthResuming) continue;
        throw error;
      }
      if (this.size === file.size && this.hash.digest("hex") === file.sha256) return handle;
      this.startOver();
      handle.close();
      this.io.fs.removeAll(path);
      // The earlier part may have come from a bad point, which is not this one's fault.
      if (from === 0 || attempt > RESUMES) throw alteredFile(addressOf(source, names));
    }
  }
}
