// Where both copies of a fact are gone, a repair must never pass the rest off as the whole.
import fs from "node:fs";
import { expect, test } from "vitest";
import { dump } from "../../support/dump.js";
import { type Sandbox, sandbox } from "../../support/sandbox.js";

/** a.txt (c/caaaaaaa) gets version 2 in change 3, the label L2 in change 4, and version 3 in change 5. */
async function backedUp() {
  const box = await sandbox({ "a.txt": "one", "b.txt": "bee" });
  box.defaults.cwd = ".";
  box.write({ "app/a.txt": "two" });
  await box.ok(["checkin --all $/app", "label $/app L2"]);
  box.write({ "app/a.txt": "three" });
  await box.ok(["checkin --all $/app", "backup copy"]);
  return { box, original: await dump(await box.open()) };
}

const lose = (box: Sandbox, ...names: string[]) => names.map((name) => box.remove(`db/data/${name}`));
const admin = { user: "Admin", env: { SSPWD: "pw" } };

test.each([
  ["a version", ["c/caaaaaaa", "changes/3"]],
  ["a label", ["b/baaaaaaa", "changes/4"]],
  ["the newest change", ["c/caaaaaaa", "changes/5"]],
  ["the root's beginning", ["a/aaaaaaaa", "changes/1/record"]],
])("%s lost from both log and journal stays an error, until a backup gives it back", async (_name, lost) => {
  const { box, original } = await backedUp();
  lose(box, ...lost);
  expect((await box.run("analyze --fix")).status).toBe(1);
  await box.ok("analyze --fix --from copy");
  expect(await dump(await box.open())).toEqual(original);
  await box.ok("backup copy");
  await box.expectClean("copy");
});

test("once such a loss is accepted, no other version stands in for it, and the backup keeps what it has", async () => {
  const { box } = await backedUp();
  lose(box, "c/caaaaaaa", "changes/3");
  expect((await box.json("analyze --fix --accept-loss")).findings).toContainEqual(
    expect.objectContaining({ code: "history-lost", repaired: false }),
  );
  await box.refused("view $/app/a.txt --at 2", /has no version 2/);
  await box.refused("view $/app/a.txt --at label:L2", /Version 2 .* was lost with its history/);
  await box.refused("backup copy", /the backup still has/);
});

test("a change number is not given out again after the newest change and the counter are lost", async () => {
  const { box } = await backedUp();
  lose(box, "changes/5", "aaaaaaaa.cnt");
  await box.refused("label $/ again", /journal is missing or damaged at change 5/);
});

test("a log that knows of a version which the journal does not is overruled only by --accept-loss", async () => {
  const { box } = await backedUp();
  lose(box, "changes/5", "aaaaaaaa.cnt", "touched");
  await box.ok("label $/ again");
  expect((await box.run("analyze --fix --from copy")).status).toBe(1);
  expect(box.read("db/data/c/caaaaaaa.a")).toBe("three");
});

test("two logs that have changed places are put back", async () => {
  const { box, original } = await backedUp();
  const [a, b] = ["c/caaaaaaa", "d/daaaaaaa"].map((name) => fs.readFileSync(box.path(`db/data/${name}`)));
  box.write({ "db/data/c/caaaaaaa": b, "db/data/d/daaaaaaa": a });
  await box.ok("analyze --fix");
  expect(await dump(await box.open())).toEqual(original);
});

test("a journal that is rebuilt after items were discarded keeps its ids, so archives and backups still fit", async () => {
  for (const lost of ["changes/folded", "changes"]) {
    const { box } = await backedUp();
    await box.ok([
      "destroy $/app/b.txt --yes",
      "archive $/app old.tgz --through 1 --delete --yes",
      "analyze --delete-unused --compress",
    ]);
    lose(box, lost);
    await box.ok(["analyze --fix", "restore old.tgz", "backup copy", "create $/more"]);
    expect((await box.run("view $/app/a.txt --at 1")).stdout).toBe("one");
    for (const folder of ["db", "copy"]) await box.expectClean(folder);
  }
});

test("losing the users keeps the GUID, and keeps a secured database shut", async () => {
  const { box } = await backedUp();
  await box.ok("password --for Admin", { input: ["pw"] });
  await box.ok("admin security on", admin);
  lose(box, "um.dat", "um.bak");
  expect((await box.run("analyze --fix --accept-loss")).stderr).toMatch(/only with a new password for Admin/);
  await box.ok(["analyze --fix --accept-loss", "backup copy"], admin);
  await box.refused("view $/app/a.txt", /ann is not a user/);
});

test("a table whose loss was accepted and then undone still comes back from a backup", async () => {
  const { box, original } = await backedUp();
  lose(box, "um.dat", "um.bak");
  await box.ok("analyze --fix --accept-loss");
  await box.run("analyze --undo");
  await box.ok("analyze --fix --from copy");
  expect(await dump(await box.open())).toEqual(original);
});

test("--undo takes no other database's originals, and --delete-backup no folder of the user's", async () => {
  const { box } = await backedUp();
  lose(box, "changes/2/record");
  box.write({ "kept/originals/photo.jpg": "mine" });
  await box.ok("analyze --fix --backup kept");
  expect((await box.run("analyze copy --undo --backup kept")).stderr).toMatch(/No run of Analyze has left originals/);
  await box.ok("analyze --delete-backup --backup kept");
  expect(box.read("kept/originals/photo.jpg")).toBe("mine");
});

test("a commit that cannot be filed stays pending and readable, and is filed once the obstacle is gone", async () => {
  const { box } = await backedUp();
  box.remove("db/data/e");
  box.write({ "db/data/e": "a file where a folder belongs", "app/c.txt": "sea" });
  expect((await box.run("checkin --all $/app")).stderr).toMatch(
    /Change 6 is safe, but the next write must finish filing it/,
  );
  expect((await box.run("view $/app/c.txt")).stdout).toBe("sea");
  box.remove("db/data/e");
  await box.ok("create $/more");
  expect(box.read("db/data/e/eaaaaaaa.a")).toBe("sea");
});

test("--copy-to makes its backup after the repair if damage stopped it before, and heals a touched item's data file", async () => {
  const { box } = await backedUp();
  box.write({ "db/data/c/caaaaaaa.a": "thrEe" });
  expect((await box.run("analyze --copy-to second")).status).toBe(1);
  await box.ok("analyze --fix --copy-to second");
  box.remove("second/data/d/daaaaaaa.a");
  await box.ok(["label $/app/b.txt touched", "backup second"]);
  await box.expectClean("second");
});

test("--from takes an archive", async () => {
  const { box, original } = await backedUp();
  await box.ok("archive $/app all.tgz");
  lose(box, "c/caaaaaaa", "c/caaaaaaa.a");
  await box.ok("analyze --fix --from all.tgz");
  expect(await dump(await box.open())).toEqual(original);
});
