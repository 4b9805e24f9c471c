import {
  type FileItem,
  type Item,
  openSourceSafe,
  ROOT,
  type SourceSafeDatabase,
  type SourceSafeOptions,
  walkTree,
} from "../../../vss/interop/sourcesafe/index.js";
import { type SourceSafeBuilder, scratchFolder } from "../../support/sourcesafe/index.js";

export function openBuilt(builder: SourceSafeBuilder, options?: SourceSafeOptions): Promise<SourceSafeDatabase> {
  return openSourceSafe(builder.write(scratchFolder()).folder, options);
}

export function pathsIn(database: SourceSafeDatabase): string[] {
  return [...walkTree((physical) => database.readItem(physical).item)].map(({ path }) => path);
}

export function itemAt(database: SourceSafeDatabase, path: string): Item {
  const places = [...walkTree((physical) => database.readItem(physical).item)];
  const physical = path === "$/" ? ROOT : places.findLast((place) => place.path === path)?.entry.physical;
  const item = physical && database.readItem(physical).item;
  if (!item) throw new Error(`${path} cannot be read`);
  return item;
}

export function fileAt(database: SourceSafeDatabase, path: string): FileItem {
  const item = itemAt(database, path);
  if (item.kind !== "file") throw new Error(`${path} is not a file`);
  return item;
}

/** Each version as "3 text" or "3 (damaged)", newest first, and the codes of the file's problems. */
export function versionsAt(database: SourceSafeDatabase, path: string): { versions: string[]; problems: string[] } {
  const file = fileAt(database, path);
  const versions: string[] = [];
  const problems: string[] = database.readItem(file.physical).problems.map(({ code }) => code);
  for (const step of database.readVersions(file)) {
    if (step.kind === "problem") problems.push(step.problem.code);
    else
      versions.push(`${step.version} ${step.kind === "content" ? step.bytes.toString("latin1") : `(${step.reason})`}`);
  }
  return { versions, problems };
}
