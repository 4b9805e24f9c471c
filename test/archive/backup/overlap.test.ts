import fs from "node:fs";
import { expect, test } from "vitest";
import { openDatabase } from "../../../vss/index.js";
import { manyFiles, openBelow, overlapCalls } from "../../support/distant-disk.js";
import { dump } from "../../support/dump.js";
import { type Sandbox, sandbox } from "../../support/sandbox.js";
import { bytesOf, damage, edit, otherDatabase, physicalOf, portrait } from "../support.js";

const FILES = 120;

/** Some files have a second version, and one is too large to be read ahead. */
async function withHistory() {
  const box = await sandbox({ ...manyFiles(FILES), "large.bin": bytesOf(1, 1_200_000), "empty.txt": "" });
  await edit(box, manyFiles(30, 2));
  return box;
}

const itemFiles = (paths: string[]) => paths.filter((path) => /\/data\/[a-z]\//.test(path));

async function expectSameAsSource(box: Sandbox) {
  expect(await dump(await openDatabase(box.path("copy"), { user: "ann" }))).toEqual(await dump(await box.open()));
  await box.expectClean("copy");
}

test("a first backup and a repeated one read their items side by side, and equal the source", async () => {
  const box = await withHistory();
  const calls = overlapCalls();
  const backUp = async () => {
    calls.blockingReads.length = 0;
    await box.ok("backup ../copy");
    expect(itemFiles(calls.blockingReads).length).toBeLessThan(10);
    expect(openBelow(box.root)).toEqual([]);
    await expectSameAsSource(box);
  };
  await backUp();
  expect(calls.most.makeFolder).toBeGreaterThan(8);
  await edit(box, manyFiles(100, 3));
  await box.ok(["checkout part0/file110.txt", "destroy $/app/part1 --yes"]);
  await backUp();
});

test.each(["backup ../out", "archive $/app ../out"])(
  "`%s` sees a damaged file that was read ahead",
  async (command) => {
    const box = await withHistory();
    const physical = await physicalOf(box, "$/app/part0/file100.txt");
    damage(box.path(`db/data/${physical[0]}/${physical}.a`), 0.5);
    overlapCalls();
    await box.refused(command, /does not match its SHA-256/);
    expect(fs.readdirSync(box.root).sort()).toEqual(["app", "db"]);
  },
);

test("a first backup that fails while its folders are being made leaves nothing", async () => {
  const box = await sandbox(manyFiles(5));
  const calls = overlapCalls();
  calls.fail("makeFolder", 12);
  await box.refused("backup ../copy", /input\/output error/);
  expect([calls.inFlight(), openBelow(box.root), fs.existsSync(box.path("copy"))]).toEqual([0, [], false]);
});

test("an archive reads its items side by side, also past a read that fails, and restores whole", async () => {
  const box = await withHistory();
  const before = await portrait(await box.open(), "$/app");
  const calls = overlapCalls();
  calls.fail("read", 200);
  await box.ok("archive $/app ../app.tgz");
  expect(itemFiles(calls.blockingReads).length).toBeLessThan(15);
  expect(openBelow(box.root)).toEqual([]);
  const other = await otherDatabase(box);
  await box.ok("restore ../app.tgz --db ../other");
  expect(await portrait(other, "$/app")).toEqual(before);
});
