// Holds the releases on a point against their manifests and signatures.
import { join, resolve } from "node:path";
import { codeOf, explainErrors, isMissing, unlessMissingAsync, VssError } from "../../base/errors.js";
import { Task, type TaskOptions } from "../../base/task.js";
import { foldName } from "../../base/text.js";
import type { ExtendedFileSystem, ExternalFsOption } from "../../disk/extended-file-system.js";
import { externalFsOf } from "../../disk/node/node-file-system.js";
import { ExtendedScheduler } from "../../disk/scheduler/extended-scheduler.js";
import { trustedKeys } from "../format/key-files.js";
import { FILES, MANIFEST, type Manifest, type ReleasedFile, SIGNATURE, sizeOf } from "../format/manifest.js";
import { drain, proved } from "./contents.js";
import { readManifest, readSignedManifest, releaseFolder, releaseFoldersOn } from "./point-folder.js";
import { blocksOfPlain } from "./untrusted-files.js";

export interface ReleaseProblem {
  path: string;
  problem: "missing" | "altered" | "extra" | "bad-manifest" | "bad-signature" | "untrusted-key" | "misplaced";
}

export interface Verification {
  folder: string;
  /** Null when the manifest cannot be read. */
  name: string | null;
  version: string | null;
  files: number;
  /** The key that signed it, if the signature is good. */
  key: string | null;
  problems: ReleaseProblem[];
}

async function problemWith(
  io: ExtendedScheduler,
  folder: string,
  file: ReleasedFile,
  task: Task,
): Promise<ReleaseProblem["problem"] | undefined> {
  const path = join(folder, file.path);
  const stats = await io.lstat(path);
  if (!stats) return "missing";
  const isLink = stats.isSymbolicLink() && file.mode === "link";
  if (!stats.isFile() && !isLink) return "altered";
  try {
    await drain(proved(path, file, isLink ? [await io.readlink(path)] : blocksOfPlain(io, path), task));
    return undefined;
  } catch (error) {
    if (codeOf(error) === "FILE_ALTERED") return "altered";
    throw error;
  }
}

async function problemsIn(
  io: ExtendedScheduler,
  top: string,
  path: string,
  known: ReadonlySet<string>,
): Promise<ReleaseProblem[]> {
  const folder = join(top, path);
  const entries = (await io.lstat(folder))?.isDirectory() ? await unlessMissingAsync(() => io.list(folder)) : undefined;
  if (!entries) return [{ path: path || ".", problem: "missing" }];
  return entries
    .map(({ name }) => (path ? `${path}/${name}` : name))
    .filter((inside) => !known.has(inside.normalize("NFC")))
    .map((inside) => ({ path: inside, problem: "extra" }));
}

/** Holds the files in `folder` against the manifest, both ways. */
export async function verifyFiles(
  fs: ExtendedFileSystem,
  folder: string,
  { folders, files }: Manifest,
  task: Task,
): Promise<ReleaseProblem[]> {
  const io = new ExtendedScheduler(fs);
  const known = new Set([...folders, ...files.map(({ path }) => path)].map((path) => path.normalize("NFC")));
  const ofFolders = await io.map(["", ...folders], (path) => problemsIn(io, folder, path, known), task);
  const check = async (file: ReleasedFile): Promise<ReleaseProblem[]> => {
    const problem = await problemWith(io, folder, file, task);
    return problem ? [{ path: file.path, problem }] : [];
  };
  return [...ofFolders, ...(await io.map(files, check, task))].flat();
}

export interface VerifyOptions extends TaskOptions {
  /** Public keys, or files of them. Without it any key will do, which shows damage but not forgery. */
  trust?: readonly string[];
}

function signatureOf(
  fs: ExtendedFileSystem,
  folder: string,
  trust?: readonly string[],
): { key: string | null; problems: ReleaseProblem[] } {
  try {
    return { key: readSignedManifest(fs, folder, trust).signature.key, problems: [] };
  } catch (error) {
    if (!(error instanceof VssError) && !isMissing(error)) throw error;
    const problem = isMissing(error)
      ? "missing"
      : codeOf(error) === "UNTRUSTED_KEY"
        ? "untrusted-key"
        : "bad-signature";
    return { key: null, problems: [{ path: SIGNATURE, problem }] };
  }
}

export async function verifyRelease(
  fs: ExtendedFileSystem,
  folder: string,
  task: Task,
  trust?: readonly string[],
): Promise<Verification> {
  const manifest = readManifest(fs, folder);
  if (!manifest) {
    const problems: ReleaseProblem[] = [{ path: MANIFEST, problem: "bad-manifest" }];
    return { folder, name: null, version: null, files: 0, key: null, problems };
  }
  const { name, version, files } = manifest;
  const { key, problems } = signatureOf(fs, folder, trust);
  task.begin(`Verifying ${name} ${version}`, sizeOf(manifest), "bytes");
  const ofFiles = await verifyFiles(fs, join(folder, FILES), manifest, task);
  return { folder, name, version, files: files.length, key, problems: [...problems, ...ofFiles] };
}

/** Verifies every release on a point, or the one release that `path` is. It needs no database. */
export function verifyPoint(path: string, options: VerifyOptions & ExternalFsOption = {}): Promise<Verification[]> {
  return explainErrors(async () => {
    const fs = externalFsOf(options);
    const top = resolve(path);
    const trust = options.trust && trustedKeys(fs, options.trust);
    if ([MANIFEST, FILES].some((name) => fs.stat(join(top, name))))
      return [await verifyRelease(fs, top, new Task(options), trust)];
    const results: Verification[] = [];
    for (const folder of releaseFoldersOn({ fs, path: top })) {
      const result = await verifyRelease(fs, folder, new Task(options), trust);
      const home = result.name && result.version ? releaseFolder(top, result.name, result.version) : folder;
      if (foldName(home) !== foldName(folder)) result.problems.push({ path: MANIFEST, problem: "misplaced" });
      results.push(result);
    }
    return results;
  });
}
