import { usingAsync } from "../base/cleanup.js";
import type { TaskOptions } from "../base/task.js";
import { compareText, foldName } from "../base/text.js";
import type { Context, Database } from "../repository/database/database.js";
import { itemAt, placesOf } from "../repository/model/items.js";
import { hasWildcard, type ProjectPath, parentPath, pathBelow } from "../repository/model/paths.js";
import type { At } from "../repository/model/version-selector.js";
import {
  atVersion,
  contentOf,
  type FileVersion,
  fileVersion,
  isBinary,
  MAX_TEXT_BYTES,
  numbered,
} from "../repository/select/file-versions.js";
import { targetsOf } from "../repository/select/select-items.js";
import { filesIn } from "../repository/select/walk.js";
import { looksBinary, toRaw } from "../repository/text/raw-text.js";
import { hunksOf, patchHeader } from "../repository/text/unified-diff.js";
import { hashOf } from "../store/format/digest.js";
import type { Mode } from "../store/format/events.js";
import type { FileStats } from "./files/file-stats.js";
import { collapsedContent } from "./files/keywords.js";
import { openLocal, readLocal } from "./files/read-file.js";
import { baseVersion, inspect, isInDatabase, isSameContent, localMode } from "./scan/detect-edits.js";
import { noWorkingFolder } from "./state/place-items.js";
import { localPath, type Spot } from "./state/working-folder.js";
import { Workspace } from "./state/workspace.js";
import { type Compared, comparedFiles } from "./status.js";
import { storedForm } from "./storing/store-file.js";

export interface DiffOptions extends TaskOptions {
  recursive?: boolean;
  /** The old side. The default is the version that was fetched. */
  at?: At;
  /** The new side. The default is the working file. */
  against?: At;
  /** Also working files that have not been added. */
  withNew?: boolean;
}

export interface FileDiff {
  path: ProjectPath;
  status: "added" | "deleted" | "changed";
  binary: boolean;
  /** Version numbers; null for a working file, and for a side that has no such file. */
  from: number | null;
  to: number | null;
  /** This file's part of a patch for `patch -p1`, in the file's own encoding. UTF-16 is shown as UTF-8. */
  patch: Buffer;
}

/** One side of a file. A working file that holds edits has no version. */
interface Side {
  path: ProjectPath;
  size: number;
  sha256: string;
  mode?: Mode;
  version?: FileVersion;
  /** Undefined for binary content. */
  text(collapse: boolean): Promise<Buffer | undefined>;
}

type Sides = Map<string, Side>;

function storedSide(context: Context, file: FileVersion): Side {
  const text = async (collapse: boolean): Promise<Buffer | undefined> =>
    file.mode !== "link" && isBinary(context, file)
      ? undefined
      : (collapse ? collapsedContent : contentOf)(context, file);
  return { ...file, version: file, text };
}

async function editedSide(
  context: Context,
  path: ProjectPath,
  spot: Spot,
  stats: FileStats,
  like: FileVersion | undefined,
): Promise<Side> {
  const sha256 = await usingAsync(openLocal(spot.folder.fs, localPath(spot), stats), (content) =>
    hashOf(content, context.task),
  );
  const text = async (): Promise<Buffer | undefined> => {
    if (stats.size > MAX_TEXT_BYTES) return undefined;
    const bytes = like ? storedForm(context, spot, stats, like) : readLocal(spot.folder.fs, localPath(spot), stats);
    return looksBinary(bytes) && (!like || context.view.facts(like.physical).binary !== false) ? undefined : bytes;
  };
  return { path, size: stats.size, sha256, mode: localMode(stats, spot.folder.tracking.get(spot.path)?.base), text };
}

/** The fetched versions and the working files. */
async function localSides(
  context: Context,
  files: readonly Compared[],
  { withNew }: DiffOptions,
): Promise<{ fetched: Sides; working: Sides }> {
  const [fetched, working]: [Sides, Sides] = [new Map(), new Map()];
  for (const { path, item, spot, isLocal } of files) {
    if (!spot) throw noWorkingFolder({ kind: "file", path });
    const local = await inspect(context, spot, item);
    const { base } = local;
    let from = item && baseVersion(context, item, base);
    if (!from && base && isInDatabase(context, base) && !context.snapshot.discarded().has(base.physical)) {
      const version = numbered(context, base, base.version);
      const [place] = placesOf(context.view, base.physical).filter((one) => context.access.may("read", one));
      from = version && place && atVersion({ ...place, path }, version);
    }
    const isThere = isLocal && (local.state === "clean" || local.state === "edited");
    const old = from ?? (item && isThere ? fileVersion(context, item) : undefined);
    if (old) fetched.set(foldName(path), storedSide(context, old));
    if (!isThere || !(old || withNew)) continue;
    working.set(
      foldName(path),
      from && local.state === "clean"
        ? storedSide(context, from)
        : await editedSide(context, path, spot, local.stats, old),
    );
    await context.task.step();
  }
  return { fetched, working };
}

async function fileDiff(
  name: string,
  old: Side | undefined,
  now: Side | undefined,
  isWorking: boolean,
): Promise<FileDiff | undefined> {
  const path = now?.path ?? old?.path;
  if (!path || (old && now && isSameContent(old, now))) return undefined;
  const rawOf = async (side: Side | undefined): Promise<string | undefined> => {
    const bytes = side ? await side.text(isWorking) : Buffer.alloc(0);
    return bytes && toRaw(bytes)?.raw;
  };
  const [a, b] = old?.sha256 === now?.sha256 ? ["", ""] : [await rawOf(old), await rawOf(now)];
  const hunks = a === undefined || b === undefined ? undefined : hunksOf(a, b);
  // The same text in another encoding is a difference that no hunk can show.
  const binary =
    hunks === undefined || (hunks === "" && old !== undefined && now !== undefined && old.sha256 !== now.sha256);
  const header = patchHeader(name, old, now, binary ? "binary" : hunks ? "text" : "none");
  const status = old && now ? "changed" : old ? "deleted" : "added";
  const [from, to] = [old?.version?.version ?? null, isWorking ? null : (now?.version?.version ?? null)];
  return { path, status, binary, from, to, patch: Buffer.from(header + (hunks ?? ""), "latin1") };
}

function storedSides(context: Context, written: string, at: At | undefined, recursive: boolean | undefined): Sides {
  const files = targetsOf(context, written, at).flatMap((target) => filesIn(context, target, { recursive }));
  return new Map(files.map((file) => [foldName(file.path), storedSide(context, fileVersion(context, file))]));
}

/** The project that the patch's paths start from: where we are, else the working folder's root, else what was named. */
function patchRoot(workspace: Workspace, path: ProjectPath, isFile: boolean, isWorking: boolean): ProjectPath {
  const named = isFile || hasWildcard(path) ? parentPath(path) : path;
  const { here, context } = workspace;
  const item = isWorking ? itemAt(context.view, named) : undefined;
  const folder = here?.folder ?? (item && workspace.spotOf(item)?.folder);
  const roots = [here && workspace.pathAt(here), folder && workspace.projectPathOf(folder)];
  return roots.find((root) => root && pathBelow(root, named) !== undefined) ?? named;
}

async function sidesOf(workspace: Workspace, written: string, options: DiffOptions): Promise<[old: Sides, now: Sides]> {
  const { context } = workspace;
  const { at, against, recursive } = options;
  const stored = (when: At | undefined): Sides => storedSides(context, written, when, recursive);
  if (at !== undefined && against !== undefined) return [stored(at), stored(against)];
  const files = await comparedFiles(workspace, written, recursive);
  if (against !== undefined && files.every(({ spot }) => !spot)) return [stored(undefined), stored(against)];
  const { fetched, working } = await localSides(context, files, options);
  return [at === undefined ? fetched : stored(at), against === undefined ? working : stored(against)];
}

/** The files that differ, by path. */
export function diff(db: Database, items: readonly string[] = ["."], options: DiffOptions = {}): Promise<FileDiff[]> {
  return db.read(options, async (context) => {
    const workspace = new Workspace(context);
    const isWorking = options.against === undefined;
    const diffs: FileDiff[] = [];
    for (const written of items) {
      const [old, now] = await sidesOf(workspace, written, options);
      const path = db.resolve(context, written);
      const root = patchRoot(workspace, path, old.has(foldName(path)) || now.has(foldName(path)), isWorking);
      for (const key of [...new Set([...old.keys(), ...now.keys()])].sort(compareText)) {
        const own = (now.get(key) ?? old.get(key))?.path ?? path;
        const found = await fileDiff(pathBelow(root, own) ?? own.slice(2), old.get(key), now.get(key), isWorking);
        if (found) diffs.push(found);
        await context.task.step();
      }
    }
    workspace.saveIfPossible();
    return diffs;
  });
}
