import fs from "node:fs";
import { expect, test } from "vitest";
import { catchUp } from "../../../vss/archive/backup/catch-up.js";
import { lastBackup } from "../../../vss/archive/backup/last-backup.js";
import { Task } from "../../../vss/base/task.js";
import { nodeFileSystem } from "../../../vss/disk/node/node-file-system.js";
import { backup, checkInAll, destroyItems, openDatabase, setPassword } from "../../../vss/index.js";
import { buildDatabase } from "../../../vss/repository/database/init.js";
import { ROOT } from "../../../vss/store/format/physical.js";
import { Snapshot } from "../../../vss/store/read/snapshot.js";
import { walkVersions } from "../../../vss/store/read/walk-versions.js";
import { dump } from "../../support/dump.js";
import { intercept } from "../../support/intercept.js";
import { type Sandbox, sandbox } from "../../support/sandbox.js";
import { bytesOf, damage, discardDestroyed, edit, physicalOf } from "../support.js";

const FILES = { "a.txt": "one\n", "sub/b.txt": "two\n", empty: "" };

async function expectEqualCopy(box: Sandbox, folder = "copy") {
  await box.expectClean(folder);
  expect(await dump(await openDatabase(box.path(folder), { user: "ann" }))).toEqual(await dump(await box.open()));
}

test("a backup is a database that opens directly, and a repeat brings it up to date", async () => {
  const box = await sandbox(FILES);
  const first = await box.transcript("backup ../copy");
  await expectEqualCopy(box);
  await edit(box, { "a.txt": "one, edited\n" });
  await edit(box, { "a.txt": "one, edited again\n", "new.txt": "new\n" });
  await box.ok(["label $/app v1", "destroy $/app/sub --yes"]);
  const rest = await box.transcript(["backup ../copy", "backup ../copy"]);
  await expectEqualCopy(box);
  expect(`${first}\n${rest}`.replace(/[\d.]+ KiB/g, "N KiB")).toMatchInlineSnapshot(`
    "$ vss backup ../copy
    Backed up to ~/copy, as of change 2: 6 items, N KiB copied and verified.
    $ vss backup ../copy
    Backed up to ~/copy, from change 2 to 6: 5 items, N KiB copied and verified.
    $ vss backup ../copy
    The backup in ~/copy is up to date, at change 6."
  `);
  expect(lastBackup((await box.open()).disk)).toMatchObject({ folder: box.path("copy"), change: 6 });
});

test("a repeat does not copy a large file again because it was checked out, or its log written anew", async () => {
  const box = await sandbox({ "big.bin": bytesOf(1, 3 << 20) });
  expect((await box.json("backup ../copy")).bytes).toBeGreaterThan(3 << 20);
  await box.ok("checkout big.bin");
  expect((await box.json("backup ../copy")).bytes).toBeLessThan(4096);
  const file = await physicalOf(box, "$/app/big.bin");
  await (await box.open()).write({}, async ({ tx, snapshot, task }) => {
    await tx.rewrite(file, walkVersions(snapshot, file, task), { keepData: true });
    tx.record(ROOT, { type: "maintain", action: "compress" });
    return {};
  });
  await box.ok(["backup ../copy", "undocheckout big.bin"]);
  expect((await box.json("backup ../copy")).bytes).toBeLessThan(4096);
  await expectEqualCopy(box);
});

test("a large delta is appended to the copy's log", async () => {
  const box = await sandbox({ "big.bin": bytesOf(1, 2 << 20) });
  await box.ok("backup ../copy");
  await edit(box, { "big.bin": bytesOf(2, 2 << 20) });
  await box.ok("backup ../copy");
  await expectEqualCopy(box);
});

test("a backup follows a compress, which folds the journal and writes logs anew", async () => {
  const box = await sandbox(FILES);
  await edit(box, { "a.txt": "2\n" });
  await box.ok("backup ../copy");
  await edit(box, { "sub/b.txt": "2\n" });
  await box.ok(["archive $/app/sub ../sub.tgz --delete", "analyze --compress --delete-unused --yes", "backup ../copy"]);
  box.write({ "app/a.txt": "3\n" });
  await box.ok(["checkout a.txt", "checkin a.txt"]);
  await box.ok(["restore ../sub.tgz", "analyze --compress --delete-unused --yes", "backup ../copy"]);
  await box.expectClean();
  await expectEqualCopy(box);
});

test("logs that the source has discarded leave the copy too", async () => {
  const box = await sandbox(FILES);
  await box.ok(["backup ../copy", "destroy $/app/sub --yes"]);
  await discardDestroyed(await box.open());
  await box.ok(["backup ../copy", "backup ../second"]);
  await expectEqualCopy(box);
  await expectEqualCopy(box, "second");
  const items = (folder: string) => Object.keys(box.databaseFiles(folder)).filter((name) => /^data\/.\//.test(name));
  expect(items("copy")).toEqual(items("db"));
});

/** Runs `meddle` once, after the backup has pinned its change and before it reads any item. */
async function backUpWhile(box: Sandbox, meddle: () => Promise<unknown>) {
  const db = await box.open();
  const [source, task] = [new Snapshot(db.disk), new Task()];
  await meddle();
  let change = 0;
  await buildDatabase(nodeFileSystem, box.path("copy"), task, async (stage) => {
    const result = await catchUp({ source, copy: undefined, stage, task });
    change = result.source.change;
    return result.journal;
  });
  return change;
}

test("check-ins after the pinned change stay out of the copy", async () => {
  const box = await sandbox(FILES);
  const change = await backUpWhile(box, async () => {
    for (const text of ["2", "3", "4"]) await edit(box, { "a.txt": text, [text]: text });
  });
  expect(change).toBe(2);
  expect((await box.run(`view $/app/a.txt --db ${box.path("copy")}`)).stdout).toBe("one\n");
  await box.ok("backup ../copy");
  await expectEqualCopy(box);
});

test.each([
  ["destroys a file", async (box: Sandbox) => destroyItems(await box.open(), ["$/app/a.txt"], { confirmed: true })],
  ["becomes a user", async (box: Sandbox) => box.ok("create $/other", { user: "bob" })],
])("when someone %s after the pinned change, the pin moves on", async (_what, meddle) => {
  const box = await sandbox(FILES);
  expect(await backUpWhile(box, () => meddle(box))).toBe(3);
  await box.ok("backup ../copy");
  await expectEqualCopy(box);
});

test.each([
  ["data file", (log: string) => `${log}.b`],
  ["log", (log: string) => log],
])("a damaged %s in the source is reported, and never replaces the good copy", async (_what, fileOf) => {
  const box = await sandbox(FILES);
  await box.ok("backup ../copy");
  const before = box.databaseFiles("copy");
  await edit(box, { "a.txt": "edited\n" });
  const file = await physicalOf(box, "$/app/a.txt");
  damage(box.path(`db/data/${file[0]}/${fileOf(file)}`), 0.7);
  await box.refused("backup ../copy", /damage in 1 item, so the backup was left as it was/);
  expect(box.databaseFiles("copy")).toEqual(before);
  await box.refused("backup ../first", /damage in 1 item/);
  expect(fs.existsSync(box.path("first"))).toBe(false);
});

test("a version that the source has given up as lost is not taken from the copy", async () => {
  const box = await sandbox(FILES);
  await box.ok("backup ../copy");
  const file = await physicalOf(box, "$/app/a.txt");
  await (await box.open()).write({}, async ({ tx }) => {
    tx.record(file, { type: "absent", from: 1, to: 1, reason: "lost" });
    await tx.rewrite(file);
    return {};
  });
  await box.refused("backup ../copy", "$/app/a.txt: Version 1 is recorded as lost, and the backup still has it.");
  expect((await box.run(`view $/app/a.txt --db ${box.path("copy")}`)).stdout).toBe("one\n");
});

test("a folder that is not this database's untouched copy is refused, and left alone", async () => {
  const box = await sandbox(FILES);
  await box.ok(["init ../other", "backup ../written", `create $/x --db ${box.path("written")}`, "create $/y"]);
  await box.ok(["backup ../broken"]);
  for (const twin of ["um.dat", "um.bak"]) box.remove(`broken/data/${twin}`);
  box.write({ "full/notes.txt": "mine" });
  fs.symlinkSync(box.db, box.path("link"), "junction");
  for (const [folder, message] of Object.entries({
    other: "it holds a different database",
    written: "someone has written to it",
    broken: /The backup in .*broken is damaged/,
    full: "it is not empty",
    db: "it is the database itself",
    link: "it is the database itself",
  })) {
    const before = box.databaseFiles(folder);
    await box.refused(`backup ../${folder}`, message);
    expect(box.databaseFiles(folder)).toEqual(before);
  }
  await box.refused("backup ../db/data/inner", "it lies in the database's data");
  fs.symlinkSync(box.path("db/data"), box.path("way-in"), "junction");
  await box.refused("backup ../way-in/inner", "it lies in the database's data");
  await box.refused("archive $/app ../way-in/a.tgz", "lies in the database's data");
});

test("the settings are copied with their includes, and nothing in them leads back to the source", async () => {
  const box = await sandbox(FILES);
  fs.renameSync(box.path("db/data"), box.path("elsewhere"));
  const ini = `Data_Path = ${box.path("elsewhere")}\r\n#include ..\\site.ini\r\n#include More\\Local.ini\r\n`;
  box.write({
    "db/srcsafe.ini": Buffer.from(`\ufeff${ini}`, "utf16le"),
    "site.ini": `Keyword_Masks = *.c\nJournal_File = ${box.path("journal.txt")}\n[$/app]\nShadow = ../shadow\n`,
    "db/more/local.ini": "Multiple_Checkouts = Yes\n",
    "db/users/ann/ss.ini": "Project = $/app\n",
  });
  await box.ok("backup ../copy");
  for (const gone of ["db", "elsewhere", "site.ini"]) box.remove(gone);
  const copy = await openDatabase(box.path("copy"), { user: "ann", cwd: box.path("app") });
  const settings = copy.settings();
  expect(["Keyword_Masks", "Multiple_Checkouts", "Project"].map((key) => settings.value(key))).toEqual([
    "*.c",
    "Yes",
    "$/app",
  ]);
  box.write({ "app/a.txt": "recovered\n" });
  expect((await checkInAll(copy)).change).toBe(3);
  expect(fs.readdirSync(box.root).sort()).toEqual(["app", "copy"]);
  await box.expectClean("copy");
});

test("only an admin may back up a secured database, and the copy is secured too", async () => {
  const box = await sandbox(FILES);
  await setPassword(await box.open({ user: "Admin" }), "secret");
  await box.ok("admin security on", { user: "Admin", env: { SSPWD: "secret" } });
  await box.refused("backup ../copy", "only an admin may back up a secured database");
  await backup(await box.open({ user: "Admin", password: "secret" }), "copy");
  await expect(openDatabase(box.path("copy"), { user: "stranger" })).rejects.toThrow("is not a user");
});

test("a backup lists a user whose line reaches users.txt only while that is being copied", async () => {
  const box = await sandbox();
  const before = box.read("db/users.txt");
  await box.ok("create $/first", { user: "bob" });
  const after = box.read("db/users.txt");
  box.write({ "db/users.txt": before });
  const disk = intercept(nodeFileSystem, ({ name, path }) => {
    if (name === "close" && path === box.path("db/users.txt")) box.write({ "db/users.txt": after });
  });
  await backup(await box.open({ fs: disk }), "copy");
  expect(box.read("copy/users.txt")).toContain("bob = users/bob/ss.ini");
  await box.expectClean("copy");
});
