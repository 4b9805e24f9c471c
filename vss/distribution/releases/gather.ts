// What goes into a release: the labelled tree, and what its definition file says.

import { isUtf8 } from "node:buffer";
import { invalidArgument, VssError } from "../../base/errors.js";
import type { BlockSink } from "../../disk/byte-source.js";
import { findDefinition } from "../../packages/definition/find.js";
import { parseDefinition, requireValid } from "../../packages/definition/parse.js";
import { formatFile, formatInventory } from "../../packages/definition/write.js";
import { MAX_FILE_BYTES } from "../../packages/model/input.js";
import type { Definition } from "../../packages/model/model.js";
import type { Context } from "../../repository/database/database.js";
import { type Item, trail } from "../../repository/model/items.js";
import { parentsOf } from "../../repository/model/parent-projects.js";
import { childPath, namesIn, pathBelow, windowsObjection } from "../../repository/model/paths.js";
import { type At, parseAt } from "../../repository/model/version-selector.js";
import { type FileVersion, mapVersions } from "../../repository/select/file-versions.js";
import { loadTree } from "../../repository/select/preload-tree.js";
import { oneItem } from "../../repository/select/select-items.js";
import { wholeTree } from "../../repository/select/walk.js";
import { compareMoments } from "../../store/format/events.js";
import type { Label } from "../../store/format/index-rows.js";
import { type Physical, ROOT } from "../../store/format/physical.js";
import type { Need } from "../../store/read/read-ahead.js";
import { copyVersion } from "../../store/read/read-version.js";
import { type AnalyzeResult, type Manifest, type ReleasedFile, refOf } from "../format/manifest.js";
import type { PackageFacts } from "../format/table.js";
import type { Contents } from "../point/contents.js";

export interface Package {
  project: Item;
  label: Label;
  items: Item[];
  files: Array<FileVersion & { released: string }>;
  manifest: Omit<Manifest, "analyze">;
}

export async function gather(context: Context, written: string, at: At): Promise<Package> {
  const { db, access, snapshot, task } = context;
  if (parseAt(at).by !== "label")
    throw invalidArgument("A release is made from a label.", "Give --at label:NAME. `vss label` makes one.");
  const project = oneItem(context, written, { at, kind: "project" });
  if (!project.asOf?.label) throw invalidArgument(`${at} is no label of a project.`);
  const { label, moment } = project.asOf;
  access.require("add", project);
  const onGone = ({ path }: Item): never => {
    throw new VssError(
      "DESTROYED",
      `The label ${label.name} includes ${path}, which has since been destroyed or archived.`,
      { item: path, hint: "Restore it, or make a new label." },
    );
  };
  await loadTree(snapshot, [project], (entry) => entry.kind === "project" && compareMoments(entry, moment) <= 0, task);
  const items = wholeTree(context, project, { onGone });
  const unfit = process.platform === "win32" ? items.find(({ name }) => windowsObjection(name)) : undefined;
  if (unfit) throw new VssError("INVALID_NAME", `Windows cannot hold the name of ${unfit.path}.`, { item: unfit.path });
  const below = (item: Item): string => pathBelow(project.path, item.path) ?? item.name;
  const files = await mapVersions(
    context,
    items.filter(({ kind }) => kind === "file"),
    (item) => item,
    (item, version) => ({ ...version, released: below(item) }),
  );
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

export function dependencies({ view }: Context, { project, label, items }: Package): Set<Physical> {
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

type Fill = (file: ReleasedFile, write: BlockSink) => Promise<void>;

export function contentsOf(
  { snapshot, task }: Context,
  { files }: Package,
): Required<Omit<Contents, "fill">> & { fill: Fill } {
  const versions = new Map(files.map((file) => [file.released, file]));
  const versionOf = ({ path }: ReleasedFile): FileVersion => {
    const version = versions.get(path);
    if (!version) throw invalidArgument(`${path} is no file of this release.`);
    return version;
  };
  const needOf = (file: ReleasedFile): Need => {
    const { physical, version } = versionOf(file);
    const newest = snapshot.newest(physical);
    return newest.version === version ? { physical, newest } : { physical, log: true, dataBytes: newest.size };
  };
  return {
    batches: (run) => snapshot.files.ahead.batches(run, needOf, task),
    fill: (file: ReleasedFile, write: BlockSink) => copyVersion(snapshot, versionOf(file), task, write),
  };
}

async function startOf(fill: Fill, file: ReleasedFile, length: number): Promise<Buffer> {
  const start = Buffer.alloc(Math.min(length, file.size));
  await fill(file, (block, position) => position < start.length && block.copy(start, position));
  return start;
}

async function withTarget(fill: Fill, file: ReleasedFile): Promise<ReleasedFile> {
  const target = await startOf(fill, file, file.size);
  if (isUtf8(target)) return { ...file, target: target.toString() };
  throw new VssError("INVALID_NAME", `The link ${file.path} points to a name that is not UTF-8.`, { item: file.path });
}

async function definitionOf(
  context: Context,
  found: Package,
  codePage: string | undefined,
): Promise<{ path: string; definition: Definition } | undefined> {
  const { fill } = contentsOf(context, found);
  const atRoot = found.manifest.files.filter(({ path, mode }) => !path.includes("/") && mode !== "link");
  const read = async (name: string, length: number): Promise<Buffer> => {
    const file = atRoot.find(({ path }) => path === name);
    return file ? startOf(fill, file, length) : Buffer.alloc(0);
  };
  const path = await findDefinition(
    atRoot.map((file) => file.path),
    read,
  );
  if (path === undefined) return undefined;
  const source = childPath(found.project.path, path);
  const parsed = parseDefinition(await read(path, MAX_FILE_BYTES + 1), { source, codePage });
  const definition = requireValid(parsed, source);
  for (const { severity, line, message } of parsed.problems) {
    if (severity === "warning") context.task.warn(`${source}, line ${line}: ${message}`);
  }
  return { path, definition };
}

function factsOf(manifest: Manifest, { programs, sharing, inventory }: Definition, isVetted: boolean): PackageFacts {
  return {
    ...refOf(manifest),
    programs: programs.map(({ name, displayName }) => ({ name, displayName })),
    shareName: sharing?.shareName,
    detection: inventory?.enabled ? formatFile(formatInventory(inventory)) : undefined,
    isVetted,
  };
}

/** This reads content, so it comes after Analyze, which has more to say about damage. */
export async function describe(
  context: Context,
  found: Package,
  analyze: AnalyzeResult,
  options: { codePage?: string; isVetted: boolean },
): Promise<{ manifest: Manifest; facts?: PackageFacts }> {
  const { codePage, isVetted } = options;
  const { folders, files: listed, ...about } = found.manifest;
  const { batches, fill } = contentsOf(context, found);
  const links = new Map<ReleasedFile, ReleasedFile>();
  for await (const batch of batches(listed.filter(({ mode }) => mode === "link")))
    for (const link of batch) links.set(link, await withTarget(fill, link));
  const files = listed.map((file) => links.get(file) ?? file);
  const read = await definitionOf(context, found, codePage);
  if (!read) return { manifest: { ...about, analyze, folders, files } };
  const { name, version = about.version, access, sharing } = read.definition;
  const definition = { path: read.path, codePage, access };
  const share = sharing && { name: sharing.shareName, access: sharing.access };
  const manifest = { ...about, name, version, analyze, definition, share, folders, files };
  return { manifest, facts: factsOf(manifest, read.definition, isVetted) };
}
