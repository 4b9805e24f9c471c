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
  ["a change of users", (db) => vss.addUser(db, "bob", { readOnly: true })],
])("%s happens wholly or not at all", (_name, act) => expectAtomic({ prepare, act, failReads: false }));
