// One file on its way from a point. What has arrived is kept when the connection breaks, for this pass or a later one
// to go on from. It is hashed as it arrives, and once more from the disk when it is unpacked.
import { createHash } from "node:crypto";
import fs from "node:fs";
import { codeOf } from "../../base/errors.js";
import type { Task } from "../../base/task.js";
import { usingAsync } from "../../store/files.js";
import { NodeFileHandle } from "../../store/node-file-handle.js";
import type { Scheduler } from "../../store/scheduler/scheduler.js";
import { look } from "../../workspace/file-stats.js";
import { alteredFile } from "../contents.js";
import type { ReleasedFile } from "../manifest.js";
import { removeFolder } from "../remove-folder.js";
import { blocksOfPlain } from "../untrusted.js";
import { addressOf, type PointSource } from "./source.js";

const RESUMES = 5;

export class Download {
  /** Of the first `size` bytes at `path`. */
  private hash = createHash("sha256");
  private size = 0;

  constructor(
    readonly path: string,
    private readonly file: ReleasedFile,
    private readonly task: Task,
  ) {}

  private take(block: Buffer): Promise<void> {
    this.hash.update(block);
    this.size += block.length;
    return this.task.step(block.length, "bytes");
  }

  private startOver(): void {
    this.hash = createHash("sha256");
    this.size = 0;
  }

  /** Takes up what an earlier pass has left. */
  async resume(io: Scheduler): Promise<void> {
    if (!look(this.path)?.isFile()) return removeFolder(this.path);
    for await (const block of blocksOfPlain(io, this.path)) await this.take(block);
  }

  private async append(source: PointSource, names: readonly string[]): Promise<void> {
    const { path, file } = this;
    await usingAsync(new NodeFileHandle(fs.openSync(path, this.size > 0 ? "r+" : "w"), path), async (handle) => {
      const { start, blocks } = await source.open(names, this.size);
      if (start !== this.size) this.startOver();
      for await (const block of blocks) {
        // One byte too many is enough to fail it, and no more is taken.
        const wanted = block.subarray(0, file.size + 1 - this.size);
        handle.write(wanted, this.size);
        await this.take(wanted);
        if (this.size > file.size) return;
      }
    });
  }

  /** When this resolves, all of the file has arrived, and matches the manifest. */
  async completeFrom(source: PointSource, names: readonly string[]): Promise<void> {
    const { file } = this;
    for (let attempt = 1; ; attempt++) {
      const from = this.size;
      try {
        if (from === 0 || from < file.size) await this.append(source, names);
      } catch (error) {
        const isWorthResuming = codeOf(error) === "POINT_UNREACHABLE" && this.size > from && attempt <= RESUMES;
        if (isWorthResuming) continue;
        throw error;
      }
      if (this.size === file.size && this.hash.digest("hex") === file.sha256) return;
      removeFolder(this.path);
      this.startOver();
      // The earlier part may have come from a bad point, which is not this one's fault.
      if (from === 0 || attempt > RESUMES) throw alteredFile(addressOf(source, names));
    }
  }
}
