// Puts a signed release on a point, from the database, another point or a bundle.
import fs from "node:fs";
import { join } from "node:path";
import { codeOf, VssError } from "../base/errors.js";
import type { Task } from "../base/task.js";
import { quietly, requireSpace } from "../store/files.js";
import { nodeFileSystem } from "../store/node-file-system.js";
import { flushAll } from "../store/scheduler/flusher.js";
import { look } from "../workspace/file-stats.js";
import { contentDigest, FILES, MANIFEST, type Manifest, type ReleasedFile, SIGNATURE, sizeOf } from "./manifest.js";
import {
  hasRelease,
  moveIntoPlace,
  noteKey,
  readManifest,
  releaseFolder,
  releaseFoldersOn,
  releaseNames,
  staged,
} from "./point.js";
import { formatSignature, readSignedManifest, requireRelease, type SignedManifest } from "./signed-manifest.js";
import type { ReleaseRef } from "./table.js";
import { drain, type Fill, pathsIn, provedFile, setAccess, writeTree } from "./tree.js";
import { plainFolder } from "./untrusted.js";
import { verifyRelease } from "./verify.js";

export interface Published {
  status: "released" | "unchanged";
  /** How many files were taken from the point's other releases. */
  reused: number;
}

export function immutable({ name, version }: Pick<Manifest, "name" | "version">, where: string): VssError {
  const message = `${name} ${version} has been released to ${where} with other content, and a release never changes.`;
  return new VssError("RELEASE_EXISTS", message, { hint: "Release it under a new version." });
}

export function refuseOtherContentOn(point: string, manifest: Manifest): void {
  const found = readManifest(releaseFolder(point, manifest.name, manifest.version));
  if (found && contentDigest(found) !== contentDigest(manifest)) throw immutable(manifest, point);
}

/** Whether the point has this very release already. It throws if it has something else under that name. */
export async function isThere(point: string, manifest: Manifest, task: Task): Promise<boolean> {
  const folder = plainFolder(point, ...releaseNames(manifest.name, manifest.version));
  if (!hasRelease(point, manifest.name, manifest.version)) return false;
  refuseOtherContentOn(point, manifest);
  const { problems, name, version } = await verifyRelease(folder, task);
  const [problem] = problems;
  if (!problem && releaseFolder(point, name ?? "", version ?? "").toLowerCase() === folder.toLowerCase()) return true;
  const why = problem ? `${problem.path}: ${problem.problem}` : "it is another release";
  throw new VssError("RELEASE_DAMAGED", `${folder} is there, but is not sound (${why}).`, {
    item: folder,
    hint: "Remove that folder and release again.",
  });
}

/** Where the point has each content already, by SHA-256. It is a guess until the copy has been hashed. */
function filesOn(point: string, { files }: Manifest): Map<string, string> {
  const wanted = new Set(files.map(({ sha256 }) => sha256));
  const known = new Map<string, string>();
  for (const folder of releaseFoldersOn(point)) {
    quietly(() => {
      for (const { path, sha256, mode } of readManifest(folder)?.files ?? []) {
        if (mode !== "link" && wanted.has(sha256)) known.set(sha256, join(folder, FILES, path));
      }
    });
  }
  return known;
}

/** A clone or a copy on the server, where the system has those. Not a hard link: damage would hit both releases. */
async function copyWithin(from: string | undefined, to: string, file: ReleasedFile, task: Task): Promise<boolean> {
  if (from === undefined) return false;
  try {
    const stats = look(from);
    if (!stats?.isFile() || stats.size !== file.size) return false;
    // The copy takes the mode of the other release's file, so it is given that of a new one afterwards.
    fs.writeFileSync(to, "", { flag: "wx", mode: file.mode === "executable" ? 0o777 : 0o666 });
    const { mode } = fs.statSync(to);
    fs.copyFileSync(from, to, fs.constants.COPYFILE_FICLONE);
    fs.chmodSync(to, mode & 0o777);
    fs.utimesSync(to, new Date(), new Date(file.modified));
    await drain(provedFile(to, file, task));
    return true;
  } catch (error) {
    if (codeOf(error) === "ABORTED") throw error;
    fs.rmSync(to, { force: true });
    return false;
  }
}

/** Builds the release out of sight and moves it into place. With `reuse` off, `fill` is asked for every file in turn. */
export async function publishRelease(
  point: string,
  { manifest, text, signature }: SignedManifest,
  fill: Fill,
  task: Task,
  reuse = true,
): Promise<Published> {
  if (await isThere(point, manifest, task)) return { status: "unchanged", reused: 0 };
  requireSpace(nodeFileSystem, point, sizeOf(manifest));
  const known = reuse ? filesOn(point, manifest) : undefined;
  let reused = 0;
  const isOurs = await staged(point, async (staging) => {
    fs.mkdirSync(staging);
    task.begin("Releasing", sizeOf(manifest), "bytes");
    await writeTree(join(staging, FILES), manifest, fill, async (file, to) => {
      const isCopied = await copyWithin(known?.get(file.sha256), to, file, task);
      if (isCopied) reused++;
      return isCopied;
    });
    fs.writeFileSync(join(staging, MANIFEST), text);
    fs.writeFileSync(join(staging, SIGNATURE), formatSignature(signature));
    const paths = pathsIn(join(staging, FILES), manifest);
    paths.files.push(join(staging, MANIFEST), join(staging, SIGNATURE));
    paths.folders.push(staging);
    await flushAll(nodeFileSystem, paths.files, paths.folders);
    // After the flush, which on Windows needs a writable file.
    setAccess(paths, manifest.definition?.access ?? fs.statSync(point));
    await noteKey(point, signature.key, task);
    return moveIntoPlace(staging, point, releaseNames(manifest.name, manifest.version));
  });
  return !isOurs && (await isThere(point, manifest, task))
    ? { status: "unchanged", reused: 0 }
    : { status: "released", reused };
}

export interface ReleaseCopy {
  signed: SignedManifest;
  blocks(file: ReleasedFile): AsyncIterable<Buffer>;
  fill: Fill;
}

/** The release as a point has it. Its files are proved as they are read. */
export function copyOn(point: string, wanted: ReleaseRef, task: Task): ReleaseCopy {
  const folder = releaseFolder(point, wanted.package, wanted.version);
  const signed = readSignedManifest(folder);
  requireRelease(join(folder, MANIFEST), signed.manifest, wanted);
  const blocks = (file: ReleasedFile): AsyncIterable<Buffer> => provedFile(join(folder, FILES, file.path), file, task);
  return { signed, blocks, fill: (file, write) => drain(blocks(file), write) };
}

/** A point that cannot be read is only a point less. */
function isWithin(point: string, wanted: ReleaseRef, isExpected: boolean): boolean {
  try {
    return hasRelease(point, wanted.package, wanted.version, isExpected);
  } catch {
    return false;
  }
}

/** Tries the points in turn until `use` succeeds with one's copy. */
export async function withAnyCopy<T>(
  points: readonly string[],
  wanted: ReleaseRef,
  task: Task,
  use: (copy: ReleaseCopy) => Promise<T>,
): Promise<T> {
  let failure: unknown = new VssError("NO_COPY", `No point in reach has ${wanted.package} ${wanted.version}.`, {
    hint: "Release it again.",
  });
  const having = (isExpected: boolean): string[] =>
    points.filter((point) => fs.existsSync(point) && isWithin(point, wanted, isExpected));
  const atOnce = having(false);
  for (const point of atOnce.length > 0 ? atOnce : having(true)) {
    try {
      return await use(copyOn(point, wanted, task));
    } catch (error) {
      task.throwIfAborted();
      failure = error;
    }
  }
  throw failure;
}
