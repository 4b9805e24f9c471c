import { expect, test } from "vitest";
import { type Database, exportGit, listDirectory, listLabels, VssError } from "../../vss/index.js";
import { expectSound, gitFiles, withoutFolders } from "../support/git.js";
import type { Sandbox } from "../support/sandbox.js";
import { runModel, treeOf } from "./run-model.js";

const below = (files: Record<string, string>, prefix: string) =>
  Object.fromEntries(
    Object.entries(files).flatMap(([path, text]) =>
      path.startsWith(prefix) ? [[path.slice(prefix.length), text]] : [],
    ),
  );

/** Whether the path was a project at that label. */
function hasLabel(db: Database, project: string, label: string) {
  return listDirectory(db, project, { at: `label:${label}` }).then(
    ([first]) => first?.path.toLowerCase() !== project.toLowerCase(),
    (error) => (error instanceof VssError && error.code === "NO_SUCH_VERSION" ? false : Promise.reject(error)),
  );
}

/** Returns how many tags it compared. */
async function expectLikeGet(box: Sandbox, db: Database, project: string, repo: string) {
  const { head, tags } = await exportGit(db, project, repo, { bare: true });
  expectSound(repo);
  expect(head ? gitFiles(repo, head) : {}).toEqual(withoutFolders(await treeOf(box, db, project)));
  const prefix = project === "$/" ? project : `${project}/`;
  const inside = await listDirectory(db, project, { recursive: true, noFiles: true });
  const projects = new Set(inside.map(({ path }) => path));
  let compared = 0;
  for (const { name, path } of await listLabels(db, project)) {
    const isWhole = await hasLabel(db, project, name);
    if (!isWhole && !projects.has(path)) continue;
    const tag = tags.find(({ label, action }) => label === name && action !== "removed")?.tag;
    const files = below(gitFiles(repo, `refs/tags/${tag}`), isWhole ? "" : `${path.slice(prefix.length)}/`);
    const wanted = await treeOf(box, db, isWhole ? project : path, `label:${name}`);
    expect(files, `${path} at ${name}`).toEqual(withoutFolders(wanted));
    compared++;
  }
  return compared;
}

test("after any sequence of commands and exports, the tree at every tag is what `get` gives, and git finds no fault", async () => {
  let compared = 0;
  await runModel({
    seed: 2005,
    runs: 10,
    steps: { export: async ({ db, box }) => void (await exportGit(db, "$/", box.path("root.git"), { bare: true })) },
    async after(box, db) {
      compared += await expectLikeGet(box, db, "$/", box.path("root.git"));
      const inner = (await listDirectory(db, "$/")).find(({ kind }) => kind === "project");
      if (inner) compared += await expectLikeGet(box, db, inner.path, box.path("inner.git"));
    },
  });
  expect(compared).toBeGreaterThan(10);
});
