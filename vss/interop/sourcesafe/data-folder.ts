import { join } from "node:path";
import type { TypedEntry } from "../../disk/extended-file-system.js";
import { nodeFileSystem as fs } from "../../disk/node/node-file-system.js";
import { type Physical, parsePhysical, serialOf } from "./format/physical.js";
import type { Report } from "./format/problems.js";

const SYSTEM_FILE = /^(aaaaaaaa\.cnt|(crcs|names|rights|status|um|version)\.(dat|bak)|ddcerr\.log)$/;
const SYSTEM_FOLDERS = new Set(["backup", "labels", "locks", "loggedin"]);

/** data/ as listed once, so that names in either case are found on any file system. */
export interface DataFolder {
  path: string;
  /** Full paths of logs, data files and system files, by lower-case file name. */
  files: ReadonlyMap<string, string>;
  /** Every item that has a log, in the order of creation. */
  logs: Physical[];
  /** Data files that have no log. */
  withoutLog: string[];
  /** What SourceSafe did not put there, relative to data/ with forward slashes. A stray folder is named once. */
  strays: string[];
}

/** Follows links. Pipes and devices are "other", because opening one can block for ever. */
function kindOf(folder: string, entry: TypedEntry): "file" | "folder" | "other" {
  const facts = entry.isSymbolicLink() ? fs.statTarget(join(folder, entry.name)) : entry;
  if (facts?.isFile()) return "file";
  return facts?.isDirectory() ? "folder" : "other";
}

/** Lower case first, so that the same spelling wins on every system. */
function entriesOf(folder: string): TypedEntry[] {
  return fs.readdir(folder).sort((a, b) => (a.name > b.name ? -1 : 1));
}

function isItemFile(name: string, letter: string): boolean {
  return /^[a-z]{8}(\.[ab])?$/i.test(name) && name[0]?.toLowerCase() === letter;
}

export function listDataFolder(path: string, report: Report): DataFolder {
  const files = new Map<string, string>();
  const strays: string[] = [];
  const keep = (folder: string, name: string): void => {
    const first = files.get(name.toLowerCase());
    if (first === undefined) files.set(name.toLowerCase(), join(folder, name));
    else report("duplicate-file", `${join(folder, name)} differs only in case from ${first}, which is the one read.`);
  };
  for (const top of entriesOf(path)) {
    const lower = top.name.toLowerCase();
    const kind = kindOf(path, top);
    if (kind === "folder" && /^[a-z]$/.test(lower)) {
      const folder = join(path, top.name);
      for (const entry of entriesOf(folder)) {
        if (kindOf(folder, entry) === "file" && isItemFile(entry.name, lower)) keep(folder, entry.name);
        else strays.push(`${top.name}/${entry.name}`);
      }
    } else if (kind === "file" && SYSTEM_FILE.test(lower)) keep(path, top.name);
    else if (kind !== "folder" || !SYSTEM_FOLDERS.has(lower)) strays.push(top.name);
  }
  const names = [...files.keys()];
  return {
    path,
    files,
    logs: names.flatMap((name) => parsePhysical(name) ?? []).sort((a, b) => serialOf(a) - serialOf(b)),
    withoutLog: names.filter((name) => /\.[ab]$/.test(name) && !files.has(name.slice(0, 8))).sort(),
    strays: strays.sort(),
  };
}
