import fs from "node:fs";
import { expect, test } from "vitest";
import { sandbox } from "../support/sandbox.js";

const bob = { user: "bob", cwd: "bob" };

async function twoFolders(files: Record<string, string>) {
  const box = await sandbox(files);
  await box.ok("get . -R --into ../bob", { user: "bob" });
  return box;
}

test("checkin --all adds, updates and deletes in one change", async () => {
  const box = await sandbox({ "a.txt": "a", "b.txt": "b", "old/c.txt": "c", "same.txt": "s" });
  box.write({ "app/a.txt": "a2", "app/new/d.txt": "d", "app/empty/": "" });
  for (const name of ["b.txt", "old"]) box.remove(`app/${name}`);
  await box.ok("checkin --all --dry-run");
  expect(await box.transcript(["checkin --all", "checkin --all"], { cwd: "app/new" })).toMatchInlineSnapshot(`
    "$ vss checkin --all
    updated   $/app/a.txt (version 2)
    deleted   $/app/b.txt
    added     $/app/empty/
    added     $/app/new/
    added     $/app/new/d.txt
    deleted   $/app/old/
    Change 3: 1 file updated, 1 file deleted, 2 projects added, 1 file added, 1 project deleted.
    $ vss checkin --all
    Nothing to do."
  `);
  await box.ok("get . -R --into ../copy");
  expect(box.tree("copy")).toEqual(box.tree("app"));
});

test("a stale edit or deletion is refused, and --force overrules that", async () => {
  const box = await twoFolders({ "a.txt": "a" });
  box.write({ "app/a.txt": "ann's", "bob/a.txt": "bob's" });
  await box.ok("checkin --all");
  const stale = /a.txt has a newer version: it is at version 2, and your file started from version 1/;
  await box.refused("checkin --all", stale, bob);
  await box.refused("checkout a.txt", stale, bob);
  expect(box.read("bob/a.txt")).toBe("bob's");
  box.remove("bob/a.txt");
  await box.refused("checkin --all", stale, bob);
  box.write({ "bob/a.txt": "bob's" });
  await box.ok("checkin --all --force", bob);
  expect((await box.run("view a.txt --at 3")).stdout).toBe("bob's");
});

test("a held file that was fetched at an old version is not checked in over the newer ones", async () => {
  const box = await sandbox({ "a.txt": "1" });
  box.write({ "app/a.txt": "2" });
  await box.ok(["checkin --all", "checkout a.txt", "get a.txt --at 1"]);
  await box.refused("checkin a.txt", /has a newer version/);
});

test("what others added, changed or deleted meanwhile is left alone", async () => {
  const box = await twoFolders({ "a.txt": "a", "b.txt": "b", "gone/c.txt": "c", "sub/d.txt": "d" });
  box.write({ "app/a.txt": "a2", "app/added.txt": "n", "app/sub/added.txt": "n", "bob/b.txt": "b2" });
  box.remove("app/gone");
  box.remove("bob/sub");
  await box.ok("checkin --all");
  expect((await box.run("checkin --all", bob)).stderr).toMatch(/has moved on in 4 files/);
  await box.ok("get . -R");
  expect(box.tree("app")).toEqual({ "a.txt": "a2", "added.txt": "n", "b.txt": "b2", "sub/added.txt": "n" });
});

test("a check-out keeps edits that were made before it", async () => {
  const box = await sandbox({ "a.txt": "a" });
  box.write({ "app/a.txt": "early edit" });
  await box.ok(["checkout a.txt", "checkin a.txt"]);
  expect((await box.run("view a.txt")).stdout).toBe("early edit");
});

test("a working folder whose state missed a commit catches up, even if the file was edited again", async () => {
  const box = await sandbox({ "a.txt": "1", "b.txt": "1" });
  fs.cpSync(box.path("app/.vss"), box.path("state"), { recursive: true });
  box.write({ "app/a.txt": "2", "app/b.txt": "2" });
  await box.ok("checkin --all");
  fs.cpSync(box.path("state"), box.path("app/.vss"), { recursive: true });
  box.write({ "app/b.txt": "3" });
  expect((await box.json("status")).map(({ local }) => local)).toEqual(["same", "changed"]);
  expect((await box.json("checkin --all")).files).toMatchObject([{ path: "$/app/b.txt", version: 3 }]);
});

test("a working folder that was moved, or whose state is damaged, goes on working", async () => {
  const box = await sandbox({ "a.txt": "1", "b.txt": "1" });
  await box.ok("checkout a.txt");
  fs.renameSync(box.path("app"), box.path("moved"));
  box.write({ "moved/a.txt": "2" });
  await box.ok("checkin a.txt", { cwd: "moved" });
  for (const name of Object.keys(box.tree("moved/.vss")))
    if (name !== "folder.json") box.write({ [`moved/.vss/${name}`]: "{" });
  expect((await box.json("status", { cwd: "moved" })).map(({ local }) => local)).toEqual(["same", "same"]);
});

test("a working folder that is not there is never taken for an empty one", async () => {
  const box = await sandbox({ "a.txt": "a" });
  box.remove("app");
  await box.refused("checkin --all $/app --force", /has no working folder here/, { cwd: "." });
});

test(".vssignore takes gitignore syntax, in any encoding, and nothing else is ignored", async () => {
  const box = await sandbox();
  box.write({
    "app/.vssignore": Buffer.from("\uFEFF# scratch\r\n*.TMP\r\n!keep.tmp\r\n/top\r\ncache/\r\n", "utf16le"),
    "app/sub/.vssignore": "!local.tmp\n",
    ...Object.fromEntries(
      [
        "a.tmp",
        "keep.tmp",
        "top",
        "sub/top",
        "sub/b.tmp",
        "sub/local.tmp",
        "sub/cache/c",
        "build/app.exe",
        "node_modules/x",
        ".git/HEAD",
      ].map((name) => [`app/${name}`, ""]),
    ),
  });
  await box.ok("add app -R");
  box.defaults.cwd = "app";
  const files = async () =>
    (await box.json("dir -R")).filter(({ kind }) => kind === "file").map(({ path }) => path.slice(6));
  const expected = [
    ".vssignore",
    "keep.tmp",
    ".git/HEAD",
    "build/app.exe",
    "node_modules/x",
    "sub/.vssignore",
    "sub/local.tmp",
    "sub/top",
  ];
  expect(await files()).toEqual(expected);
  // A file that is named is added regardless, and from then on it counts.
  await box.ok("add a.tmp");
  box.write({ "app/a.tmp": "edited" });
  expect((await box.json("checkin --all")).files).toMatchObject([{ path: "$/app/a.tmp", action: "updated" }]);
});

test("two working copies of a shared file must agree", async () => {
  const box = await sandbox({ "a/x.txt": "1", "b/": "" });
  await box.ok(["share a/x.txt --to b", "get . -R", "checkout . -R"]);
  box.write({ "app/a/x.txt": "2", "app/b/x.txt": "other" });
  await box.refused("checkin -R", /is shared, and two of its working copies were edited differently/);
  box.write({ "app/b/x.txt": "2" });
  await box.ok("checkin -R");
  expect(await box.json("history b/x.txt")).toHaveLength(2);
  expect((await box.run("status -R")).status).toBe(0);
});
