// Puts a signed release on a point, from the database, another point or a bundle.

import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { bestEffort } from "../../base/cleanup.js";
import { VssError } from "../../base/errors.js";
import type { Task } from "../../base/task.js";
import type { ExternalFolder } from "../../disk/extended-file-system.js";
import { statExisting } from "../../disk/extended-operations.js";
import { exists, requireSpace } from "../../disk/file-operations.js";
import { isLinuxSmb } from "../../disk/node/mounts.js";
import { ExtendedScheduler } from "../../disk/scheduler/extended-scheduler.js";
import {
  contentDigest,
  FILES,
  MANIFEST,
  type Manifest,
  type ReleasedFile,
  SIGNATURE,
  sizeOf,
} from "../format/manifest.js";
import { formatSignature, requireRelease, type SignedManifest } from "../format/signed-manifest.js";
import type { ReleaseRef } from "../format/table.js";
import { type Contents, drain, provedFile } from "./contents.js";
import { modesFor } from "./modes.js";
import {
  hasRelease,
  moveIntoPlace,
  noteKey,
  readManifest,
  readSignedManifest,
  releaseFolder,
  releaseNames,
  staged,
} from "./point-folder.js";
import { copyWithin, reusableOn } from "./reuse.js";
import { plainFolder } from "./untrusted-files.js";
import { verifyRelease } from "./verify.js";
import { type Copy, writeTree } from "./write-tree.js";

export interface Published {
  status: "released" | "unchanged";
  /** How many files were taken from the point's other releases. */
  reused: number;
}

export function immutable({ name, version }: Pick<Manifest, "name" | "version">, where: string): VssError {
  const message = `${name} ${version} has been released to ${where} with other content, and a release never changes.`;
  return new VssError("RELEASE_EXISTS", message, { hint: "Release it under a new version." });
}

export function refuseOtherContentOn(point: ExternalFolder, manifest: Manifest): void {
  const found = readManifest(point.fs, releaseFolder(point.path, manifest.name, manifest.version));
  if (found && contentDigest(found) !== contentDigest(manifest)) throw immutable(manifest, point.path);
}

/** Whether the point has this very release already. It throws if it has something else under that name. */
export async function isThere(point: ExternalFolder, manifest: Manifest, task: Task): Promise<boolean> {
  const folder = plainFolder(point, ...releaseNames(manifest.name, manifest.version));
  if (!hasRelease(point, manifest.name, manifest.version)) return false;
  refuseOtherContentOn(point, manifest);
  const { problems, name, version } = await verifyRelease(point.fs, folder, task);
  const [problem] = problems;
  if (!problem && releaseFolder(point.path, name ?? "", version ?? "").toLowerCase() === folder.toLowerCase())
    return true;
  const why = problem ? `${problem.path}: ${problem.problem}` : "it is another release";
  throw new VssError("RELEASE_DAMAGED", `${folder} is there, but is not sound (${why}).`, {
    item: folder,
    hint: "Remove that folder and release again.",
  });
}

const SMB_CLOSES_AFTER_MS = 1000;

/**
 * Linux keeps a closed SMB file open on the server for a while, and then closes many side by side. A rename of their
 * folder before that closes them one at a time, at a round trip each.
 */
async function untilClosed(io: ExtendedScheduler, point: ExternalFolder, files: number): Promise<void> {
  if (files * io.latencyMs > SMB_CLOSES_AFTER_MS && isLinuxSmb(point.path)) await sleep(SMB_CLOSES_AFTER_MS);
}

/** Builds the release out of sight and moves it into place. With `reuse` off, every file is taken from `contents`. */
export async function publishRelease(
  point: ExternalFolder,
  { manifest, text, signature }: SignedManifest,
  contents: Contents,
  task: Task,
  reuse = true,
): Promise<Published> {
  if (await isThere(point, manifest, task)) return { status: "unchanged", reused: 0 };
  requireSpace(point.fs, point.path, sizeOf(manifest));
  const io = new ExtendedScheduler(point.fs);
  const known = reuse ? reusableOn(point, manifest) : undefined;
  let reused = 0;
  const copy: Copy = async (file, to) => {
    const from = known?.get(file.sha256);
    const isCopied = from !== undefined && (await copyWithin(io, from, to, file, task));
    if (isCopied) reused++;
    return isCopied;
  };
  const modes = modesFor(manifest.definition?.access ?? statExisting(point.fs, point.path));
  const isOurs = await staged(point, async (staging) => {
    task.begin("Releasing", sizeOf(manifest), "bytes");
    await writeTree(staging, { io, modes, isDurable: true, task }, async (tree) => {
      await tree.add(manifest, contents, { inside: FILES, copy });
      await tree.addTexts({ [MANIFEST]: text, [SIGNATURE]: formatSignature(signature) });
    });
    const closing = untilClosed(io, point, manifest.files.length);
    await noteKey(point, signature.key, task);
    await closing;
    return moveIntoPlace(staging, point, releaseNames(manifest.name, manifest.version));
  });
  return !isOurs && (await isThere(point, manifest, task))
    ? { status: "unchanged", reused: 0 }
    : { status: "released", reused };
}

export interface ReleaseCopy extends Contents {
  signed: SignedManifest;
  blocks(file: ReleasedFile, io: ExtendedScheduler): AsyncIterable<Buffer>;
}

/** The release as a point has it. Its files are proved as they are read. */
export function copyOn(point: ExternalFolder, wanted: ReleaseRef, task: Task): ReleaseCopy {
  const folder = releaseFolder(point.path, wanted.package, wanted.version);
  const signed = readSignedManifest(point.fs, folder);
  requireRelease(join(folder, MANIFEST), signed.manifest, wanted);
  const blocks = (file: ReleasedFile, io: ExtendedScheduler): AsyncIterable<Buffer> =>
    provedFile(io, join(folder, FILES, file.path), file, task);
  return { signed, blocks, fill: (file, write, io) => drain(blocks(file, io), write) };
}

/** A point that cannot be read is only a point less. */
function isWithin(point: ExternalFolder, wanted: ReleaseRef, isExpected: boolean): boolean {
  return bestEffort(() => hasRelease(point, wanted.package, wanted.version, isExpected)) ?? false;
}

/** Tries the points in turn until `use` succeeds with one's copy. */
export async function withAnyCopy<T>(
  points: readonly ExternalFolder[],
  wanted: ReleaseRef,
  task: Task,
  use: (copy: ReleaseCopy) => Promise<T>,
): Promise<T> {
  let failure: unknown = new VssError("NO_COPY", `No point in reach has ${wanted.package} ${wanted.version}.`, {
    hint: "Release it again.",
  });
  const having = (isExpected: boolean): ExternalFolder[] =>
    points.filter((point) => exists(point.fs, point.path) && isWithin(point, wanted, isExpected));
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
