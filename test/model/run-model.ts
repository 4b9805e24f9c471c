import fs from "node:fs";
import fc from "fast-check";
import { expect } from "vitest";
import * as vss from "../../vss/index.js";
import { type Sandbox, sandbox } from "../support/sandbox.js";
import { freeze, Model, thaw } from "./model.js";
import { STEPS, Step } from "./steps.js";

let gets = 0;

/** The tree that a get of the project gives, into a new folder. */
export async function treeOf(box: Sandbox, db: vss.Database, path: string, at?: string) {
  const into = `get-${++gets}`;
  const { skipped, failed } = await vss.get(db, [path], { recursive: true, into: box.path(into), at });
  expect([...skipped, ...failed]).toEqual([]);
  const tree = box.tree(into);
  box.remove(into);
  return tree;
}

/** Every version, link, check-out and label reads back as the model has it. */
export async function expectAsModel(box: Sandbox, db: vss.Database, model: Model) {
  expect(await treeOf(box, db, "$/")).toEqual(thaw(freeze(model.root)));
  for (const { path, node, entry } of model.files()) {
    for (const [index, content] of node.versions.entries()) {
      expect((await vss.readFile(db, path, { at: index + 1 })).toString("latin1"), `${path};${index + 1}`).toBe(
        content,
      );
    }
    const [found] = await vss.getProperties(db, path);
    expect(found?.version).toBe(entry.pin ?? node.versions.length);
    expect(found?.links?.map((link) => link.path).sort()).toEqual(
      model
        .linksOf(node)
        .map((link) => link.path)
        .sort(),
    );
    expect(found?.checkouts?.map(({ user }) => user)).toEqual(node.holder ? [node.holder.user] : []);
  }
  const deleted = await vss.listDirectory(db, "$/", { recursive: true, deleted: true });
  expect(deleted.map(({ path }) => path).sort()).toEqual(
    model
      .deleted()
      .map(({ path }) => path)
      .sort(),
  );
  for (const { name, path, tree } of model.liveLabels())
    expect(await treeOf(box, db, path, `label:${name}`), `${path} at ${name}`).toEqual(tree);
}

export interface ModelRun {
  seed: number;
  runs: number;
  /** More kinds of step, mixed in with the usual ones. */
  steps?: typeof STEPS;
  /** Kinds of step to leave out. */
  without?: string[];
  /** Further checks, once the sequence has run and the database has been found to match the model. */
  after?(box: Sandbox, db: vss.Database, model: Model): Promise<void>;
}

const OFTEN = ["add", "add", "add", "edit", "edit", "edit", "edit", "create", "share", "label"];

/** Runs random command sequences. MODEL_RUNS and MODEL_SEED in the environment make it a longer search. */
export async function runModel({ seed, runs, steps, without = [], after }: ModelRun) {
  const all = { ...STEPS, ...steps };
  const kinds = [...OFTEN, ...Object.keys(all)].filter((kind) => !without.includes(kind));
  const sequence = fc.array(fc.tuple(fc.noBias(fc.constantFrom(...kinds)), fc.noShrink(fc.noBias(fc.nat()))), {
    maxLength: 70,
    size: "max",
  });
  const property = fc.asyncProperty(sequence, async (commands) => {
    const box = await sandbox();
    const [db, model] = [await box.open(), new Model()];
    for (const [index, [kind, stepSeed]] of commands.entries())
      await all[kind]?.(new Step(box, model, db, index, stepSeed));
    await expectAsModel(box, db, model);
    await box.expectClean();
    await after?.(box, db, model);
    fs.rmSync(box.root, { recursive: true });
  });
  await fc.assert(property, {
    seed: Number(process.env.MODEL_SEED ?? seed),
    numRuns: Number(process.env.MODEL_RUNS ?? runs),
    includeErrorInReport: true,
  });
}
