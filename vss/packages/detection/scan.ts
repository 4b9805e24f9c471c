// Looks through folders for the files that detection rules name.
import { basename, sep } from "node:path";
import { codeOf, invalidArgument, VssError } from "../../base/errors.js";
import { Task, type TaskOptions } from "../../base/task.js";
import type { ExtendedFileSystem, ExternalFsOption } from "../../disk/extended-file-system.js";
import { externalFsOf } from "../../disk/node/node-file-system.js";
import { withoutRetries } from "../../disk/scheduler/retries.js";
import type { FileRule, Inventory, Rule } from "../model/model.js";
import { passesAll } from "./file-tests.js";
import { ScannedFile } from "./scanned-file.js";
import { filesUnder } from "./walk.js";

export interface Detection {
  detected: boolean;
  /** Each file section, with the files that pass all its tests. */
  files: { section: string; fileName: string; matches: string[] }[];
  /** The matches of sections with Collect set, whether or not the whole rule holds. */
  collect: string[];
  /** What could not be looked at, so that "not detected" can be told from "could not tell". */
  unreadable: { path: string; reason: string }[];
}

function caseless(name: string): string {
  return name.normalize("NFC").toLowerCase();
}

/** A Filename with folders, such as `bin\app.exe`, must match the end of the path. */
function segmentsOf({ fileName }: FileRule): string[] {
  return caseless(fileName)
    .split(/[/\\]/)
    .filter((segment) => segment !== "" && segment !== ".");
}

function byFileName(files: readonly FileRule[]): Map<string, FileRule[]> {
  const index = new Map<string, FileRule[]>();
  for (const file of files) {
    const name = segmentsOf(file).at(-1) ?? "";
    const namesakes = index.get(name) ?? [];
    namesakes.push(file);
    index.set(name, namesakes);
  }
  return index;
}

async function isMatch(fs: ExtendedFileSystem, path: string, rule: FileRule, task: Task): Promise<boolean> {
  if (!caseless(path).endsWith(sep + segmentsOf(rule).join(sep))) return false;
  return rule.tests.length === 0 || ScannedFile.use(fs, path, (file) => passesAll(file, rule.tests, task));
}

function holds(rule: Rule, found: ReadonlySet<string>): boolean {
  if (rule.kind === "file") return found.has(rule.section);
  const isTrue = (operand: Rule): boolean => holds(operand, found);
  return rule.kind === "and" ? rule.operands.every(isTrue) : rule.operands.some(isTrue);
}

/** What one walk over the roots found. */
export class Scan {
  constructor(
    private readonly matches: ReadonlyMap<FileRule, string[]>,
    private readonly unreadable: Detection["unreadable"],
  ) {}

  /** For one of the inventories that the scan was made for. */
  detect({ rule, files }: Inventory): Detection {
    const matchesOf = (file: FileRule): string[] => {
      const matches = this.matches.get(file);
      if (!matches) throw invalidArgument("The scan was not made for this inventory.");
      return matches.toSorted();
    };
    const results = files.map((file) => ({ section: file.section, fileName: file.fileName, matches: matchesOf(file) }));
    const found = new Set(results.filter(({ matches }) => matches.length > 0).map(({ section }) => section));
    return {
      detected: rule !== undefined && holds(rule, found),
      files: results,
      collect: [...new Set(files.filter(({ collect }) => collect).flatMap(matchesOf))].sort(),
      unreadable: this.unreadable,
    };
  }
}

/** Walks the roots once, however many packages are looked for. It stays out of the folders in `except`. */
export async function scanFor(
  inventories: readonly Inventory[],
  roots: readonly string[],
  options: TaskOptions & ExternalFsOption & { except?: readonly string[] } = {},
): Promise<Scan> {
  if (roots.length === 0) throw invalidArgument("There is no folder to scan.", "Name at least one root.");
  // A system's folders hold much that is closed to us.
  const fs = withoutRetries(externalFsOf(options));
  const task = new Task(options);
  const matches = new Map(inventories.flatMap(({ files }) => files.map((file): [FileRule, string[]] => [file, []])));
  const wanted = byFileName([...matches.keys()]);
  const unreadable = new Map<string, string>();
  const skip = (path: string, error: unknown): void => {
    const reason = codeOf(error);
    if (error instanceof VssError || reason === undefined) throw error;
    unreadable.set(path, reason);
  };
  task.begin("Scanning", 0);
  for await (const path of filesUnder(fs, roots, (name) => wanted.has(caseless(name)), skip, task, options.except)) {
    for (const rule of wanted.get(caseless(basename(path))) ?? []) {
      if (await isMatch(fs, path, rule, task).catch((error: unknown) => skip(path, error)))
        matches.get(rule)?.push(path);
    }
  }
  const skipped = [...unreadable].map(([path, reason]) => ({ path, reason }));
  return new Scan(matches, skipped);
}
