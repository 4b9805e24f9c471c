// Each gets a clear error and exit status 100, and changes nothing in the database.
import fs from "node:fs";
import { expect, test, vi } from "vitest";
import { encodeJson } from "../../../vss/store/format/record.js";
import { sandbox } from "../../support/sandbox.js";

test.each<[string | string[], RegExp]>([
  ["dir --db nowhere", /nowhere is not a database: it does not exist/],
  ["dir --db .", /is not a database: it has no srcsafe.ini/],
  ["dir --db a.txt", /is not a database: it is a file/],
  ["init .", /Cannot make a database in .*: it is not empty/],
  ["init ../db", /it is not empty/],
  ["init a.txt", /it is a file/],
  ["view b.txt", /\$\/app\/b.txt does not exist/],
  ["view sub", /\$\/app\/sub is a project, and this needs a file/],
  ["view a.txt --at 2", /a.txt has no version 2/],
  ["view a.txt --at 0", /"0" is not a version/],
  ["get . --at label:none", /has no label "none"/],
  ["get . --at change:99", /has no change 99: the last change is 2/],
  ["get . --at date:1999-01-01", /has no version as old as/],
  ["get . --at date:2026-02-31", /2026-02-31 is not a date/],
  ["dir ../../..", /leads above \$\//],
  ["add missing.txt", /missing.txt does not exist/],
  ["add a.txt", /\$\/app\/a.txt already exists/],
  ["add . -R", /already exists/],
  ["add ../db", /is the database itself/],
  ["create A.TXT", /\$\/app\/A.TXT collides with \$\/app\/a.txt/],
  ["create a.txt/below", /a.txt is a file, and this needs a project/],
  ["create .VSS", /cannot be the name of an item/],
  ["rename a.txt SUB", /SUB collides with \$\/app\/sub/],
  ["rename a.txt ..", /cannot be the name/],
  ["move $/app sub", /cannot be moved into itself/],
  ["delete $/", /is the root project/],
  ["delete a.txt none", /none does not exist/],
  ["recover a.txt", /does not exist among the deleted items/],
  [["create", "é".repeat(128)], /over the limit of 255 bytes/],
  [["create", Array(128).fill("p").join("/")], /over the limit of 128 projects/],
  [["create", "p", "-m", "x".repeat(65537)], /comment is over the limit of 64 KiB/],
  [["label", ".", "x".repeat(256)], /label is over the limit of 255 bytes/],
  [["create", "p", "--user", "a=b"], /cannot be a user's name/],
  ["checkin --frobnicate", /Unknown option '--frobnicate'/],
  ["checkout", /Missing required argument 'item'/],
  ["get '' --force", /--force needs an item/],
  ["frobnicate", /Unknown command 'frobnicate'/],
])("vss %s", async (command, message) => {
  const box = await sandbox({ "a.txt": "a", "sub/": "" });
  await box.refused(command, message);
});

test("with no database, the error says how to name one", async () => {
  const box = await sandbox();
  await box.refused("dir", /No database was given.*\n.*--db DIR or set SSDIR/, { env: { SSDIR: undefined } });
});

test("a newer format is told apart from a damaged version.dat", async () => {
  const box = await sandbox();
  box.write({ "db/data/version.dat": encodeJson("value", { product: "vss", format: 3 }) });
  for (const command of ["create a", "analyze --fix"])
    await box.refused(command, /has format 3, and this vss reads up to 2/);
  box.write({ "db/data/version.dat": Buffer.from(box.read("db/data/version.dat").replace("vss", "vsS"), "latin1") });
  await box.refused("create a", /version.dat is missing or damaged/);
  await box.refused("analyze --fix", /has format 3/);
});

test("a working folder notices that another database has taken its database's place", async () => {
  const box = await sandbox({ "a.txt": "a" });
  box.remove("db");
  await box.ok("init ../db");
  await box.refused("checkin --all", /is no longer the database that .*app came from/, { env: { SSDIR: undefined } });
});

test("two names that differ only in case or normal form are refused, naming both", async () => {
  const box = await sandbox({ "a.txt": "a" });
  box.write({ "app/A.txt": "b", "new/caf\u00e9": "1", "new/cafe\u0301": "2" });
  await box.refused("checkin --all", /\$\/app\/A.txt collides with \$\/app\/a.txt/);
  await box.refused("add new", /\$\/new\/caf.+ collides with \$\/new\/caf/, { cwd: "." });
});

test("a file over 1 TiB is refused at once", async () => {
  const box = await sandbox();
  box.write({ "huge.img": "" });
  fs.truncateSync(box.path("huge.img"), 2 ** 40 + 1);
  await box.refused("add huge.img", /huge.img is over the limit of 1 TiB/);
});

test.each([
  ["changes", 100, (path: string) => fs.appendFileSync(path, "more")],
  ["changes", 20 << 20, (path: string) => fs.truncateSync(path, 5)],
  ["vanishes", 20 << 20, (path: string) => fs.rmSync(path)],
])("a file that %s while it is read (%i bytes) is refused", async (how, size, disturb) => {
  const box = await sandbox();
  box.write({ "app/a.txt": "a", "app/b.bin": Buffer.alloc(size) });
  const read = fs.readSync;
  const spy = vi.spyOn(fs, "readSync").mockImplementation((descriptor, ...rest) => {
    const got = read(descriptor, ...rest);
    if (fs.fstatSync(descriptor).ino === fs.statSync(box.path("app/b.bin")).ino) {
      spy.mockRestore();
      disturb(box.path("app/b.bin"));
    }
    return got;
  });
  await box.refused(
    "add app",
    new RegExp(`b.bin ${how === "changes" ? "changed" : "vanished"} while it was being read`),
  );
  expect(box.isWritable("app/a.txt")).toBe(true);
});
