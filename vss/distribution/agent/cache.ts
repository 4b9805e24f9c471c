// The agent's own copy of what it downloads, by SHA-256. Programs never run here, so they cannot spoil it.
import fs from "node:fs";
import { join } from "node:path";
import { sha256 } from "../../base/checksum.js";
import { codeOf, VssError } from "../../base/errors.js";
import type { Task } from "../../base/task.js";
import { parseDefinition, requireValid } from "../../packages/definition/parse.js";
import { MAX_FILE_BYTES } from "../../packages/input.js";
import type { Definition } from "../../packages/model.js";
import { nodeFileSystem } from "../../store/node-file-system.js";
import { replaceFile } from "../../store/replace-file.js";
import { flushAll } from "../../store/scheduler/flusher.js";
import { Scheduler } from "../../store/scheduler/scheduler.js";
import { look } from "../../workspace/file-stats.js";
import { type Contents, drain, provedFile } from "../contents.js";
import {
  FILES,
  MANIFEST,
  MAX_MANIFEST_BYTES,
  type Manifest,
  type ReleasedFile,
  SIGNATURE,
  sizeOf,
} from "../manifest.js";
import { modesFor } from "../modes.js";
import { readManifest, releaseNames } from "../point.js";
import { removeFolder } from "../remove-folder.js";
import {
  formatSignature,
  MAX_SIGNATURE_BYTES,
  openManifest,
  readSignedManifest,
  requireRelease,
} from "../signed-manifest.js";
import type { ReleaseRef } from "../table.js";
import { writeTree } from "../tree.js";
import { readPlain } from "../untrusted.js";
import { Download } from "./download.js";
import type { Points } from "./points.js";
import { addressOf, readWhole } from "./source.js";

function entryOf({ package: name, version, digest }: ReleaseRef): string {
  return `release-${sha256(JSON.stringify([name, version, digest])).slice(0, 16)}`;
}

export class Cache {
  private readonly io = new Scheduler(nodeFileSystem);

  constructor(
    private readonly folder: string,
    private readonly points: Points,
    /** The one that the points are read through. */
    private readonly downloads: Scheduler,
    private readonly task: Task,
  ) {}

  private pathOf({ sha256: hash }: ReleasedFile): string {
    return join(this.folder, hash);
  }

  /** One listing spares a look for each file. Only this agent writes here. */
  private names(): Set<string> {
    return new Set(fs.readdirSync(this.folder));
  }

  /** A kept manifest needs no trusted key: it had one when it came, and the job pins its content. */
  async manifest(release: ReleaseRef): Promise<Manifest> {
    const entry = join(this.folder, entryOf(release));
    try {
      const { manifest } = readSignedManifest(entry);
      requireRelease(entry, manifest, release);
      return manifest;
    } catch {
      removeFolder(entry);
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
    await replaceFile(nodeFileSystem, join(entry, MANIFEST), Buffer.from(text));
    await replaceFile(nodeFileSystem, join(entry, SIGNATURE), Buffer.from(formatSignature(signature)));
    return manifest;
  }

  /** Only this one file is fetched, so that a machine that cannot run the package downloads no more of it. */
  async definition(manifest: Manifest): Promise<Definition> {
    const source = `The definition of ${manifest.name} ${manifest.version}`;
    const file = manifest.files.find(({ path }) => path === manifest.definition?.path);
    if (!file || file.size > MAX_FILE_BYTES) throw new VssError("NO_DEFINITION", `${source} is missing.`);
    await this.fetch(manifest, [file]);
    const bytes = readPlain(this.pathOf(file), file.size);
    return requireValid(parseDefinition(bytes, { source, codePage: manifest.definition?.codePage }), source);
  }

  /** What has yet to be downloaded, and the copy to run in. */
  spaceFor(manifest: Manifest): number {
    const held = this.names();
    return sizeOf(manifest) + sizeOf({ files: manifest.files.filter(({ sha256: hash }) => !held.has(hash)) });
  }

  /** A fresh copy of the package, proved as it is written. Nothing is left of it if one file fails. */
  async unpack(manifest: Manifest, folder: string): Promise<void> {
    await this.fetch(manifest, manifest.files);
    removeFolder(folder);
    const { io, task } = this;
    const readers = manifest.definition?.access.filter((right) => right.endsWith("Read"));
    const contents: Contents = { fill: (file, write) => drain(provedFile(io, this.pathOf(file), file, task), write) };
    task.begin("Unpacking", sizeOf(manifest), "bytes");
    try {
      await writeTree(folder, { io, modes: modesFor(readers, true), isDurable: false, task }, (tree) =>
        tree.add(manifest, contents),
      );
    } catch (error) {
      removeFolder(folder);
      throw error;
    }
  }

  /** Removes all but these releases. */
  keepOnly(releases: readonly ReleaseRef[]): void {
    const kept = new Set(releases.map(entryOf));
    for (const entry of [...kept])
      for (const file of readManifest(join(this.folder, entry))?.files ?? []) kept.add(file.sha256);
    for (const name of fs.readdirSync(this.folder))
      if (!kept.has(name.replace(/\.part$/, ""))) removeFolder(join(this.folder, name));
  }

  private async isSound(path: string, file: ReleasedFile): Promise<boolean> {
    const stats = look(path);
    if (!stats?.isFile() || stats.size !== file.size) return false;
    try {
      await drain(provedFile(this.io, path, file, this.task));
      return true;
    } catch (error) {
      if (codeOf(error) === "FILE_ALTERED") return false;
      throw error;
    }
  }

  private async fetch({ name, version }: Manifest, files: readonly ReleasedFile[]): Promise<void> {
    const distinct = new Map(files.filter(({ mode }) => mode !== "link").map((file) => [file.sha256, file]));
    this.task.begin(`Fetching ${name}`, sizeOf({ files: [...distinct.values()] }), "bytes");
    const held = this.names();
    const fetched: string[] = [];
    const fetchOne = async (file: ReleasedFile): Promise<void> => {
      const path = this.pathOf(file);
      if (held.has(file.sha256) && (await this.isSound(path, file))) return;
      const names = [...releaseNames(name, version), FILES, ...file.path.split("/")];
      const download = new Download(`${path}.part`, file, this.task);
      if (held.has(`${file.sha256}.part`)) await download.resume(this.io);
      await this.points.fromAny((source) => download.completeFrom(source, names));
      if (held.has(file.sha256)) removeFolder(path);
      nodeFileSystem.rename(download.path, path);
      fetched.push(path);
    };
    await this.downloads.each(distinct.values(), fetchOne, this.task);
    // An uninstall may need them when no point has them any more.
    await flushAll(nodeFileSystem, fetched, [this.folder]);
  }
}
