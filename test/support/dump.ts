import {
  type Database,
  history,
  listDirectory,
  listLabels,
  listRights,
  listUsers,
  readFile,
  VssError,
} from "../../vss/index.js";
import { sha } from "./sandbox.js";

async function hashOf(db: Database, path: string, at: string | number) {
  try {
    return sha(await readFile(db, path, { at }));
  } catch (error) {
    if (error instanceof VssError && ["ARCHIVED", "LOST"].includes(error.code)) return error.code;
    throw error;
  }
}

/** All that users can see of a database: the tree, every version's bytes, every label's tree, history, users and rights. */
export async function dump(db: Database) {
  const tree = await listDirectory(db, "$/", { recursive: true, extended: true });
  const events = await history(db, "$/", { recursive: true });
  const contents: Record<string, string> = {};
  for (const { path, version, pinned } of tree.filter(({ kind }) => kind === "file")) {
    const versions = pinned ? [version] : new Set((await history(db, path)).map((entry) => entry.version));
    for (const at of versions) contents[`${path};${at}`] = await hashOf(db, path, at);
  }
  const labels: Record<string, unknown> = {};
  for (const { name, path } of await listLabels(db, "$/")) {
    labels[`${path} ${name}`] = await listDirectory(db, path, { recursive: true, at: `label:${name}` });
  }
  const deleted = await listDirectory(db, "$/", { recursive: true, deleted: true });
  return { tree, deleted, history: events, contents, labels, users: await listUsers(db), rights: await listRights(db) };
}
