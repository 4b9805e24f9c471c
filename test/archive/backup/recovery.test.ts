// The walk through recovery in docs/archive.md, and backups beside running writers.
import { execFile } from "node:child_process";
import { promisify } from "node:util";
import { expect, test } from "vitest";
import * as vss from "../../../vss/index.js";
import { BUILT_COMMAND, sandbox, writeFiles } from "../../support/sandbox.js";
import { edit, treeAt } from "../support.js";

/** A backup, then more work in `app`, then the loss of the database and its recovery into `new`. */
async function recovered() {
  const box = await sandbox({ "a.txt": "a1\n", "b.txt": "b1\n", "c.txt": "c1\n", "same.txt": "same\n" });
  await box.ok("backup ../copy");
  await edit(box, { "a.txt": "a2\n", "new/d.txt": "d1\n" });
  await edit(box, { "a.txt": "a3\n" });
  await box.ok("checkout b.txt");
  box.write({ "app/b.txt": "b2, never checked in\n" });
  box.remove("db");
  await box.ok(["analyze ../copy", "backup ../new --db ../copy"]);
  box.defaults.env = { SSDIR: box.path("new") };
  return box;
}

test("a working folder that is ahead of the recovered database says so, loses nothing, and checks in again", async () => {
  const box = await recovered();
  const files = box.tree("app");
  const text = await box.transcript(["status -R", "get $/app -R", "checkin --all -m 'after recovery'", "status -R"]);
  expect(text).toMatchInlineSnapshot(`
    "$ vss status -R
    Warning: This working folder is ahead of the database in 2 files, as after a recovery from a backup. \`vss checkin --all\` stores them again.
    changed  $/app/a.txt
    changed  $/app/b.txt
    new      $/app/new/d.txt
    5 files: 3 not as in the database, 0 checked out.
    $ vss get $/app -R
    0 files written, 0 removed, 2 up to date.
    Error: Skipped $/app/new/d.txt: ~/app/new/d.txt holds a version that the database does not have.
      The folder is ahead of the database. \`vss checkin --all\` stores it again.
    Error: Skipped $/app/a.txt: ~/app/a.txt holds a version that the database does not have.
      The folder is ahead of the database. \`vss checkin --all\` stores it again.
    Error: Skipped $/app/b.txt: ~/app/b.txt has local edits.
      Check them in, or give --force to replace them or --skip-edited to leave them.
    [exit 100]
    $ vss checkin --all -m 'after recovery'
    updated   $/app/a.txt (version 2)
    updated   $/app/b.txt (version 2)
    added     $/app/new/
    added     $/app/new/d.txt
    Change 3: 2 files updated, 1 project added, 1 file added.
    $ vss status -R
    5 files: 0 not as in the database, 0 checked out."
  `);
  expect(box.tree("app")).toEqual(files);
  await box.ok("get $/app -R --into ../fresh");
  expect(box.tree("fresh")).toEqual(files);
  await box.ok("backup ../copy");
  for (const folder of ["new", "copy"]) await box.expectClean(folder);
});

test("a file that is ahead can be checked out and in by itself", async () => {
  const box = await recovered();
  await box.ok(["checkout a.txt", "checkin a.txt"]);
  expect((await box.run("view a.txt --at 2")).stdout).toBe("a3\n");
});

test("what others stored after the recovery is not overwritten by a folder that is ahead, nor does it overwrite that", async () => {
  const box = await recovered();
  await box.ok("get $/app -R --into ../bob", { user: "bob" });
  // The new files take the physical names, and a.txt the version numbers, that the lost changes had used.
  for (const version of [2, 3]) {
    box.write({ "bob/a.txt": `bob's ${version}\n`, "bob/other/e.txt": "e\n" });
    await box.ok("checkin --all", { user: "bob", cwd: "bob" });
  }
  const files = box.tree("app");
  expect((await box.run("checkin --all")).stderr).toContain("$/app/a.txt");
  expect((await box.run("get $/app -R")).status).toBe(100);
  expect(box.tree("app")).toEqual({ ...files, "other/e.txt": "e\n" });
  expect((await box.run("view a.txt")).stdout).toBe("bob's 3\n");
});

test("backups under four racing writers each pass Analyze and equal the source at one change", async () => {
  const box = await sandbox();
  const writers = ["w1", "w2", "w3", "w4"];
  for (const name of writers) {
    box.write({ [`${name}/a.txt`]: "0", [`${name}/b.txt`]: "0" });
    await box.ok(`add ${name} -R`);
  }
  let isDone = false;
  const racing = writers.map(async (name) => {
    const env = { ...process.env, SSDIR: box.db, SSUSER: name };
    for (let round = 1; !isDone; round++) {
      writeFiles(box.path(name), { "a.txt": `${round}`, "b.txt": `${round}`.repeat(round), [`${round}.txt`]: name });
      await promisify(execFile)(process.execPath, [BUILT_COMMAND, "checkin", "--all"], { cwd: box.path(name), env });
    }
  });
  const db = await box.open();
  const changes = new Set<number>();
  const backUp = async () => {
    for (let round = 0; changes.size < 10; round++) {
      const folder = round % 3 === 2 ? `first-${round}` : "copy";
      const { change } = await vss.backup(db, folder);
      const copy = await vss.openDatabase(box.path(folder), { user: "ann" });
      expect(await box.json(`analyze ${folder}`)).toMatchObject({ findings: [], change });
      const at = `change:${change}`;
      expect(await treeAt(copy, "$/", at)).toEqual(await treeAt(db, "$/", at));
      expect(await vss.history(copy, "$/", { recursive: true })).toEqual(
        await vss.history(db, "$/", { recursive: true, at }),
      );
      changes.add(change);
    }
  };
  try {
    await Promise.race([backUp(), ...racing]);
  } finally {
    isDone = true;
    await Promise.all(racing);
  }
});
