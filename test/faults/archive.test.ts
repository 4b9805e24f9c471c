import { expect, test } from "vitest";
import { analyze } from "../../analyze/index.js";
import { filesBelow, readFile } from "../../vss/disk/file-operations.js";
import { nodeFileSystem } from "../../vss/disk/node/node-file-system.js";
import * as vss from "../../vss/index.js";
import { Snapshot } from "../../vss/store/read/snapshot.js";
import { sha, writeFiles } from "../support/sandbox.js";
import { DB, expectAtomic, staysSound } from "./every-call.js";

const [FILE, COPY] = ["/app.tgz", "/copy"];

async function twoVersions(db: vss.Database, folder: string) {
  writeFiles(folder, { "app/a.txt": "one\n" });
  await vss.add(db, ["app"], { recursive: true });
  await nextVersion(db, folder, "two\n");
}

async function nextVersion(db: vss.Database, folder: string, text: string) {
  writeFiles(folder, { "app/a.txt": text });
  await vss.checkInAll(db, { project: "$/app" });
}

const exists = ({ fs }: vss.OpenOptions, path: string) => fs?.stat(path) !== undefined;

/** The last change and what each version of the file reads as. Analyze vouches for the rest. */
function observing(folder: string, file = "$/app/a.txt") {
  return async (options: vss.OpenOptions) => {
    if (!exists(options, `${folder}/srcsafe.ini`)) return "no database";
    const db = await vss.openDatabase(folder, options);
    const read = (at?: number) => vss.readFile(db, file, { at }).then(String, (error) => error.code);
    return [new Snapshot(db.disk).head.commit.id, await read(1), await read()];
  };
}

async function expectSound(folder: string, options: vss.OpenOptions) {
  expect((await analyze(folder, options)).findings.filter(({ severity }) => severity !== "note")).toEqual([]);
}

/** A file of that name is always a whole archive, and whatever has left the database comes back from it. */
async function losesNothing(options: vss.OpenOptions) {
  const db = await vss.openDatabase(DB, options);
  if (exists(options, FILE)) await vss.restore(db, FILE);
  const versions = await Promise.all([1, 2].map((at) => vss.readFile(db, "$/app/a.txt", { at })));
  expect(versions.map(String)).toEqual(["one\n", "two\n"]);
  await expectSound(DB, options);
}

test.each([
  ["a whole project", {}],
  ["old versions", { through: "change:2" }],
])("archiving and deleting %s happens wholly or not at all, and loses nothing", (_what, options) =>
  expectAtomic({
    prepare: twoVersions,
    act: (db) => vss.archive(db, "$/app", FILE, { ...options, delete: true }),
    observe: observing(DB),
    check: oncePerState(losesNothing),
  }),
);

test.each([
  ["in place", {}, undefined],
  ["of old versions", { through: "change:2" }, undefined],
  ["as new items", { delete: false }, "$/copy"],
])("a restore %s happens wholly or not at all", (_what, options, to) =>
  expectAtomic({
    async prepare(db, folder) {
      await twoVersions(db, folder);
      await vss.archive(db, "$/app", FILE, { delete: true, ...options });
    },
    act: (db) => vss.restore(db, FILE, { to }),
    observe: observing(DB, `${to ?? "$"}/app/a.txt`),
    check: oncePerState(staysSound),
  }),
);

/** Most failures leave the same files behind, and to check those again would show nothing new. */
function oncePerState(check: (options: vss.OpenOptions) => Promise<void>) {
  const seen = new Set<string>();
  return async (options: vss.OpenOptions) => {
    const { fs = nodeFileSystem } = options;
    const files = [DB, COPY].flatMap((top) => filesBelow(fs, top).map((name) => `${top}/${name}`));
    const names = exists(options, FILE) ? [FILE, ...files] : files;
    const lasting = names.filter((name) => !name.includes("/locks/"));
    const state = lasting
      .map((name) => name.replace(/[0-9a-f]{12}/g, "") + sha(readFile(fs, name)))
      .sort()
      .join();
    if (seen.size < seen.add(state).size) await check(options);
  };
}

async function backsUpAgain(options: vss.OpenOptions) {
  const db = await vss.openDatabase(DB, options);
  expect((await vss.backup(db, COPY)).change).toBe(new Snapshot(db.disk).change);
  await expectSound(COPY, options);
}

test("an interrupted repeat leaves the earlier backup or the new one, and the next one just works", () =>
  expectAtomic({
    async prepare(db, folder) {
      await twoVersions(db, folder);
      await vss.backup(db, COPY);
      await nextVersion(db, folder, "three\n");
      await vss.addUser(db, "bob");
    },
    act: (db) => vss.backup(db, COPY),
    observe: observing(COPY),
    check: oncePerState(async (options) => {
      await expectSound(COPY, options);
      await backsUpAgain(options);
    }),
  }));

test("an interrupted first backup leaves a whole database or none, and the next one just works", () =>
  expectAtomic({
    prepare: twoVersions,
    act: (db) => vss.backup(db, COPY),
    observe: observing(COPY),
    check: oncePerState(async (options) => {
      if (exists(options, `${COPY}/srcsafe.ini`)) await expectSound(COPY, options);
      await backsUpAgain(options);
    }),
  }));
