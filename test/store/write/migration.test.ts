// The move from format 1 to format 2. test/released cuts it off at every call, beside the release itself.
import fs from "node:fs";
import { fileURLToPath } from "node:url";
import { expect, test } from "vitest";
import { analyze } from "../../../analyze/index.js";
import { filesBelow, readFile } from "../../../vss/disk/file-operations.js";
import { nodeFileSystem } from "../../../vss/disk/node/node-file-system.js";
import * as vss from "../../../vss/index.js";
import { encodeRecord } from "../../../vss/store/format/record.js";
import { on, put } from "../../analyze/eventful.js";
import { dump } from "../../support/dump.js";
import { MemoryDisk } from "../../support/memory-disk.js";

const DB = "/db";
const FROZEN = fileURLToPath(new URL("../../../data-fixtures/format-1/db", import.meta.url));

function thaw() {
  const disk = new MemoryDisk();
  for (const file of filesBelow(nodeFileSystem, FROZEN))
    put(disk, `${DB}/${file}`, fs.readFileSync(`${FROZEN}/${file}`));
  return disk;
}

const formatOn = (disk: vss.FileSystem) => /"format":(\d+)/.exec(String(readFile(disk, `${DB}/data/version.dat`)))?.[1];
const stored = (disk: MemoryDisk) =>
  filesBelow(disk, DB)
    .filter((file) => !/^data\/(backup|locks)\//.test(file))
    .map((file) => [file, readFile(disk, `${DB}/${file}`).toString("base64")]);

test("reads, rehearsals, refusals and writes with nothing to do leave a database of format 1 as it is", async () => {
  const disk = thaw();
  const before = stored(disk);
  const db = await vss.openDatabase(DB, on(disk, "builder"));
  await dump(db);
  await analyze(DB, { ...on(disk), fix: true });
  await vss.backup(db, "/copy");
  await vss.archive(db, "$/lib", "/lib.tgz");
  await vss.createProjects(db, ["$/new"], { dryRun: true });
  await expect(vss.deleteItems(db, ["$/none"])).rejects.toMatchObject({ code: "NOT_FOUND" });
  expect(await vss.setSecurity(db, false)).toMatchObject({ change: null });
  expect(stored(disk)).toEqual(before);
});

test("the first write migrates, says so once, takes no change number of its own, and keeps an admin's lock", async () => {
  const disk = thaw();
  const db = await vss.openDatabase(DB, on(disk, "builder"));
  const warnings: string[] = [];
  const options = { onWarning: (warning: string) => void (/clock/.test(warning) || warnings.push(warning)) };
  await vss.lockDatabase(db, "Upgrading");
  expect(formatOn(disk)).toBe("1");
  expect(await vss.addUser(db, "cat", options)).toMatchObject({ change: 27 });
  await expect(vss.createProjects(db, ["$/new"])).rejects.toThrow("locked the database against changes: Upgrading");
  await vss.lockDatabase(db, null);
  await vss.createProjects(db, ["$/new"], options);
  expect([formatOn(disk), ...warnings]).toEqual(["2", expect.stringContaining("from format 1 to format 2")]);
  expect((await analyze(DB, on(disk))).findings).toEqual([]);
});

test("a client that is running refuses a database that has moved on to a newer format", async () => {
  const disk = new MemoryDisk();
  await vss.initDatabase(DB, on(disk));
  const db = await vss.openDatabase(DB, on(disk));
  put(disk, `${DB}/data/aaaaaaaa.cnt`, encodeRecord("value", '{"counter":"length","format":3}'.padEnd(112)));
  for (const call of [vss.listDirectory(db, "$/"), vss.createProjects(db, ["$/new"])])
    await expect(call).rejects.toMatchObject({ code: "NEWER_FORMAT", data: { format: 3 } });
});

test("a flipped byte in the notice to older clients locks nobody out, and is mended", async () => {
  const disk = thaw();
  const db = await vss.openDatabase(DB, on(disk, "builder"));
  await vss.createProjects(db, ["$/one"]);
  const path = `${DB}/data/loggedin/admin.lck`;
  const notice = readFile(disk, path);
  put(disk, path, Buffer.from(notice).fill(0xff, 5, 6));
  await vss.createProjects(db, ["$/two"]);
  expect((await analyze(DB, { ...on(disk), fix: true })).findings).toMatchObject([
    { code: "lock-damaged", repaired: true },
  ]);
  expect(readFile(disk, path)).toEqual(notice);
});
