import { expect, test } from "vitest";
import { analyze } from "../../analyze/index.js";
import { readFile } from "../../vss/disk/file-operations.js";
import {
  add,
  checkInAll,
  createProjects,
  type Database,
  destroyItems,
  type OpenOptions,
  openDatabase,
} from "../../vss/index.js";
import { put } from "../analyze/eventful.js";
import { dump } from "../support/dump.js";
import { writeFiles } from "../support/sandbox.js";
import { atEveryCall, DB, staysSound } from "./every-call.js";

async function twoVersions(db: Database, folder: string) {
  writeFiles(folder, { "app/a.txt": "one\n" });
  await add(db, ["app"]);
  writeFiles(folder, { "app/a.txt": "one\ntwo\n" });
  await checkInAll(db, { project: "$/app" });
}

test("a compress and a delete-unused can be cut off anywhere", async () => {
  const { crashes } = await atEveryCall({
    async prepare(db, folder) {
      await twoVersions(db, folder);
      await createProjects(db, ["$/gone"]);
      await destroyItems(db, ["$/gone"], { confirmed: true });
    },
    act: (_db, options) => analyze(DB, { ...options, compress: true, deleteUnused: true }),
    failReads: false,
  });
  expect(crashes).toBeGreaterThan(100);
});

test("a repair can be cut off anywhere, and the next one finishes it", async () => {
  let original: unknown;
  const repaired = async (options: OpenOptions) => {
    expect((await analyze(DB, { ...options, fix: true })).errors).toBe(0);
    return dump(await openDatabase(DB, options));
  };
  await atEveryCall({
    async prepare(db, folder, disk) {
      await twoVersions(db, folder);
      original = await dump(db);
      put(disk, `${DB}/data/c/caaaaaaa.b`, Buffer.from("one\ntwO\n"));
      put(disk, `${DB}/data/c/caaaaaaa`, readFile(disk, `${DB}/data/c/caaaaaaa`).subarray(0, -20));
      for (const lost of ["changes/2/record", "names.dat", "um.bak"]) put(disk, `${DB}/data/${lost}`, undefined);
    },
    act: (_db, options) => analyze(DB, { ...options, fix: true }),
    observe: async () => "judged by the check",
    async check(options) {
      expect(await repaired(options)).toEqual(original);
      await staysSound(options);
    },
    failReads: false,
  });
});
