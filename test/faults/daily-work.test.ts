import fs from "node:fs";
import { test } from "vitest";
import { add, checkIn, checkInAll, checkOut, type Database, deleteItems, renameItem } from "../../vss/index.js";
import { writeFiles } from "../support/sandbox.js";
import { expectAtomic } from "./every-call.js";

const FILES = { "app/a.txt": "one\n", "app/b.bin": Buffer.from([0, 1, 2]), "app/sub/c.txt": "three\n" };

async function added(db: Database, folder: string) {
  writeFiles(folder, FILES);
  await add(db, ["app"], { recursive: true });
}

test("an add happens wholly or not at all", () =>
  expectAtomic({
    prepare: async (_db, folder) => writeFiles(folder, FILES),
    act: (db) => add(db, ["app"], { recursive: true }),
  }));

test("a check-in of many files happens wholly or not at all", () =>
  expectAtomic({
    async prepare(db, folder) {
      await added(db, folder);
      await checkOut(db, ["$/app"], { recursive: true });
      writeFiles(folder, { "app/a.txt": "one, edited\n", "app/b.bin": "", "app/sub/c.txt": "3\n" });
    },
    act: (db) => checkIn(db, ["$/app"], { recursive: true }),
  }));

test("a check-in that adds, updates and deletes happens wholly or not at all", () =>
  expectAtomic({
    async prepare(db, folder) {
      await added(db, folder);
      writeFiles(folder, { "app/a.txt": "one, edited\n", "app/new.txt": "new\n" });
      fs.rmSync(`${folder}/app/sub`, { recursive: true });
    },
    act: (db) => checkInAll(db, { project: "$/app" }),
  }));

test("a rename happens wholly or not at all", () =>
  expectAtomic({ prepare: added, act: (db) => renameItem(db, "$/app/sub", "lib") }));

test("a delete happens wholly or not at all", () =>
  expectAtomic({ prepare: added, act: (db) => deleteItems(db, ["$/app/a.txt", "$/app/sub"]) }));
