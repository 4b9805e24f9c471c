// The invariants that the fault tests do not already show.
import fs from "node:fs";
import { hostname } from "node:os";
import { describe, expect, test } from "vitest";
import { Task } from "../../../vss/base/task.js";
import { nodeFileSystem } from "../../../vss/disk/node/node-file-system.js";
import * as vss from "../../../vss/index.js";
import { fileVersion } from "../../../vss/repository/select/file-versions.js";
import { oneItem } from "../../../vss/repository/select/select-items.js";
import { wholeTree } from "../../../vss/repository/select/walk.js";
import { lockWriter } from "../../../vss/store/locks/writer-lock.js";
import { readVersion } from "../../../vss/store/read/read-version.js";
import { dump } from "../../support/dump.js";
import { MemoryDisk } from "../../support/memory-disk.js";
import { seeded } from "../../support/random.js";
import { sandbox, temporaryFolder, writeFiles } from "../../support/sandbox.js";

/** The real disk, counting the bytes read from it. */
function metered() {
  const meter = { bytes: 0, fs: { ...nodeFileSystem } };
  meter.fs.open = (path, mode) => {
    const file = nodeFileSystem.open(path, mode);
    const read = file.read.bind(file);
    return Object.assign(file, {
      read(target: Uint8Array, position: number) {
        meter.bytes += target.length;
        return read(target, position);
      },
    });
  };
  return meter;
}

test("a long history reads back whole, and neither a check-in nor version 1 reads all of its log", async () => {
  const text = (version: number) => `${"line\n".repeat(version % 50)}version ${version}\n`;
  const others = Object.fromEntries(Array.from({ length: 900 }, (_, index) => [`other/${index}.txt`, ""]));
  const box = await sandbox({ "one/file.txt": text(1), ...others });
  const meter = metered();
  const db = await box.open({ cwd: "app/one", fs: meter.fs });
  await vss.checkOut(db, ["file.txt"]);
  const checkIn = (version: number) => {
    box.write({ "app/one/file.txt": text(version) });
    return vss.checkIn(db, ["file.txt"], { keep: true, comment: "x".repeat(1500) });
  };
  const costOfFirst = async () => {
    meter.bytes = 0;
    await vss.readFile(db, "file.txt", { at: 1 });
    return meter.bytes;
  };
  for (let version = 2; version < 100; version++) await checkIn(version);
  const early = await costOfFirst();
  for (let version = 100; version < 400; version++) await checkIn(version);
  const [{ physical }] = await vss.physicalNames(db, "file.txt");
  const size = (file: string) => fs.statSync(box.path(`db/data/${file}`)).size;
  const log = size(`${physical[0]}/${physical}`);

  meter.bytes = 0;
  await checkIn(400);
  expect(meter.bytes).toBeLessThan(Math.min(log / 8, size("crcs.dat")));
  expect(await costOfFirst()).toBeLessThan(early + log / 8);
  for (let version = 1; version <= 400; version++)
    expect(String(await vss.readFile(db, "file.txt", { at: version }))).toBe(text(version));
  expect(String(await vss.readFile(db, "file.txt", { at: "change:103" }))).toBe(text(101));
});

test("a reader keeps its change while writers go on, rename, and compress", async () => {
  const big = seeded(1).bytes(1_500_000);
  const box = await sandbox({ "small.txt": "first", "big.bin": big });
  await (await box.open()).read({}, async (context) => {
    for (const text of ["second", "third"]) {
      box.write({
        "app/small.txt": text,
        "app/big.bin": Buffer.concat([Buffer.from(text), big.subarray(text.length)]),
        [`app/${text}`]: "",
      });
      await box.ok("checkin --all");
    }
    await box.ok(["rename small.txt renamed.txt", "analyze --compress"]);
    const files = wholeTree(context, oneItem(context, "$/app")).map((item) => fileVersion(context, item));
    expect(files.map(({ path, version }) => `${path};${version}`)).toEqual(["$/app/big.bin;1", "$/app/small.txt;1"]);
    const [first, second] = await Promise.all(files.map((file) => readVersion(context.snapshot, file, context.task)));
    expect([first.equals(big), String(second)]).toEqual([true, "first"]);
  });
});

test("derived files never change an answer, be they missing, stale or from another database", async () => {
  const files = Object.fromEntries(Array.from({ length: 40 }, (_, index) => [`folder${index}/file.txt`, `${index}`]));
  const box = await sandbox(files);
  const derived = ["aaaaaaaa.cnt", "crcs.dat", "names.dat", "status.dat", "labels/labels.dat", "touched/0.dat"];
  const stale = derived.map((name) => fs.readFileSync(box.path(`db/data/${name}`)));
  fs.cpSync(box.db, box.path("other"), { recursive: true });
  // The same change numbers, with other content.
  for (const [db, last] of [
    ["other", 38],
    ["db", 39],
  ]) {
    await box.ok(`get $/app -R --db ../${db} --into ../${db}-work`);
    box.write({ [`${db}-work/folder${last}/file.txt`]: "edited" });
    const commands = [
      "checkin --all",
      `rename folder${last - 2} z`,
      `checkout folder${last - 4}/file.txt`,
      `label . v${last}`,
    ];
    await box.ok(commands, { cwd: `${db}-work`, env: { SSDIR: box.path(`${db}`) } });
  }
  const expected = await dump(await box.open());
  const foreign = derived.map((name) => fs.readFileSync(box.path(`other/data/${name}`)));
  for (const contents of [stale, foreign, []]) {
    for (const [index, name] of derived.entries()) {
      if (contents[index]) fs.writeFileSync(box.path(`db/data/${name}`), contents[index]);
      else box.remove(`db/data/${name}`);
    }
    expect(await dump(await box.open())).toEqual(expected);
    await box.refused("checkout $/app/folder35/file.txt --into ../bob", /checked out by ann/, { user: "bob" });
  }
  await box.ok("create $/new");
  expect((await box.json("physical $/new"))[0].physical).toBe("edaaaaaa");
});

test("a log that was replaced by an older copy is refused, even where its data file happens to fit", async () => {
  const box = await sandbox({ "a.txt": "one" });
  const older = box.read("db/data/c/caaaaaaa");
  box.write({ "app/a.txt": "two" });
  await box.ok(["checkin --all", "label . two", "rollback a.txt --at 1"]);
  box.write({ "db/data/c/caaaaaaa": Buffer.from(older, "latin1") });
  await box.refused("view a.txt --at label:two", /lacks change 5: it was cut short or replaced by an older copy/);
});

test("at rest an item is a log and one data file, which is its newest version byte for byte", async () => {
  const box = await sandbox({ "a.txt": "one\r\n\x1a" });
  expect(box.tree("db/data/c")).toEqual({ caaaaaaa: expect.any(String), "caaaaaaa.a": "one\r\n\x1a" });
  const log = box.read("db/data/c/caaaaaaa");
  box.write({ "app/a.txt": "two" });
  await box.ok("checkin --all");
  expect(box.tree("db/data/c")).toEqual({
    caaaaaaa: expect.toSatisfy((now) => now.startsWith(log)),
    "caaaaaaa.b": "two",
  });
});

test("a check-in leaves another link to the old data file alone, and gets past a folder under the new one's name", async () => {
  const box = await sandbox({ "a.txt": "one" });
  fs.linkSync(box.path("db/data/c/caaaaaaa.a"), box.path("link"));
  box.write({ "db/data/c/caaaaaaa.b/": "", "app/a.txt": "two" });
  expect((await box.run("checkin --all")).stderr).toBe("");
  expect(box.read("link")).toBe("one");
  await box.expectClean();
});

test("a database that was moved by a tool that drops empty files and folders just works", async () => {
  const box = await sandbox({ "empty.txt": "", "a.txt": "a" });
  for (const [name, bytes] of Object.entries(box.tree("db")))
    if (bytes !== "") box.write({ [`moved/${name}`]: Buffer.from(bytes, "latin1") });
  box.remove("db");
  box.write({ "app/empty.txt": "no longer", "app/new/b.txt": "b" });
  await box.ok(["checkin --all --db ../moved", "view empty.txt --at 1"], { env: { SSDIR: undefined } });
  await box.expectClean("moved");
});

test("a disk that is too full is refused before anything is copied", async () => {
  const [disk, folder] = [new MemoryDisk(), temporaryFolder()];
  await vss.initDatabase("/db", { fs: disk });
  writeFiles(folder, { "big.bin": Buffer.alloc(8 << 20) });
  disk.free = 6 << 20;
  await expect(vss.add(await vss.openDatabase("/db", { fs: disk, cwd: folder }), ["big.bin"])).rejects.toMatchObject({
    code: "DISK_FULL",
    message: expect.stringContaining("8.3 MiB is needed and 6.0 MiB is free"),
  });
});

test("a call that is cancelled changes nothing, and reports progress until then", async () => {
  const box = await sandbox();
  box.write({ "app/a.txt": "a" });
  const [before, cancel] = [box.databaseFiles(), new AbortController()];
  const adding = vss.add(await box.open(), ["app"], {
    signal: cancel.signal,
    onProgress: ({ phase }) => phase === "Adding" && cancel.abort(),
  });
  await expect(adding).rejects.toMatchObject({ code: "ABORTED" });
  expect(box.databaseFiles()).toEqual(before);
});

describe("the writer lock", () => {
  const heldBy = async (holder: object, modified = new Date()) => {
    const box = await sandbox();
    box.write({
      "db/data/locks/writer/": "",
      "db/data/locks/writer.json": JSON.stringify({ user: "bob", copy: "c", since: "noon", token: "t", ...holder }),
    });
    fs.utimesSync(box.path("db/data/locks/writer"), modified, modified);
    return box;
  };

  test("of a dead process on this machine is replaced at once", async () => {
    const box = await heldBy({ host: hostname(), pid: 2 ** 30 });
    expect((await vss.createProjects(await box.open({ lock: { staleAfterMs: 1e9, waitMs: 1 } }), ["a"])).change).toBe(
      2,
    );
  });

  test.each([1990, 2090])("of another machine is judged by its heartbeat, even with that clock in %i", async (year) => {
    const box = await heldBy({ host: "far", pid: 7 }, new Date(year, 0));
    await expect(vss.createProjects(await box.open({ lock: { waitMs: 20 } }), ["a"])).rejects.toThrow(
      "being written by bob on far (process 7, since noon)",
    );
    expect((await vss.createProjects(await box.open({ lock: { staleAfterMs: 20 } }), ["a"])).change).toBe(2);
  });

  test("tells a waiting user who holds it, and does not hold readers up", async () => {
    const box = await sandbox();
    const db = await box.open();
    const release = await lockWriter(db.disk, "bob", new Task());
    expect(await vss.listDirectory(db, "$/")).toEqual([]);
    const warnings: string[] = [];
    await vss.createProjects(db, ["a"], { onWarning: (warning) => void (warnings.push(warning) && release()) });
    expect(warnings).toEqual([expect.stringMatching(/^Waiting for bob on .* to finish writing/)]);
  });
});
