// Two states of a file line by line, and two states of a project file by file.
import type { TaskOptions } from "../../base/task.js";
import { compareText, foldName } from "../../base/text.js";
import type { Context, Database } from "../database/database.js";
import type { ProjectPath } from "../model/paths.js";
import { type At, parseAt } from "../model/version-selector.js";
import { type FileVersion, fileVersion } from "../select/file-versions.js";
import { oneItem } from "../select/select-items.js";
import { filesIn } from "../select/walk.js";
import { type Edit, lineEdits } from "../text/line-diff.js";
import { fileAt } from "./item.js";
import { type NotShown, shownLine, textOf, whyNotShown } from "./text.js";

export interface CompareOptions extends TaskOptions {
  /** Which file the path means, for a side that is a version number. */
  at?: At;
  /** A side that is not given is the present. */
  from?: At;
  to?: At;
}

export interface FileComparison {
  from: { version: number; size: number };
  to: { version: number; size: number };
  /** Byte for byte. Two sides that are not may still have no edits: they differ in line ends or encoding. */
  identical: boolean;
  text: NotShown | { before: string[]; after: string[]; edits: Edit[] };
}

function sideOf(context: Context, path: string, at: At | undefined, side: At | undefined): FileVersion {
  const selector = side === undefined ? undefined : parseAt(side);
  return fileAt(context, path, selector?.by === "version" ? { at, version: selector.version } : { at: side });
}

async function editsBetween(context: Context, from: FileVersion, to: FileVersion): Promise<FileComparison["text"]> {
  const [before, after] = [(await textOf(context, from)).lines, (await textOf(context, to)).lines];
  return { before: before.map(shownLine), after: after.map(shownLine), edits: lineEdits(before, after) };
}

export function compareFile(db: Database, path: string, options: CompareOptions): Promise<FileComparison> {
  return db.read(options, async (context) => {
    const from = sideOf(context, path, options.at, options.from);
    const to = sideOf(context, path, options.at, options.to);
    return {
      from: { version: from.version, size: from.size },
      to: { version: to.version, size: to.size },
      identical: from.sha256 === to.sha256,
      text: whyNotShown(context, to) ?? whyNotShown(context, from) ?? (await editsBetween(context, from, to)),
    };
  });
}

export interface ChangedFile {
  path: ProjectPath;
  status: "added" | "deleted" | "changed";
  /** Null for a side that has no such file. */
  from: number | null;
  to: number | null;
}

async function filesAt(context: Context, project: string, at: At | undefined): Promise<Map<string, FileVersion>> {
  const item = oneItem(context, project, { at, kind: "project" });
  const files = new Map<string, FileVersion>();
  for (const file of filesIn(context, { item }, { recursive: true, onDenied() {} })) {
    files.set(foldName(file.path), fileVersion(context, file));
    await context.task.step();
  }
  return files;
}

/** The files in and below a project that differ, by path. It reads no content. */
export function compareProject(db: Database, project: string, options: CompareOptions): Promise<ChangedFile[]> {
  return db.read(options, async (context) => {
    const before = await filesAt(context, project, options.from);
    const after = await filesAt(context, project, options.to);
    return [...new Map([...before, ...after])]
      .sort(([a], [b]) => compareText(a, b))
      .flatMap(([key, { path }]): ChangedFile[] => {
        const [from, to] = [before.get(key), after.get(key)];
        if (from?.sha256 === to?.sha256 && from?.mode === to?.mode) return [];
        const status = from && to ? "changed" : from ? "deleted" : "added";
        return [{ path, status, from: from?.version ?? null, to: to?.version ?? null }];
      });
  });
}
