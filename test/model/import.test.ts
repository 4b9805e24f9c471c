import { expect, test } from "vitest";
import { exportGit, history, listDirectory, readFile } from "../../vss/index.js";
import { filesAt, imported } from "../interop/import/importing.js";
import { gitFiles } from "../support/git.js";
import { RandomHistory } from "../support/sourcesafe/random-history.js";

const SEEDS = Array.from({ length: Number(process.env.MODEL_RUNS ?? 6) }, (_, seed) => seed);

async function expectEveryVersion(model: RandomHistory) {
  const { box, db, result } = await imported(model.builder);
  expect(result.problems).toEqual([]);
  const listed = (await listDirectory(db, "$/", { recursive: true })).filter(({ kind }) => kind === "file");
  const lines = (files: Array<{ path: string; version: number }>) =>
    files.map(({ path, version }) => `${path};${version}`).sort();
  expect(lines(listed)).toEqual(lines(model.files()));
  for (const { path, versions } of model.files()) {
    expect(await Promise.all(versions.map((_, at) => readFile(db, path, { at: at + 1 }).then(String)))).toEqual(
      versions,
    );
  }
  return { box, db };
}

test.for(SEEDS)("random history %i imports with every version and label, and exports with the same", async (seed) => {
  const model = new RandomHistory(seed, 120, 7);
  const { box, db } = await expectEveryVersion(model);
  await exportGit(db, "$/", "git", { bare: true });
  for (const { name, files } of model.intactLabels()) {
    expect(await filesAt(box, `label:${name}`), name).toEqual(files);
    const tagged = Object.entries(gitFiles(box.path("git"), name)).map(([path, text]) => [`$/${path}`, text]);
    expect(Object.fromEntries(tagged), name).toEqual(files);
  }
  if (model.hasForgottenRenames()) return;
  expect((await history(db, "$/", { recursive: true })).filter(({ action }) => action === "repair")).toEqual([]);
});

test.for(SEEDS)("random history %i imports with every version when it all happened in one second", async (seed) => {
  await expectEveryVersion(new RandomHistory(seed, 120, 0));
});
