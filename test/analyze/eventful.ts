// A small database in memory that has one of everything, for damaging.

import { createFile, ensureFolder, filesBelow, readFile } from "../../vss/disk/file-operations.js";
import * as vss from "../../vss/index.js";
import { MemoryDisk } from "../support/memory-disk.js";
import { seeded } from "../support/random.js";
import { temporaryFolder, writeFiles } from "../support/sandbox.js";

export const on = (fs: vss.FileSystem, user = "ann"): vss.OpenOptions => ({
  fs,
  user,
  now: () => 1e12,
  machine: "pc1",
  lock: { staleAfterMs: 0 },
});

export function put(disk: MemoryDisk, path: string, bytes: Buffer | undefined) {
  if (disk.stat(path)) disk.remove(path);
  ensureFolder(disk, path.slice(0, path.lastIndexOf("/")));
  if (bytes) createFile(disk, path, bytes);
}

export const dataFiles = (disk: MemoryDisk) =>
  filesBelow(disk, "/db/data")
    .filter((file) => !/^(locks|loggedin|backup)\//.test(file))
    .sort();

export const LONG_NAME = `${"a long name, ".repeat(15)}ü.txt`;
export const setupText = (version: number) =>
  Array.from({ length: 12 }, (_, line) => `key${line}=${line < version ? `edit ${version}` : "first"}\r\n`).join("");

/** `older` holds, for each file, the last different content that it had. A copy of the finished database lies in /backup. */
export async function eventfulDatabase() {
  const disk = new MemoryDisk();
  const folder = temporaryFolder();
  const random = seeded(6);
  const binary = random.bytes(1500);
  await vss.initDatabase("/db", on(disk));
  const db = await vss.openDatabase("/db", { ...on(disk), cwd: folder });
  const bob = await vss.openDatabase("/db", { ...on(disk, "bob"), cwd: folder });
  const edit = (files: Record<string, string | Buffer>) => {
    writeFiles(`${folder}/app`, files);
    return vss.checkInAll(db, { project: "$/app", comment: "An edit" });
  };
  writeFiles(`${folder}/app`, {
    "setup.inf": setupText(0),
    "bin/tool.exe": binary,
    [LONG_NAME]: "long\n",
    "empty.txt": "",
    "old.txt": "old\n",
    "secret.txt": "secret\n",
  });
  const steps = [
    () => vss.add(db, ["app"], { recursive: true }),
    () => edit({ "setup.inf": setupText(1), "bin/tool.exe": Buffer.concat([random.bytes(200), binary]) }),
    () => vss.labelItem(db, "$/app", "1.0"),
    () => edit({ "setup.inf": setupText(2) }),
    () => vss.createProjects(db, ["$/other"]),
    () => vss.shareItems(db, "$/app/setup.inf", { to: "$/other", at: 2 }),
    () => vss.shareItems(db, "$/app/bin/tool.exe", { to: "$/other", branch: true }),
    () => vss.rollbackFile(db, "$/other/tool.exe", 1),
    () => vss.labelItem(db, "$/app/setup.inf", "1.0"),
    () => vss.deleteItems(db, ["$/app/old.txt"]),
    () => vss.destroyItems(db, ["$/app/secret.txt"], { confirmed: true }),
    () => vss.checkOut(bob, ["$/app/bin/tool.exe"], { into: "bob" }),
    () => vss.setRight(db, "$/app", "bob", "checkout"),
    () => vss.labelItem(db, "$/", "all"),
  ];
  const [older, newest] = [new Map<string, Buffer>(), new Map<string, Buffer>()];
  for (const step of [async () => {}, ...steps]) {
    await step();
    for (const file of dataFiles(disk)) {
      const [before, now] = [newest.get(file), readFile(disk, `/db/data/${file}`)];
      if (before && !before.equals(now)) older.set(file, before);
      newest.set(file, now);
    }
  }
  for (const file of filesBelow(disk, "/db")) put(disk, `/backup/${file}`, readFile(disk, `/db/${file}`));
  const physical = async (path: string) => (await vss.physicalNames(db, path))[0]?.physical ?? "";
  const fileOf = async (path: string) => (await physical(path)).replace(/^./, "$&/$&");
  return { disk, older, folder, fileOf };
}
