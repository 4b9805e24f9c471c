import fs from "node:fs";
import { join, resolve } from "node:path";
import { codeOf, isMissing, unlessMissing, VssError } from "../base/errors.js";
import { Task, type TaskOptions } from "../base/task.js";
import { foldName } from "../base/text.js";
import { explaining } from "../repository/database.js";
import { hashOf } from "../store/content.js";
import { usingAsync } from "../store/files.js";
import { look } from "../workspace/file-stats.js";
import { openLocal } from "../workspace/local-file.js";
import { trustedKeys } from "./keys.js";
import { FILES, MANIFEST, type Manifest, type ReleasedFile, SIGNATURE, sizeOf } from "./manifest.js";
import { readManifest, releaseFolder, releaseFoldersOn } from "./point.js";
import { readSignedManifest } from "./signed-manifest.js";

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
  folder: string,
  { path, size, sha256, mode }: ReleasedFile,
  task: Task,
): Promise<ReleaseProblem["problem"] | undefined> {
  const stats = look(join(folder, path));
  if (!stats) return "missing";
  if (!(stats.isFile() || (stats.isSymbolicLink() && mode === "link"))) return "altered";
  const isSame = await usingAsync(
    openLocal(join(folder, path), stats),
    async (content) => content.size === size && (await hashOf(content, task)) === sha256,
  );
  return isSame ? undefined : "altered";
}

/** Holds the files in `folder` against the manifest, both ways. */
export async function verifyFiles(folder: string, manifest: Manifest, task: Task): Promise<ReleaseProblem[]> {
  const problems: ReleaseProblem[] = [];
  const known = new Set(
    [...manifest.folders, ...manifest.files.map(({ path }) => path)].map((path) => path.normalize("NFC")),
  );
  for (const path of ["", ...manifest.folders]) {
    const names = look(join(folder, path))?.isDirectory()
      ? unlessMissing(() => fs.readdirSync(join(folder, path)))
      : undefined;
    if (!names) problems.push({ path: path || ".", problem: "missing" });
    for (const inside of names?.map((name) => (path ? `${path}/${name}` : name)) ?? []) {
      if (!known.has(inside.normalize("NFC"))) problems.push({ path: inside, problem: "extra" });
    }
  }
  for (const file of manifest.files) {
    const problem = await problemWith(folder, file, task);
    if (problem) problems.push({ path: file.path, problem });
  }
  return problems;
}

export interface VerifyOptions extends TaskOptions {
  /** Public keys, or files of them. Without it any key will do, which shows damage but not forgery. */
  trust?: readonly string[];
}

function signatureOf(folder: string, trust?: readonly string[]): { key: string | null; problems: ReleaseProblem[] } {
  try {
    return { key: readSignedManifest(folder, trust).signature.key, problems: [] };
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

export async function verifyRelease(folder: string, task: Task, trust?: readonly string[]): Promise<Verification> {
  const manifest = readManifest(folder);
  if (!manifest) {
    const problems: ReleaseProblem[] = [{ path: MANIFEST, problem: "bad-manifest" }];
    return { folder, name: null, version: null, files: 0, key: null, problems };
  }
  const { name, version, files } = manifest;
  const { key, problems } = signatureOf(folder, trust);
  task.begin(`Verifying ${name} ${version}`, sizeOf(manifest), "bytes");
  const ofFiles = await verifyFiles(join(folder, FILES), manifest, task);
  return { folder, name, version, files: files.length, key, problems: [...problems, ...ofFiles] };
}

/** Verifies every release on a point, or the one release that `path` is. It needs no database. */
export function verifyPoint(path: string, options: VerifyOptions = {}): Promise<Verification[]> {
  return explaining(async () => {
    const top = resolve(path);
    const trust = options.trust && trustedKeys(options.trust);
    if ([MANIFEST, FILES].some((name) => fs.existsSync(join(top, name))))
      return [await verifyRelease(top, new Task(options), trust)];
    const results: Verification[] = [];
    for (const folder of releaseFoldersOn(top)) {
      const result = await verifyRelease(folder, new Task(options), trust);
      const home = result.name && result.version ? releaseFolder(top, result.name, result.version) : folder;
      if (foldName(home) !== foldName(folder)) result.problems.push({ path: MANIFEST, problem: "misplaced" });
      results.push(result);
    }
    return results;
  });
}
