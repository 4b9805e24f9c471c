import { test } from "vitest";
import * as vss from "../../vss/index.js";
import { writeFiles } from "../support/sandbox.js";
import { expectAtomic, type Scenario } from "./every-call.js";

async function prepare(db: vss.Database, folder: string) {
  writeFiles(folder, { "app/a.txt": "1\n2\n3\n" });
  await vss.add(db, ["app"]);
  await vss.shareItems(db, "$/app", { to: "$/", name: "shared" });
  await vss.shareItems(db, "$/app", { to: "$/", name: "branch", branch: true });
  writeFiles(folder, { "app/a.txt": "one\n2\n3\n" });
  await vss.checkInAll(db, { project: "$/app" });
  await vss.labelItem(db, "$/app", "1.0");
}

// The everyday commands' tests also fail each read. Reads take the same paths here, so only writes are failed.
test.each<[string, Scenario["act"]]>([
  ["a share at a label", (db) => vss.shareItems(db, "$/app", { to: "$/", name: "copy", at: "label:1.0" })],
  ["a rollback that branches", (db) => vss.rollbackFile(db, "$/shared/a.txt", 1)],
  ["a merge", (db) => vss.merge(db, "$/app/a.txt", "$/branch/a.txt")],
  ["a promotion", (db) => vss.labelItem(db, "$/app/a.txt", "1.0", { at: 1 })],
  ["a destroy", (db) => vss.destroyItems(db, ["$/branch"], { confirmed: true })],
  ["a branch", (db) => vss.branchFiles(db, "$/shared/a.txt")],
  ["a pin", (db) => vss.pinFiles(db, "$/shared/a.txt", { at: 1 })],
  ["a move", (db) => vss.moveItems(db, "$/branch", "$/app")],
  ["a change of users", (db) => vss.addUser(db, "bob", { readOnly: true })],
])("%s happens wholly or not at all", (_name, act) => expectAtomic({ prepare, act, failReads: false }));

test.each<[string, Scenario["act"], Scenario["act"]]>([
  ["an unpin", (db) => vss.pinFiles(db, "$/shared/a.txt", { at: 1 }), (db) => vss.unpinFiles(db, "$/shared/a.txt")],
  ["a recovery", (db) => vss.deleteItems(db, ["$/branch"]), (db) => vss.recoverItems(db, ["$/branch"])],
])("%s happens wholly or not at all", (_name, first, act) =>
  expectAtomic({ prepare: (db, folder) => prepare(db, folder).then(() => first(db, {})), act, failReads: false }),
);
