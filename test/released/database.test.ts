// The release writes a database, a working folder, a backup and archives, and today's code carries on in each.
import fs from "node:fs";
import { describe, expect, test } from "vitest";
import { intercept, isReading } from "../support/intercept.js";
import { sha } from "../support/sandbox.js";
import { contentsOf, expectPastKept } from "./contents.js";
import { libraryOf, RELEASED, TODAY } from "./released.js";
import { fileSystemAt } from "./released-file-system.js";
import { ANN, preparedSite } from "./site.js";

const setup = (version: number) => `${"a line that stays\n".repeat(200)}buffers=${version}\n`;
/** More than one block, and no text. */
const binary = (version: number) => Buffer.alloc(1_200_000, `\0${sha("filler")}`).fill(version, 1_100_000, 1_100_100);
const EDIT = "edited, and not yet checked in\n";
const IN_APP = { cwd: "app" };

const site = preparedSite(async (site) => {
  site.write({ "app/held.txt": "held\n", "app/gone.txt": "gone\n", "app/empty": "", "app/docs/Résumé.txt": "one\n" });
  site.write({ "app/setup.ini": setup(1), "app/data.bin": binary(1), "old/notes.txt": "notes 1\n" });
  await site.ok(RELEASED, ["init db", "add app old -R -m 'First drop'"]);
  for (const version of [2, 3]) {
    site.write({ "app/setup.ini": setup(version), "app/data.bin": binary(version) });
    await site.ok(RELEASED, [`checkin --all -m 'Drop ${version}'`, `label . v${version}`], IN_APP);
  }
  site.write({ "old/notes.txt": "notes 2\n" });
  await site.ok(RELEASED, "checkin --all", { cwd: "old" });
  await site.ok(RELEASED, [
    "create $/shared $/branched $/pinned",
    "share $/app/setup.ini --to $/shared",
    "share $/app/setup.ini --to $/branched --branch --user bob",
    "share $/app/setup.ini --to $/pinned --at 2",
    "label $/app/setup.ini v2 --at 1",
    "delete $/app/gone.txt",
    "rename $/app/docs manuals",
    "archive $/old/notes.txt shed.tgz --through 1 --delete --yes",
    "admin user add build --read-only",
    "admin user change ann --admin",
    "admin rights $/ * read",
    "admin rights $/app bob add",
  ]);
  await site.ok(RELEASED, ["password --for ann", "password --for Admin"], { input: `${ANN.password}\n` });
  await site.ok(RELEASED, ["admin security on", "analyze --compress", "backup backup"]);
  await site.ok(RELEASED, ["get -R", "checkout held.txt setup.ini"], IN_APP);
  site.write({ "app/setup.ini": setup(4), "app/held.txt": EDIT });
  await site.ok(RELEASED, "checkin setup.ini", IN_APP);
  await site.ok(RELEASED, "archive $/ all.tgz");
});

/** Checks in version 5 with the released library, whose disk dies so many writes after the commit. */
async function leaveUnapplied(writes: number) {
  await site.ok(RELEASED, "checkout setup.ini", IN_APP);
  site.write({ "app/setup.ini": setup(5) });
  let writesLeft = Number.POSITIVE_INFINITY;
  const dying = intercept(fileSystemAt(), (call) => {
    // The lock is given back, so that no test waits for it to go stale.
    if (isReading(call) || /[\\/]locks\b/.test(call.path)) return;
    if (writesLeft-- <= 0) throw Object.assign(new Error("The disk has died."), { code: "EIO" });
    if (call.name === "rename" && /changes[\\/]\d+$/.test(call.path)) writesLeft = writes;
  });
  const vss = await libraryOf(RELEASED);
  const db = await vss.openDatabase(site.path("db"), { ...ANN, cwd: site.path("app"), fs: dying });
  await vss.checkIn(db, ["setup.ini"]).catch(() => {});
  expect(Object.keys(site.tree("db/data/changes"))).toContainEqual(expect.stringMatching(/^\d+\/work\/plan$/));
  expect(await site.ok(RELEASED, "view $/app/setup.ini")).toBe(setup(5));
}

const contents = (build: typeof TODAY, database = "db") => contentsOf(build, site.path(database));

/** All but the notes of running commands, Analyze and backup, which are no part of the data. */
const storedFiles = () =>
  Object.entries(site.tree("db"))
    .filter(([name]) => !/^data\/(locks|loggedin|backup)\//.test(name))
    .map(([name, content]) => `${name} ${sha(content)}`);

describe.each([
  { state: "at rest", newest: 4, prepare: async () => {} },
  { state: "with a change that is committed but not applied", newest: 5, prepare: () => leaveUnapplied(0) },
  { state: "with a change that is half applied", newest: 5, prepare: () => leaveUnapplied(4) },
])("a database $state", ({ newest, prepare }) => {
  test("reads as it does with the release, and reading changes nothing", async () => {
    await prepare();
    const [before, expected] = [storedFiles(), await contents(RELEASED)];
    const found = await contents(TODAY);
    expect(found).toMatchObject(expected);
    for (let version = 1; version <= newest; version++)
      expect(found.versions[`$/shared/setup.ini;${version}`]).toBe(sha(setup(version)));
    expect(found.versions["$/app/data.bin;1"]).toBe(sha(binary(1)));

    await site.ok(TODAY, [
      "dir $/ -R",
      "history $/ -R",
      "blame $/app/setup.ini",
      "findinfiles buffers $/ -R",
      "get $/app -R --at label:v2 --into fetched",
      "label $/app dry --dry-run",
      "archive $/ today.tgz",
      "backup new-backup",
    ]);
    expect(site.read("fetched/setup.ini")).toBe(setup(1));
    expect((await site.run(TODAY, "status -R", IN_APP)).status).toBe(1);
    await site.expectClean(TODAY);
    expect(storedFiles()).toEqual(before);
    expect(await contents(TODAY, "new-backup")).toMatchObject(expected);
  });

  test("takes the check-in of a file that was held and edited under the release", async () => {
    await prepare();
    const before = await contents(RELEASED);
    expect((await site.run(TODAY, "diff held.txt", IN_APP)).stdout).toContain(`-held\n+${EDIT}`);
    await site.ok(TODAY, "checkin held.txt", IN_APP);
    const after = await contents(TODAY);
    expectPastKept(after, before);
    expect(after.versions).toEqual({ ...before.versions, "$/app/held.txt;2": sha(EDIT) });
    expect([before.checkouts.length, after.checkouts.length]).toEqual([1, 0]);
    await site.expectClean(TODAY);
  });

  test("refreshes the release's backup, before and after a write", async () => {
    await prepare();
    const expected = await contents(RELEASED);
    expect((await contents(RELEASED, "backup")).versions).not.toEqual(expected.versions);
    await site.ok(TODAY, "backup backup");
    expect(await contents(TODAY, "backup")).toMatchObject(expected);
    await site.ok(TODAY, ["checkin held.txt", "backup ../backup"], IN_APP);
    expect(await contents(TODAY, "backup")).toEqual(await contents(TODAY));
    await site.expectClean(TODAY, "backup");
  });
});

test("the release's backup is refreshed from a database that has been written to since", async () => {
  await site.ok(TODAY, ["checkin held.txt", "backup ../backup"], IN_APP);
  expect(await site.ok(TODAY, "view $/app/held.txt --db backup")).toBe(EDIT);
  expect(await contents(TODAY, "backup")).toEqual(await contents(TODAY));
  await site.expectClean(TODAY, "backup");
});

test("a database is recovered from the release's backup, and takes changes", async () => {
  const before = await contents(RELEASED, "backup");
  await site.ok(TODAY, ["backup recovered --db backup", "create $/new --db recovered"]);
  expectPastKept(await contents(TODAY, "recovered"), before);
  await site.expectClean(TODAY, "recovered");
});

test("the working folder keeps its edit through a get, and shares and branches stay what they were", async () => {
  const before = await contents(RELEASED);
  await site.ok(TODAY, ["get -R --skip-edited", "checkout setup.ini"], IN_APP);
  expect(site.read("app/held.txt")).toBe(EDIT);
  site.write({ "app/setup.ini": setup(5) });
  await site.ok(TODAY, ["checkin setup.ini", "analyze --compress"], IN_APP);
  for (const [project, version] of Object.entries({ shared: 5, branched: 3, pinned: 2 }))
    expect(await site.ok(TODAY, `view $/${project}/setup.ini`)).toBe(setup(version));
  expectPastKept(await contents(TODAY), before);
  await site.expectClean(TODAY);
});

test("rights and passwords still hold after a write", async () => {
  await site.ok(TODAY, "create $/app/bobs --user bob");
  const vss = await libraryOf(TODAY);
  const create = async (user: string, password?: string) =>
    vss.createProjects(await vss.openDatabase(site.path("db"), { user, password }), ["$/top"]);
  await expect(create("bob")).rejects.toMatchObject({ code: "NO_RIGHT" });
  await expect(create("stranger")).rejects.toMatchObject({ code: "UNKNOWN_USER" });
  await expect(create("Admin", "wrong")).rejects.toMatchObject({ code: "WRONG_PASSWORD" });
  await expect(create("Admin", ANN.password)).resolves.toMatchObject({ change: expect.any(Number) });
});

test("versions that the release shed come back from its archive", async () => {
  expect((await contents(TODAY)).versions["$/old/notes.txt;1"]).toBe("ARCHIVED");
  await site.ok(TODAY, "restore shed.tgz");
  expect(await site.ok(TODAY, "view $/old/notes.txt --at 1")).toBe("notes 1\n");
  await site.expectClean(TODAY);
});

async function expectRestored(build: typeof TODAY, file: string, source: typeof TODAY) {
  const { versions, labels } = await contents(source);
  await site.ok(build, ["init other", `restore ${file} --db other`]);
  const restored = await contents(build, "other");
  expect(restored.versions).toEqual(versions);
  expect(Object.keys(restored.labels)).toEqual(Object.keys(labels));
  expect(await site.ok(build, "view $/app/setup.ini --at label:v2 --db other")).toBe(setup(1));
  await site.expectClean(build, "other");
}

test("the release's archive restores today", () => expectRestored(TODAY, "all.tgz", RELEASED));

test("today's archive restores with the release", async () => {
  await site.ok(TODAY, ["checkin held.txt", "analyze --compress", "archive $/ ../today.tgz"], IN_APP);
  await expectRestored(RELEASED, "today.tgz", TODAY);
});

test("a FileSystem that was written against the release carries today's library", async () => {
  const before = await contents(RELEASED);
  // The database exists only through that file system, so a call that goes around it finds nothing.
  const [virtual, real] = [site.path("db"), site.path("elsewhere")];
  fs.renameSync(virtual, real);
  const vss = await libraryOf(TODAY);
  const { analyze } = await import(TODAY.analyzeLibrary);
  const options = { ...ANN, fs: fileSystemAt((path) => path.replace(virtual, real)), cwd: site.path("app") };
  const warnings: string[] = [];
  const task = { onWarning: (message: string) => warnings.push(message) };
  const db = await vss.openDatabase(virtual, options);
  await vss.checkIn(db, ["held.txt"], task);
  site.write({ "app/large.bin": Buffer.alloc(20 << 20, "large"), "app/data.bin": binary(4) });
  await vss.checkInAll(db, task);
  await vss.labelItem(db, "$/app", "v5", task);
  expect((await analyze(virtual, { ...options, ...task, compress: true })).findings).toEqual([]);
  expect(`${await vss.readFile(db, "$/app/held.txt")}`).toBe(EDIT);
  expect(warnings.filter((message) => !/\bformat\b/.test(message))).toEqual([]);

  fs.renameSync(real, virtual);
  const after = await contents(TODAY);
  expectPastKept(after, before);
  expect(after.versions["$/app/data.bin;4"]).toBe(sha(binary(4)));
  await site.expectClean(TODAY);
});
