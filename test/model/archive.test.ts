import { expect, test } from "vitest";
import * as vss from "../../vss/index.js";
import { isDestroyed } from "../../vss/repository/model/parent-projects.js";
import { Snapshot } from "../../vss/store/read/snapshot.js";
import { discardDestroyed, otherDatabase, portrait, treeAt } from "../archive/support.js";
import type { Sandbox } from "../support/sandbox.js";
import type { Model } from "./model.js";
import { expectAsModel, runModel } from "./run-model.js";
import type { Step } from "./steps.js";

let archives = 0;
const nextFile = (box: Sandbox) => box.path(`archive-${++archives}.tgz`);
const lastChange = (db: vss.Database) => new Snapshot(db.disk).change;
const without = ["hold"];

/** Each of these steps takes something out and puts it back, so the model stays as it is. */
async function outAndBack({ box, db }: Step, path: string, options: vss.ArchiveOptions, discards = false) {
  const file = nextFile(box);
  const before = new Snapshot(db.disk);
  await vss.archive(db, path, file, { ...options, delete: true });
  if (discards) {
    // The model lets a destroyed file's log stand in for it, so only the logs that were just archived go.
    await discardDestroyed(db, (item) => !isDestroyed(before, item));
  }
  await box.expectClean();
  await vss.restore(db, file);
  await box.expectClean();
  expect((await vss.restore(db, file)).change).toBeNull();
}

const steps = {
  async archiveWhole(step: Step) {
    const places = [{ path: "$/" }, ...step.model.places()];
    await outAndBack(step, places[step.below(places.length)]?.path ?? "$/", {}, step.below(3) === 0);
  },
  archiveThrough: (step: Step) => outAndBack(step, "$/", { through: `change:${1 + step.below(lastChange(step.db))}` }),
  async archiveDeleted(step: Step) {
    if (step.model.deleted().length > 0) await outAndBack(step, "$/", { deletedOnly: true });
  },
};

test("archive --delete and restore, anywhere in a sequence of commands, give back every version, label and link", () =>
  runModel({ seed: 5, runs: 8, steps, without }));

/** The project alone, under another parent: labels on it and above it give the same trees. */
async function expectProjectMoves(box: Sandbox, db: vss.Database, model: Model, path: string) {
  const file = nextFile(box);
  const other = await otherDatabase(box, `other-${archives}`);
  await vss.archive(db, path, file);
  const there = (await vss.restore(other, file, { to: "$/moved" })).items[0]?.path ?? "";
  await box.expectClean(other.folder.slice(box.root.length));
  expect(await portrait(other, there)).toEqual(await portrait(db, path));
  const physicalAt = async (at?: string) => (await vss.getProperties(db, path, { at }))[0]?.physical;
  for (const { name } of model.liveLabels()) {
    const at = `label:${name}`;
    const isSameProject = (await physicalAt(at).catch(() => undefined)) === (await physicalAt());
    if (isSameProject) expect(await treeAt(other, there, at), `${path} at ${at}`).toEqual(await treeAt(db, path, at));
  }
  for (const { path: labelled, name } of model.liveLabels().filter((label) => label.path.startsWith(`${path}/`))) {
    const moved = there + labelled.slice(path.length);
    expect(await treeAt(other, moved, `label:${name}`)).toEqual(await treeAt(db, labelled, `label:${name}`));
  }
  expect((await vss.restore(other, file, { to: "$/moved" })).change).toBeNull();
}

/** Old versions go into one archive and the rest into another. Restored newest first, they make the whole again. */
async function expectDatabaseMoves(box: Sandbox, db: vss.Database, model: Model) {
  const [old, rest] = [nextFile(box), nextFile(box)];
  const order = async (from: vss.Database) =>
    (await vss.history(from, "$/", { recursive: true }))
      .filter(({ action }) => action !== "create")
      .map(({ change, ...entry }) => entry);
  await vss.archive(db, "$/", old, { through: `change:${Math.ceil(lastChange(db) * 0.7)}`, delete: true });
  await vss.archive(db, "$/", rest);
  const other = await otherDatabase(box);
  for (const file of [rest, old]) {
    await vss.restore(other, file);
    await box.expectClean("other");
  }
  await expectAsModel(box, other, model);
  expect(await order(other)).toEqual(await order(db));
}

test("any database, and any project in it, comes out the same in another database and in a backup", () =>
  runModel({
    seed: 55,
    runs: 8,
    without,
    steps: { backup: ({ db, box }) => vss.backup(db, box.path("copy")) },
    async after(box, db, model) {
      await vss.backup(db, box.path("copy"));
      await box.expectClean("copy");
      await expectAsModel(box, await vss.openDatabase(box.path("copy"), { user: "ann" }), model);
      for (const { path } of model.projects().slice(1, 4)) await expectProjectMoves(box, db, model, path);
      await expectDatabaseMoves(box, db, model);
    },
  }));
