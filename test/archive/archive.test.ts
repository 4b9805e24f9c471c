import { spawnSync } from "node:child_process";
import fs from "node:fs";
import { expect, test } from "vitest";
import { nodeFileSystem } from "../../vss/disk/node/node-file-system.js";
import * as vss from "../../vss/index.js";
import { dump } from "../support/dump.js";
import { intercept } from "../support/intercept.js";
import { type Sandbox, sandbox } from "../support/sandbox.js";
import { bytesOf, damage, edit, portrait, sizeOfData, tidy } from "./support.js";

/** `$/app/a.txt` with versions 1 to `count`, each labelled vN on `$/app`. */
async function withVersions(count: number) {
  const box = await sandbox({ "a.txt": "version 1\n", "sub/b.txt": "b\n" });
  for (let version = 1; version <= count; version++) {
    if (version > 1) await edit(box, { "a.txt": `version ${version}\n` });
    await box.ok(`label $/app v${version}`);
  }
  return box;
}

async function readable(box: Sandbox, path: string, count: number) {
  const versions = Array.from({ length: count }, (_, at) => at + 1);
  const runs = await Promise.all(versions.map((version) => box.run(`view ${path} --at ${version}`)));
  return versions.filter((_, at) => runs[at]?.status === 0);
}

test("old versions leave the database, asking for one names the archive, and a restore joins them back", async () => {
  const box = await withVersions(3);
  const before = await dump(await box.open());
  const text = await box.transcript([
    "archive $/app ../old.tgz --through label:v2 --delete --dry-run",
    "archive $/app ../old.tgz --through label:v2 --delete -m 'before 2.0'",
    "view a.txt --at 1",
    "restore ../old.tgz --list --test",
    "restore ../old.tgz --dry-run",
    "restore ../old.tgz",
    "restore ../old.tgz",
  ]);
  expect(tidy(text)).toMatchInlineSnapshot(`
    "$ vss archive $/app ../old.tgz --through label:v2 --delete --dry-run
    Would archive $/app through change 5: 2 projects, 2 files, 2 labels, 3 versions of 22 bytes in all.
    Dry run: 2 versions taken out of the database. Nothing was changed.
    $ vss archive $/app ../old.tgz --through label:v2 --delete -m 'before 2.0'
    Archived $/app through change 5: 2 projects, 2 files, 2 labels, 3 versions of 22 bytes in all.
    Wrote ~/old.tgz (SIZE) and read it back.
    Change 8: 2 versions taken out of the database.
    $ vss view a.txt --at 1
    Error: Version 1 of $/app/a.txt is in the archive ~/old.tgz.
      Bring it back with \`vss restore\`.
    [exit 100]
    $ vss restore ../old.tgz --list --test
    ~/old.tgz holds $/app through change 5, archived by ann at TIME.
    Comment: before 2.0
    $/app/
    $/app/a.txt      2 versions
    $/app/sub/
    $/app/sub/b.txt  1 version
    2 projects, 2 files, 2 labels, 3 versions of 22 bytes in all.
    The archive is sound: every version matches its SHA-256.
    $ vss restore ../old.tgz --dry-run
    (dry run) Restored $/app
    Dry run: 2 versions. Nothing was changed.
    $ vss restore ../old.tgz
    Restored $/app
    Change 9: 2 versions.
    $ vss restore ../old.tgz
    $/app has all that the archive can give it.
    Nothing to do."
  `);
  expect(await dump(await box.open())).toEqual(before);
  await box.expectClean();
});

test("--delete frees the space, and large versions come back exactly around those that stayed", async () => {
  const size = 17 << 20;
  const base = bytesOf(1, size);
  const version = (seed: number) => Buffer.concat([bytesOf(seed, 1 << 20), base.subarray(1 << 20)]);
  const box = await sandbox({ "big.bin": version(1) });
  for (const seed of [2, 3, 4]) await edit(box, { "big.bin": version(seed) });
  await box.ok(["create $/lib", "share $/app/big.bin --to $/lib --at 2"]);
  const full = sizeOfData(box);
  const { removed, size: archived } = await box.json("archive $/app/big.bin ../old.tgz --through 3 --delete");
  expect(removed).toEqual({
    versions: 2,
    bytes: 2 * size,
    kept: [{ path: "$/app/big.bin", version: 2, reason: "pin" }],
  });
  expect(archived).toBeLessThan(size + (3 << 20));
  expect(full - sizeOfData(box)).toBeGreaterThan(1.9 * 2 ** 20);
  await box.ok("restore ../old.tgz");
  const db = await box.open();
  for (const at of [1, 2, 3, 4])
    expect((await vss.readFile(db, "$/app/big.bin", { at })).equals(version(at))).toBe(true);
});

test("the newest version stays, and so does any that a pin, a branch, a merge or a release needs", async () => {
  const box = await withVersions(7);
  await box.ok([
    "create $/pinned $/branch",
    "share a.txt --to $/pinned --at 2",
    "share a.txt --to $/branch --branch --at 3",
  ]);
  await box.ok(["release $/app --at label:v5 --to ../point", "checkout $/branch/a.txt --into ../branch"]);
  await box.ok(["merge $/app/a.txt --at 6 --into $/branch/a.txt", "checkin $/branch/a.txt"], { cwd: "branch" });
  const { removed } = await box.json("archive $/app/a.txt ../old.tgz --through 7 --delete");
  expect(removed.kept.map(({ version, reason }: Record<string, unknown>) => `${version} ${reason}`)).toEqual([
    "6 branch",
    "5 release",
    "3 branch",
    "2 pin",
  ]);
  expect(await readable(box, "$/app/a.txt", 7)).toEqual([2, 3, 5, 6, 7]);
  await box.refused("archive $/app ../all.tgz --delete", /The release .* depends on \$\/app/);
  await box.expectClean();
});

test("a branch made while versions were away gets them back too", async () => {
  const box = await withVersions(3);
  await box.ok(["archive $/app ../old.tgz --through label:v2 --delete", "create $/b", "share a.txt --to $/b --branch"]);
  expect(await readable(box, "$/b/a.txt", 3)).toEqual([3]);
  await box.ok("restore ../old.tgz");
  expect(await readable(box, "$/b/a.txt", 3)).toEqual([1, 2, 3]);
  await box.expectClean();
});

test("--delete is refused while a file is checked out, before anything is written", async () => {
  const box = await withVersions(2);
  await box.ok("checkout $/app/sub/b.txt");
  for (const more of ["", "--through 1"])
    await box.refused(`archive $/app ../a.tgz --delete ${more}`, "is checked out by ann");
  expect(fs.readdirSync(box.root).sort()).toEqual(["app", "db"]);
  await box.ok(["archive $/app ../a.tgz", "restore ../a.tgz --to $/copy"]);
  expect((await box.json("properties $/copy/app/sub/b.txt"))[0].checkouts).toEqual([]);
});

test("an existing file is overwritten only with --yes, and never while it holds the only copy of a version", async () => {
  const box = await withVersions(2);
  box.write({ "a.tgz": "precious" });
  await box.refused("archive $/app ../a.tgz", /This would overwrite .*a\.tgz/);
  expect(box.read("a.tgz")).toBe("precious");
  await box.ok("archive $/app ../a.tgz --yes --through label:v1 --delete");
  await box.refused("archive $/app ../a.tgz --yes", "holds 1 version that the database no longer has");
  await box.ok(["restore ../a.tgz", "archive $/app ../a.tgz --yes"]);
});

/** Archives with --delete, and runs `meddle` when the file has been written and is about to be flushed. */
async function archiveWhile(box: Sandbox, meddle: (temporary: string) => unknown) {
  const flush = async (path: string) => {
    if (path.startsWith(box.path("a.tgz"))) await meddle(path);
    return nodeFileSystem.flush(path);
  };
  const db = await box.open({ fs: { ...intercept(nodeFileSystem, () => {}), flush } });
  return vss.archive(db, "$/app", "a.tgz", { delete: true });
}

test("nothing is deleted when the archive does not read back whole", async () => {
  const box = await withVersions(2);
  const before = box.databaseFiles();
  await expect(archiveWhile(box, (path) => damage(path, 0.8))).rejects.toMatchObject({ code: "BAD_ARCHIVE" });
  expect(box.databaseFiles()).toEqual(before);
  expect(fs.readdirSync(box.root).sort()).toEqual(["app", "db"]);
});

test.each([{ "a.txt": "newer\n" }, { "sub/new.txt": "new\n" }])(
  "nothing is deleted when %o is checked in while the archive is written",
  async (files) => {
    const box = await withVersions(1);
    await expect(archiveWhile(box, () => edit(box, files))).rejects.toThrow(/changed while .* nothing was deleted/);
    expect(Object.keys(await portrait(await box.open(), "$/app"))).toContain(`/${Object.keys(files)[0]}`);
  },
);

test("--deleted-only takes the deleted items, and they come back deleted", async () => {
  const box = await withVersions(2);
  await box.refused("archive $/app ../none.tgz --deleted-only", "$/app holds no deleted items");
  await box.ok(["delete $/app/a.txt $/app/sub/b.txt", "archive $/app ../gone.tgz --deleted-only --delete"]);
  const deleted = async () => (await box.json("dir $/ -R --deleted")).map(({ path }: { path: string }) => path);
  expect(await deleted()).toEqual([]);
  await box.ok(["restore ../gone.tgz", "restore ../gone.tgz --to $/copy"]);
  expect(await deleted()).toEqual(["$/app/a.txt", "$/app/sub/b.txt", "$/copy/app/a.txt", "$/copy/app/sub/b.txt"]);
  await box.ok("recover $/copy/app/a.txt");
  expect(await readable(box, "$/copy/app/a.txt", 2)).toEqual([1, 2]);
  await box.expectClean();
});

test("the switches of ssarc and ssrestor work, with the file first or second", async () => {
  const box = await withVersions(3);
  box.defaults.env = { SSDIR: undefined };
  box.defaults.cwd = ".";
  await box.ok([
    `archive -D- -S${box.db} -I- -Yann -Cwhy whole.ssa $/app`,
    `ARCHIVE -d -VLv2 -s${box.db} $/app old.ssa`,
  ]);
  expect(await box.json("restore -L old.ssa")).toMatchObject({ through: 5, versions: 3 });
  expect(await box.json("restore -T whole.ssa")).toMatchObject({ comment: "why", versions: 4 });
  await box.ok([`restore -S${box.db} old.ssa $/app`, `restore -P$/copy -S${box.db} $/APP whole.ssa`]);
  await box.ok([`delete $/copy/app/sub --db db`, `archive -X -D -Sdb gone.ssa $/copy`]);
  box.defaults.env = {};
  for (const project of ["app", "copy/app"]) expect(await readable(box, `$/${project}/a.txt`, 3)).toEqual([1, 2, 3]);
  await box.refused("restore whole.ssa $/lib", "is an archive of $/app, not of $/lib");
});

test("archive needs the read right on all that it takes, and --delete the destroy right", async () => {
  const box = await withVersions(2);
  await vss.setPassword(await box.open({ user: "Admin" }), "secret");
  const admin = await box.open({ user: "Admin", password: "secret" });
  await vss.setSecurity(admin, true);
  const grant = (project: string, right: vss.Right) => vss.setRight(admin, project, "ann", right);
  await grant("$/", "add");
  await grant("$/app/sub", "none");
  await box.refused("archive $/app ../a.tgz", "ann lacks the read right on $/app/sub");
  await grant("$/app/sub", "read");
  for (const more of ["", "--through 1"])
    await box.refused(`archive $/app ../a.tgz --delete ${more}`, "lacks the destroy right");
  await box.ok("archive $/app ../a.tgz");
  await box.refused("restore ../a.tgz --to $/app/sub", "lacks the add right on $/app/sub");
});

test.each([
  ["archive $/none ../a.tgz", "$/none does not exist"],
  ["archive $/app ../no/a.tgz", /The folder .*no does not exist/],
  ["archive $/app ../db", "is a folder"],
  ["archive $/app ../db/data/a.tgz", "lies in the database's data"],
  ["archive $/app $/app", "Both $/app and $/app are items"],
  ["archive $/app ../a.tgz --through 9", "has no version 9"],
  ["archive $/app ../a.tgz --through 1 --deleted-only", "cannot be combined"],
  ["restore ../none.tgz", "it does not exist"],
  ["restore ../db", "is not a vss archive"],
])("vss %s is refused", async (command, message) => (await withVersions(1)).refused(command, message));

test("tar lists and unpacks an archive, and a file's newest version can be read from it", async () => {
  const box = await sandbox({ "a.bin": bytesOf(1, 3 << 20) });
  await edit(box, { "a.bin": bytesOf(2, 3 << 20) });
  await box.ok("archive $/app ../a.tgz");
  const tar = (...args: string[]) => spawnSync("tar", args, { cwd: box.root, encoding: "utf8" });
  expect(tar("-tzf", "a.tgz").stdout.trim().split(/\r?\n/)).toEqual([
    "vss-archive.json",
    "history.jsonl",
    "content/caaaaaaa/2",
    "content/caaaaaaa/1.delta",
    "SHA256SUMS",
  ]);
  expect(tar("-xzf", "a.tgz").status).toBe(0);
  expect(fs.readFileSync(box.path("content/caaaaaaa/2")).equals(bytesOf(2, 3 << 20))).toBe(true);
});
