import fs from "node:fs";
import { join, resolve } from "node:path";
import { unlessMissing } from "../base/errors.js";
import { Task, type TaskOptions } from "../base/task.js";
import { explaining } from "../repository/database.js";
import { hashOf } from "../store/content.js";
import { usingAsync } from "../store/files.js";
import { look, openLocal } from "../workspace/local-file.js";
import { FILES, MANIFEST, type Manifest, type ReleasedFile } from "./manifest.js";
import { readManifest, releaseFoldersOn } from "./point.js";

export interface ReleaseProblem {
  path: string;
  problem: "missing" | "altered" | "extra" | "bad-manifest";
}

export interface Verification {
  folder: string;
  /** Null when the manifest cannot be read. */
  name: string | null;
  version: string | null;
  files: number;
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

export async function verifyRelease(folder: string, task: Task): Promise<Verification> {
  const manifest = readManifest(folder);
  if (!manifest)
    return { folder, name: null, version: null, files: 0, problems: [{ path: MANIFEST, problem: "bad-manifest" }] };
  const { name, version, files } = manifest;
  task.begin(
    `Verifying ${name} ${version}`,
    files.reduce((sum, { size }) => sum + size, 0),
    "bytes",
  );
  return {
    folder,
    name,
    version,
    files: files.length,
    problems: await verifyFiles(join(folder, FILES), manifest, task),
  };
}

/** Verifies every release on a point, or the one release that `path` is. It needs no database. */
export function verifyPoint(path: string, options: TaskOptions = {}): Promise<Verification[]> {
  return explaining(async () => {
    const top = resolve(path);
    const isRelease = [MANIFEST, FILES].some((name) => fs.existsSync(join(top, name)));
    const results: Verification[] = [];
    for (const folder of isRelease ? [top] : releaseFoldersOn(top))
      results.push(await verifyRelease(folder, new Task(options)));
    return results;
  });
}
