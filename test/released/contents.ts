// All that users can see of a database, as one build's library gives it.
import { expect } from "vitest";
import { sha } from "../support/sandbox.js";
import { type Build, libraryOf } from "./released.js";
import { ANN } from "./site.js";

export async function contentsOf(build: Build, folder: string) {
  const vss = await libraryOf(build);
  const db = await vss.openDatabase(folder, ANN);
  const tree = await vss.listDirectory(db, "$/", { recursive: true, extended: true });
  const versions: Record<string, string> = {};
  for (const { path, version, pinned } of tree.filter(({ kind }) => kind === "file")) {
    for (const at of pinned ? [version] : (await vss.history(db, path)).map((entry) => entry.version)) {
      versions[`${path};${at}`] = await vss.readFile(db, path, { at }).then(sha, (error) => {
        if (error.code === "ARCHIVED") return error.code;
        throw error;
      });
    }
  }
  const labels: Record<string, unknown> = {};
  for (const { name, path } of await vss.listLabels(db, "$/"))
    labels[`${path} ${name}`] = await vss.listDirectory(db, path, { recursive: true, at: `label:${name}` });
  return {
    guid: db.guid,
    tree,
    versions,
    labels,
    deleted: await vss.listDirectory(db, "$/", { recursive: true, deleted: true }),
    history: await vss.history(db, "$/", { recursive: true }),
    checkouts: await vss.listCheckouts(db),
    users: await vss.listUsers(db),
    rights: await vss.listRights(db),
  };
}

export type Contents = Awaited<ReturnType<typeof contentsOf>>;

/** For a database that has had further changes, which leave its past, its users and its rights alone. */
export function expectPastKept(now: Contents, { guid, versions, labels, deleted, users, rights, history }: Contents) {
  expect(now).toMatchObject({ guid, versions, labels, deleted, users, rights });
  expect(now.history.slice(-history.length)).toMatchObject(history);
}
