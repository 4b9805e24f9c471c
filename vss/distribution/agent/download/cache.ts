// The agent's own copy of what it downloads, by SHA-256. Programs never run here, so they cannot spoil it.
import { join } from "node:path";
import { sha256 } from "../../../base/checksum.js";
import { VssError } from "../../../base/errors.js";
import type { Task } from "../../../base/task.js";
import type { ExtendedFileSystem } from "../../../disk/extended-file-system.js";
import { replaceFile } from "../../../disk/network/replace-file.js";
import { ExtendedScheduler } from "../../../disk/scheduler/extended-scheduler.js";
import { Flusher } from "../../../disk/scheduler/flusher.js";
import { parseDefinition, requireValid } from "../../../packages/definition/parse.js";
import { MAX_FILE_BYTES } from "../../../packages/model/input.js";
import type { Definition } from "../../../packages/model/model.js";
import {
  MANIFEST,
  MAX_MANIFEST_BYTES,
  type Manifest,
  type ReleasedFile,
  SIGNATURE,
  sizeOf,
} from "../../format/manifest.js";
import { formatSignature, MAX_SIGNATURE_BYTES, openManifest, requireRelease } from "../../format/signed-manifest.js";
import type { ReleaseRef } from "../../format/table.js";
import { modesFor } from "../../point/modes.js";
import { readManifest, readSignedManifest, releaseNames } from "../../point/point-folder.js";
import { writeTree } from "../../point/write-tree.js";
import { bytesToHandle, CachedContents } from "./cached-contents.js";
import type { PointFailover } from "./point-failover.js";
import { addressOf, readWhole } from "./point-source.js";

function entryOf({ package: name, version, digest }: ReleaseRef): string {
  return `release-${sha256(JSON.stringify([name, version, digest])).slice(0, 16)}`;
}

export class Cache {
  private readonly fs: ExtendedFileSystem;
  private readonly io: ExtendedScheduler;

  constructor(
    private readonly folder: string,
    private readonly points: PointFailover,
    /** The one that the points are read through. */
    private readonly downloads: ExtendedScheduler,
    private readonly task: Task,
  ) {
    this.fs = downloads.fs;
    this.io = new ExtendedScheduler(this.fs);
  }

  /** One listing spares a look for each file. Only this agent writes here. */
  private names(): Set<string> {
    return new Set(this.fs.list(this.folder).map(({ name }) => name));
  }

  /** A kept manifest needs no trusted key: it had one when it came, and the job pins its content. */
  async manifest(release: ReleaseRef): Promise<Manifest> {
    const entry = join(this.folder, entryOf(release));
    try {
      const { manifest } = readSignedManifest(this.fs, entry);
      requireRelease(entry, manifest, release);
      return manifest;
    } catch {
      this.fs.removeAll(entry);
    }
    const names = releaseNames(release.package, release.version);
    const { manifest, text, signature } = await this.points.fromAny(async (source) => {
      const what = addressOf(source, [...names, MANIFEST]);
      const bytes = await readWhole(source, [...names, MANIFEST], MAX_MANIFEST_BYTES);
      const signature = await readWhole(source, [...names, SIGNATURE], MAX_SIGNATURE_BYTES);
      const signed = openManifest(what, bytes, signature.toString(), this.points.trust);
      requireRelease(what, signed.manifest, release);
      return signed;
    });
    await replaceFile(this.fs, join(entry, MANIFEST), Buffer.from(text));
    await replaceFile(this.fs, join(entry, SIGNATURE), Buffer.from(formatSignature(signature)));
    return manifest;
  }

  /** Only this one file is fetched, so that a machine that cannot run the package downloads no more of it. */
  async definition(manifest: Manifest): Promise<Definition> {
    const source = `The definition of ${manifest.name} ${manifest.version}`;
    const file = manifest.files.find(({ path }) => path === manifest.definition?.path);
    if (!file || file.size > MAX_FILE_BYTES) throw new VssError("NO_DEFINITION", `${source} is missing.`);
    const bytes = Buffer.alloc(file.size);
    await this.withContents(manifest, [file], (contents) => contents.fill(file, (block, at) => block.copy(bytes, at)));
    return requireValid(parseDefinition(bytes, { source, codePage: manifest.definition?.codePage }), source);
  }

  /** What has yet to be downloaded, and the copy to run in. */
  spaceFor(manifest: Manifest): number {
    const held = this.names();
    return sizeOf(manifest) + sizeOf({ files: manifest.files.filter(({ sha256: hash }) => !held.has(hash)) });
  }

  /** A fresh copy of the package, proved as it is written. Nothing is left of it if one file fails. */
  async unpack(manifest: Manifest, folder: string): Promise<void> {
    const readers = manifest.definition?.access.filter((right) => right.endsWith("Read"));
    const { io, downloads: source, task } = this;
    const options = { io, source, modes: modesFor(readers, true), isDurable: false, task };
    // An earlier copy may be in use, and stays until all of this one has arrived.
    const fresh = `${folder}.new`;
    this.fs.removeAll(fresh);
    try {
      await this.withContents(manifest, manifest.files, (contents) =>
        writeTree(fresh, options, (tree) => tree.add(manifest, contents)),
      );
      this.fs.removeAll(folder);
      this.fs.rename(fresh, folder);
    } catch (error) {
      this.fs.removeAll(fresh);
      throw error;
    }
  }

  /** Removes all but these releases. */
  keepOnly(releases: readonly ReleaseRef[]): void {
    const kept = new Set(releases.map(entryOf));
    for (const entry of [...kept])
      for (const file of readManifest(this.fs, join(this.folder, entry))?.files ?? []) kept.add(file.sha256);
    for (const name of this.names())
      if (!kept.has(name.replace(/\.part$/, ""))) this.fs.removeAll(join(this.folder, name));
  }

  private async withContents(
    manifest: Manifest,
    files: readonly ReleasedFile[],
    use: (contents: CachedContents) => Promise<void>,
  ): Promise<void> {
    const { folder, io, points, downloads, task } = this;
    const flusher = new Flusher(downloads, folder);
    task.begin(`Fetching ${manifest.name}`, bytesToHandle(files), "bytes");
    try {
      // Before any file is in flight, since a flush of the whole disk vouches only for what is written after this.
      await flusher.makeRoom();
      await use(new CachedContents(manifest, { folder, io, held: this.names(), points, flusher, task }));
      // An uninstall may need them when no point has them any more.
      await flusher.finish([folder]);
    } finally {
      await flusher.abandon();
    }
  }
}
