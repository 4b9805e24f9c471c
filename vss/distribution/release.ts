import fs from "node:fs";
import { join, resolve } from "node:path";
import { invalidArgument, VssError } from "../base/errors.js";
import { foldName } from "../base/text.js";
import { parentsOf } from "../repository/ancestry.js";
import { type At, parseAt } from "../repository/at.js";
import type { Context, Database, WriteOptions } from "../repository/database.js";
import { type FileVersion, fileVersion } from "../repository/file-versions.js";
import { type Item, trail } from "../repository/items.js";
import { namesIn, pathBelow, windowsObjection } from "../repository/paths.js";
import { oneItem } from "../repository/select.js";
import { wholeTree } from "../repository/walk.js";
import { LABELS, type Label, RELEASES } from "../store/index-rows.js";
import { type Physical, ROOT } from "../store/physical.js";
import { refuseWhileLocked } from "../store/sessions.js";
import { copyVersion } from "../store/versions.js";
import { replaceLocal } from "../workspace/local-file.js";
import { realPath } from "../workspace/working-folder.js";
import { type AnalyzeResult, contentDigest, type Manifest } from "./manifest.js";
import { publishRelease, readManifest, releaseFolder } from "./point.js";
import { verifyRelease } from "./verify.js";

export interface ReleaseOptions extends WriteOptions {
  /** A label, as `label:NAME`. */
  at: At;
  /** The points. A folder that is none yet becomes one. */
  to: readonly string[];
}

export interface ReleaseResult {
  name: string;
  version: string;
  project: string;
  label: string;
  files: number;
  bytes: number;
  analyze: AnalyzeResult;
  points: Array<{ point: string; folder: string; status: "released" | "unchanged" }>;
  change: number | null;
}

/** Checks the items that a release depends on, and throws unless they are sound. */
export type Gate = (context: Context, dependsOn: ReadonlySet<Physical>) => Promise<AnalyzeResult>;

interface Package {
  project: Item;
  label: Label;
  items: Item[];
  files: Array<FileVersion & { released: string }>;
  manifest: Omit<Manifest, "analyze">;
}

function gather(context: Context, written: string, at: At): Package {
  const { db, access } = context;
  if (parseAt(at).by !== "label")
    throw invalidArgument("A release is made from a label.", "Give --at label:NAME. `vss label` makes one.");
  const project = oneItem(context, written, { at, kind: "project" });
  const label = project.asOf?.label;
  if (!label) throw invalidArgument(`${at} is no label of a project.`);
  access.require("add", project);
  const onGone = ({ path }: Item): never => {
    throw new VssError(
      "DESTROYED",
      `The label ${label.name} includes ${path}, which has since been destroyed or archived.`,
      { item: path, hint: "Restore it, or make a new label." },
    );
  };
  const items = wholeTree(context, project, { onGone });
  const unfit = process.platform === "win32" ? items.find(({ name }) => windowsObjection(name)) : undefined;
  if (unfit) throw new VssError("INVALID_NAME", `Windows cannot hold the name of ${unfit.path}.`, { item: unfit.path });
  const below = (item: Item): string => pathBelow(project.path, item.path) ?? item.name;
  const files = items
    .filter(({ kind }) => kind === "file")
    .map((item) => ({ ...fileVersion(context, item), released: below(item) }));
  const manifest = {
    format: 1 as const,
    name: project.name || "root",
    version: label.name,
    database: db.guid,
    project: project.path,
    label: label.name,
    change: (label.at ?? label).change,
    released: { user: db.user, time: new Date(db.now()).toISOString() },
    folders: items.filter(({ kind }) => kind === "project").map(below),
    files: files.map(({ released, size, sha256, mode, mtime }) => ({
      path: released,
      size,
      sha256,
      mode,
      modified: new Date(mtime).toISOString(),
    })),
  };
  return { project, label, items, files, manifest };
}

function dependencies({ view }: Context, { project, label, items }: Package): Set<Physical> {
  const all = new Set([
    ROOT,
    label.item,
    project.physical,
    ...trail(view, namesIn(project.path)).map(({ physical }) => physical),
  ]);
  for (const physical of all) for (const above of parentsOf(view, physical, label.at)) all.add(above.project);
  for (const { physical } of items) all.add(physical);
  return all;
}

function immutable({ name, version }: Pick<Manifest, "name" | "version">, where: string): VssError {
  return new VssError(
    "RELEASE_EXISTS",
    `${name} ${version} has been released to ${where} with other content, and a release never changes.`,
    {
      hint: "Release it under a new version.",
    },
  );
}

function refuseOtherContent({ snapshot }: Context, manifest: Package["manifest"]): void {
  const digest = contentDigest(manifest);
  for (const earlier of snapshot.index(RELEASES).values()) {
    const isNamesake =
      foldName(earlier.name) === foldName(manifest.name) && foldName(earlier.version) === foldName(manifest.version);
    if (isNamesake && earlier.digest !== digest) throw immutable(manifest, earlier.point);
  }
}

/** Whether the point has this very release already. It throws if it has something else under that name. */
async function isThere({ task }: Context, point: string, manifest: Package["manifest"]): Promise<boolean> {
  const folder = releaseFolder(point, manifest.name, manifest.version);
  if (!fs.existsSync(folder)) return false;
  const found = readManifest(folder);
  if (found && contentDigest(found) !== contentDigest(manifest)) throw immutable(manifest, point);
  const [problem] = (await verifyRelease(folder, task)).problems;
  if (!problem) return true;
  throw new VssError(
    "RELEASE_DAMAGED",
    `${folder} is there, but is not sound: ${problem.path} is ${problem.problem}.`,
    {
      item: folder,
      hint: "Remove that folder and release again.",
    },
  );
}

async function writeFiles({ snapshot, task }: Context, { files }: Package, folder: string): Promise<void> {
  task.begin(
    "Releasing",
    files.reduce((sum, { size }) => sum + size, 0),
    "bytes",
  );
  for (const file of files) {
    const replacement = { mode: file.mode, mtime: file.mtime, isWritable: true, replaces: undefined };
    await replaceLocal(join(folder, file.released), replacement, (write) => copyVersion(snapshot, file, task, write));
  }
}

/** The record comes last. If the command dies before it, the same command finds its own release and only records it. */
export async function releaseThrough(
  gate: Gate,
  db: Database,
  project: string,
  options: ReleaseOptions,
): Promise<ReleaseResult> {
  const { found, analyze, points } = await db.read(options, async (context) => {
    if (options.to.length === 0) throw invalidArgument("A release needs a point.", "Give --to DIR.");
    refuseWhileLocked(db.disk);
    const found = gather(context, project, options.at);
    refuseOtherContent(context, found.manifest);
    const analyze = await gate(context, dependencies(context, found));
    const { folders, files, ...about } = found.manifest;
    const manifest = { ...about, analyze, folders, files };
    const points: ReleaseResult["points"] = [];
    for (const point of new Set(options.to.map((target) => realPath(resolve(db.cwd, target))))) {
      const status = (await isThere(context, point, manifest)) ? "unchanged" : "released";
      points.push({ point, folder: releaseFolder(point, manifest.name, manifest.version), status });
    }
    for (const one of options.dryRun ? [] : points.filter(({ status }) => status === "released")) {
      const isOurs = await publishRelease(one.point, manifest, (folder) => writeFiles(context, found, folder));
      if (!isOurs && (await isThere(context, one.point, manifest))) one.status = "unchanged";
    }
    return { found, analyze, points };
  });

  const { manifest, label } = found;
  const { name, version } = manifest;
  const { change } = await db.write({ ...options, signal: undefined }, (context) => {
    if (JSON.stringify(context.snapshot.index(LABELS).get(label.item + label.name)) !== JSON.stringify(label)) {
      throw new VssError("LABEL_CHANGED", `The label ${label.name} was changed while it was being released.`, {
        hint: `Remove ${points.map(({ folder }) => folder).join(" and ")}, and release again.`,
      });
    }
    refuseOtherContent(context, manifest);
    const recorded = [...context.snapshot.index(RELEASES).values()].filter(
      (one) => one.name === name && one.version === version,
    );
    for (const { point } of points.filter((one) => !recorded.some(({ point }) => point === one.point))) {
      const record = {
        name,
        version,
        label: label.name,
        labelled: label.item,
        path: manifest.project,
        point,
        digest: contentDigest(manifest),
      };
      context.tx.record(found.project.physical, { type: "release", ...record });
    }
    return {};
  });
  const bytes = manifest.files.reduce((sum, { size }) => sum + size, 0);
  return {
    name,
    version,
    project: manifest.project,
    label: label.name,
    files: manifest.files.length,
    bytes,
    analyze,
    points,
    change,
  };
}
