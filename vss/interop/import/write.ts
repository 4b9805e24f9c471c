// Fills the transaction of an import.
import { VssError } from "../../base/errors.js";
import { foldName } from "../../base/text.js";
import type { WriteContext } from "../../repository/database/database.js";
import { USERS, type Users } from "../../repository/model/accounts.js";
import { checkDepth, childPath, namesIn, type ProjectPath, parsePath } from "../../repository/model/paths.js";
import { ensureProject } from "../../repository/tree/entries.js";
import { LABELS } from "../../store/format/index-rows.js";
import type { Transaction } from "../../store/write/transaction.js";
import { ROOT } from "../sourcesafe/index.js";
import type { Plan } from "./plan/plan.js";
import { type StoredFile, storeContents } from "./replay/contents.js";
import { ImportTransaction, importedPath, type Top } from "./replay/import-transaction.js";
import { replayHistory } from "./replay/replay.js";
import { ImportedUsers } from "./replay/users.js";

export interface ImportCounts {
  /** Below the source's `$/`. Deleted items count too, and a shared file counts once. */
  projects: number;
  files: number;
  /** With their content. A branch counts its earlier versions again. */
  versions: number;
  changes: number;
  labels: number;
  /** Entries that can be recovered. */
  deleted: number;
  /** Items that only history still names. */
  destroyed: number;
  /** Entries of files beyond each file's first. */
  shares: number;
  pins: number;
  branches: number;
  checkouts: number;
  /** Those that the database did not have. */
  users: number;
}

export interface Written {
  top: ProjectPath;
  importedUsers: ImportedUsers;
  files: StoredFile[];
  counts: ImportCounts;
}

/** Names that the source's `$/` only once held count too, since its past trees would hold both. */
function clashesIn({ snapshot, view }: WriteContext, { survey, tree }: Plan, top: Top): string[] {
  const history = survey.items.get(ROOT)?.history ?? [];
  const names = [
    ...[...(tree.lists.get(ROOT)?.values() ?? [])].map(({ name }) => name),
    ...history.flatMap(({ action }) => ("target" in action ? [action.target.name] : [])),
  ];
  const items = names.flatMap((name) => view.listing(top.physical).named(name) ?? []);
  const labelNames = new Set(history.map(({ label }) => foldName(label)));
  const labels = [...snapshot.index(LABELS).values()].filter(
    ({ item, name }) => item === top.physical && labelNames.has(foldName(name)),
  );
  return [
    ...new Set(items.map(({ name }) => childPath(top.path, name))),
    ...labels.map(({ name }) => `the label ${name}`),
  ];
}

/** The project of an existing database that the import goes into, made if need be. */
export function claimTop(context: WriteContext, plan: Plan, path: ProjectPath): Top {
  const top = ensureProject(context, path);
  context.access.require("add", top);
  const clashes = clashesIn(context, plan, top);
  if (clashes.length === 0) return top;
  throw new VssError("NAME_CLASH", `The database already has ${clashes.join(", ")}, so nothing was imported.`, {
    item: top.path,
    hint: "Give --to with a new project, or import into a new database.",
    data: { clashes },
  });
}

function refuseTooDeep({ tree }: Plan, top: Top): void {
  const depths = new Map([[ROOT, namesIn(top.path).length]]);
  for (const [project, list] of tree.lists) {
    const depth = depths.get(project) ?? 0;
    checkDepth(depth, parsePath(importedPath(top.path, tree.pathOf(project) ?? "$/")));
    for (const [item, { kind }] of list) if (kind === "project") depths.set(item, depth + 1);
  }
}

function countEntries({ tree }: Plan, files: number): Pick<ImportCounts, "projects" | "deleted" | "shares" | "pins"> {
  const places = [...tree.lists.values()].flatMap((list) => [...list.values()]);
  return {
    projects: tree.lists.size - 1,
    deleted: places.filter(({ deleted }) => deleted).length,
    shares: places.filter(({ kind }) => kind === "file").length - files,
    pins: places.filter(({ pin }) => pin).length,
  };
}

export async function writeImport(tx: Transaction, plan: Plan, top: Top, users: Users): Promise<Written> {
  refuseTooDeep(plan, top);
  const importedUsers = new ImportedUsers(plan, users);
  tx.setTable(USERS, { ...users, users: [...users.users, ...importedUsers.added] });
  const importTx = new ImportTransaction(tx, plan, top);
  const replayed = await replayHistory(importTx, importedUsers, tx.task);
  const files = await storeContents(importTx, tx.task);
  const counts = {
    files: files.length,
    versions: files.reduce((sum, { versions }) => sum + versions, 0),
    changes: importTx.stamp.change - tx.change,
    ...countEntries(plan, files.length),
    ...replayed,
    destroyed: importTx.physicals.size - plan.tree.homes.size,
    branches: files.filter(({ physical }) => tx.facts(physical).branchedFrom).length,
    users: importedUsers.added.length,
  };
  return { top: top.path, importedUsers, files, counts };
}
