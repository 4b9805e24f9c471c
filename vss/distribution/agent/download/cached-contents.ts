// Gives a release's files out of the agent's cache, and downloads into the cache what it lacks as that is asked for.
import { join } from "node:path";
import { codeOf } from "../../../base/errors.js";
import type { Task } from "../../../base/task.js";
import type { BlockSink } from "../../../disk/byte-source.js";
import type { ExtendedScheduler } from "../../../disk/scheduler/extended-scheduler.js";
import type { Flusher } from "../../../disk/scheduler/flusher.js";
import { FILES, type Manifest, type ReleasedFile, sizeOf } from "../../format/manifest.js";
import { type Contents, drain, provedFile } from "../../point/contents.js";
import { releaseNames } from "../../point/point-folder.js";
import { Download } from "./download.js";
import type { PointFailover } from "./point-failover.js";

export interface CacheContext {
  /** The cache's folder, and the names that it had at the start. */
  folder: string;
  held: ReadonlySet<string>;
  /** For that folder, whose disk is quicker than a point. */
  io: ExtendedScheduler;
  points: PointFailover;
  /** It gets the files that are downloaded. */
  flusher: Flusher;
  task: Task;
}

/** Each content is downloaded or proved once, and then each file is given. */
export function bytesToHandle(all: readonly ReleasedFile[]): number {
  const files = all.filter(({ mode }) => mode !== "link");
  return sizeOf({ files }) + sizeOf({ files: [...new Map(files.map((file) => [file.sha256, file])).values()] });
}

export class CachedContents implements Contents {
  /** By SHA-256. Files with the same content wait for the first. */
  private readonly cached = new Map<string, Promise<undefined>>();

  constructor(
    private readonly manifest: Manifest,
    private readonly cache: CacheContext,
  ) {}

  private async isSound(path: string, file: ReleasedFile): Promise<boolean> {
    const stats = this.cache.io.fs.lstat(path);
    if (!stats?.isFile() || stats.size !== file.size) return false;
    try {
      await drain(provedFile(this.cache.io, path, file, this.cache.task));
      return true;
    } catch (error) {
      if (codeOf(error) === "FILE_ALTERED") return false;
      throw error;
    }
  }

  /** Sees to it that the cache has the file. Gives its content, if that has just arrived and is still in memory. */
  private async fetch(path: string, file: ReleasedFile): Promise<readonly Buffer[] | undefined> {
    const { io, held, points, flusher, task } = this.cache;
    if (held.has(file.sha256) && (await this.isSound(path, file))) return undefined;
    const names = [...releaseNames(this.manifest.name, this.manifest.version), FILES, ...file.path.split("/")];
    const download = new Download(io, `${path}.part`, file, task);
    if (held.has(`${file.sha256}.part`)) await download.resume();
    const handle = await points.fromAny((source) => download.completeFrom(source, names));
    try {
      if (held.has(file.sha256)) io.fs.removeAll(path);
      io.fs.rename(download.path, path);
    } catch (error) {
      handle.close();
      throw error;
    }
    if (flusher.add(handle, path)) await flusher.makeRoom();
    return download.blocks;
  }

  async fill(file: ReleasedFile, write: BlockSink): Promise<void> {
    const { folder, io, task } = this.cache;
    const path = join(folder, file.sha256);
    const caching = this.cached.get(file.sha256) ?? this.fetch(path, file);
    // Without the blocks, which would otherwise stay in memory to the end.
    const waiting = caching.then(() => undefined);
    this.cached.set(file.sha256, waiting);
    const [arrived] = await Promise.all([caching, waiting]);
    await drain(arrived ?? provedFile(io, path, file, task), write);
    if (arrived) await task.step(file.size, "bytes");
  }
}
