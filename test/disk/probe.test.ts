import { dirname } from "node:path";
import { describe, expect, test } from "vitest";
import { createFile, ensureFolder, removeTree } from "../../vss/disk/file-operations.js";
import { requireFit } from "../../vss/disk/probe/requirements.js";
import { backup, type FileSystem, initDatabase, openDatabase, probeFolder } from "../../vss/index.js";
import { type Call, intercept } from "../support/intercept.js";
import { MemoryDisk, systemError } from "../support/memory-disk.js";
import { Sandbox, temporaryFolder } from "../support/sandbox.js";

type Quirk = (disk: FileSystem) => Partial<FileSystem>;

/** A disk with an empty `/share`, on which some calls are replaced. */
function share(quirk: Quirk = () => ({})): FileSystem {
  const disk = intercept(new MemoryDisk(), () => {});
  disk.makeFolder("/share");
  return { ...disk, ...quirk(disk) };
}

const namesIn = (fs: FileSystem, folder: string) => fs.list(folder).map(({ name }) => name);

function fail(code: string): never {
  throw systemError(code, "use", "/share");
}

const beforeRename =
  (before: (disk: FileSystem, from: string, to: string) => unknown): Quirk =>
  (disk) => ({
    rename(from, to) {
      before(disk, from, to);
      disk.rename(from, to);
    },
  });

const writingWith =
  (position: (wanted: number, size: number) => number | undefined): Quirk =>
  (disk) => ({
    open(path, mode) {
      const file = disk.open(path, mode);
      const write = (bytes: Uint8Array, wanted: number) => {
        const at = position(wanted, file.size());
        if (at !== undefined) file.write(bytes, at);
      };
      return mode === "update" ? { ...file, write } : file;
    },
  });

const UNFIT: Array<[what: string, check: string, quirk: Quirk]> = [
  [
    "lists names in lower case",
    "letter-case",
    (disk) => ({
      open: (path, mode) => disk.open(path.toLowerCase(), mode),
      stat: (path) => disk.stat(path.toLowerCase()),
      remove: (path) => disk.remove(path.toLowerCase()),
      flush: (path) => disk.flush(path.toLowerCase()),
      rename: (from, to) => disk.rename(from.toLowerCase(), to.toLowerCase()),
    }),
  ],
  ["only appends", "write-in-place", writingWith((_wanted, size) => size)],
  ["drops a write past the end", "write-in-place", writingWith((wanted, size) => (wanted < size ? wanted : undefined))],
  [
    "creates over a file",
    "exclusive-create",
    (disk) => ({ open: (path, mode) => disk.open(path, mode === "create" && disk.stat(path) ? "update" : mode) }),
  ],
  [
    "makes a folder twice",
    "exclusive-folder",
    (disk) => ({ makeFolder: (path) => void (disk.stat(path) || disk.makeFolder(path)) }),
  ],
  [
    "cannot rename a folder",
    "folder-rename",
    beforeRename((disk, from, to) => disk.stat(from)?.isFolder && !disk.stat(to) && fail("ENOSYS")),
  ],
  [
    "renames a folder without its files",
    "folder-rename",
    beforeRename((disk, from) => {
      if (disk.stat(from)?.isFolder) for (const name of namesIn(disk, from)) disk.remove(`${from}/${name}`);
    }),
  ],
  [
    "renames over a full folder",
    "rename-onto-full-folder",
    beforeRename((disk, _from, to) => disk.stat(to)?.isFolder && removeTree(disk, to)),
  ],
  [
    "empties a folder and then refuses the rename",
    "rename-onto-full-folder",
    beforeRename((disk, _from, to) => {
      if (!disk.stat(to)?.isFolder) return;
      removeTree(disk, to);
      fail("EACCES");
    }),
  ],
  ["removes a full folder", "remove-full-folder", (disk) => ({ removeFolder: (path) => removeTree(disk, path) })],
  [
    "makes folders as a rename needs them",
    "rename-into-removed-folder",
    beforeRename((disk, _from, to) => ensureFolder(disk, dirname(to))),
  ],
  [
    "does not rename over a file",
    "file-replace",
    beforeRename((disk, _from, to) => disk.stat(to)?.isFolder === false && fail("EEXIST")),
  ],
  [
    "has each folder on a device of its own",
    "file-move",
    beforeRename((disk, from, to) => dirname(from) !== dirname(to) && disk.stat(dirname(to)) && fail("EXDEV")),
  ],
];

async function failedChecks(fs: FileSystem) {
  const { fit, checks } = await probeFolder("/share", { fs });
  expect(namesIn(fs, "/share")).toEqual([]);
  return { fit, failed: checks.filter(({ failure }) => failure !== null).map(({ name }) => name) };
}

describe.each(UNFIT)("a disk that %s", (_what, check, quirk) => {
  test(`fails ${check} and no other check`, async () => {
    expect(await failedChecks(share(quirk))).toEqual({ fit: false, failed: [check] });
  });

  test("is refused by init, which leaves nothing", async () => {
    const fs = share(quirk);
    await expect(initDatabase("/share/team/db", { fs, user: "ann" })).rejects.toMatchObject({
      code: "UNFIT_FOLDER",
      message: expect.stringMatching(/^The disk or share of \/share\/team\/db cannot hold a database safely: .+, so /),
      data: { check },
    });
    expect(namesIn(fs, "/share")).toEqual([]);
  });
});

test.each([
  ["flush", "file-flush"],
  ["flushFolder", "folder-flush"],
])("a disk with no %s fails %s", async (call, check) => {
  const fs = share(() => ({ [call]: async () => fail("ENOTSUP") }));
  expect(await failedChecks(fs)).toEqual({ fit: false, failed: [check] });
});

test("a disk that refuses in the words of Windows is fit", async () => {
  const fs = share(beforeRename((disk, _from, to) => disk.stat(to)?.isFolder && fail("EPERM")));
  expect(await failedChecks(fs)).toEqual({ fit: true, failed: [] });
});

test("a first backup refuses an unfit place, and leaves nothing", async () => {
  const fs = share((disk) => ({
    removeFolder: (path) => (path.startsWith("/share/") ? removeTree(disk, path) : disk.removeFolder(path)),
  }));
  await initDatabase("/db", { fs, user: "ann" });
  const db = await openDatabase("/db", { fs, user: "ann" });
  await expect(backup(db, "/share/copy")).rejects.toMatchObject({ code: "UNFIT_FOLDER" });
  expect(namesIn(fs, "/share")).toEqual([]);
});

describe("what vss copes with is reported, and fails nothing", () => {
  /** `meanwhile` gives the calls that differ, and can ask whether a file is open. */
  const holding = (meanwhile: (disk: FileSystem, isOpen: (path: string) => boolean) => Partial<FileSystem>) =>
    share((plain) => {
      const open = new Set<string>();
      const disk = intercept(plain, ({ name, path }) => {
        if (name === "open") open.add(path);
        if (name === "close") open.delete(path);
      });
      return { ...disk, ...meanwhile(disk, (path) => open.has(path)) };
    });

  test("a kind disk", async () => {
    expect(await probeFolder("/share", { fs: share() })).toMatchObject({
      fit: true,
      openFiles: { canRename: true, canReplace: true, canDelete: true },
      times: { canSet: true, stepMs: 1 },
      freeBytes: null,
    });
  });

  test("sharing violations", async () => {
    const fs = holding((disk, isOpen) => ({
      rename: (from, to) => (isOpen(from) || isOpen(to) ? fail("EBUSY") : disk.rename(from, to)),
      remove: (path) => (isOpen(path) ? fail("EPERM") : disk.remove(path)),
    }));
    const openFiles = { canRename: false, canReplace: false, canDelete: false };
    expect(await probeFolder("/share", { fs })).toMatchObject({ fit: true, openFiles });
    expect(namesIn(fs, "/share")).toEqual([]);
  });

  test("a delete that leaves a stand-in", async () => {
    const fs = holding((disk, isOpen) => ({
      remove: (path) => (isOpen(path) ? disk.rename(path, `${dirname(path)}/.nfs0001`) : disk.remove(path)),
    }));
    const openFiles = { canRename: true, canReplace: true, canDelete: false };
    expect(await probeFolder("/share", { fs })).toMatchObject({ fit: true, openFiles });
  });

  test.each([
    [2000, "ceil"],
    [2000, "floor"],
    [1000, "ceil"],
    [1000, "floor"],
    [10, "floor"],
  ] as const)("times in steps of %i ms, by %s", async (stepMs, round) => {
    const fs = share((disk) => ({
      touch: (path, time) => disk.touch(path, new Date(Math[round](time.getTime() / stepMs) * stepMs)),
    }));
    expect(await probeFolder("/share", { fs })).toMatchObject({ fit: true, times: { canSet: true, stepMs } });
  });

  test.each([
    ["refused", () => fail("EPERM")],
    ["ignored", () => {}],
  ])("a time that is %s, where the server's own clock gives the step", async (_how, touch) => {
    let made = 0;
    const fs = share((disk) => ({
      touch,
      makeFolder(path) {
        disk.makeFolder(path);
        disk.touch(path, new Date(2000 * Math.floor(made++ / 3)));
      },
    }));
    expect(await probeFolder("/share", { fs })).toMatchObject({ fit: true, times: { canSet: false, stepMs: 2000 } });
  });

  test("free space, and a round trip that is never less than the link's delay", async () => {
    const fs = share((disk) => ({
      freeSpace: () => 12_345,
      removeFolder(path) {
        for (const until = performance.now() + 3; performance.now() < until; );
        disk.removeFolder(path);
      },
    }));
    const { freeBytes, roundTripMs } = await probeFolder("/share", { fs });
    expect(freeBytes).toBe(12_345);
    expect(roundTripMs).toBeGreaterThanOrEqual(3);
  });
});

describe("the quick part", () => {
  async function callsOfQuickPart() {
    const calls: Call[] = [];
    await requireFit(
      intercept(share(), (call) => void calls.push(call)),
      "/share",
    );
    return calls;
  }

  test("makes few calls, all in its scratch folder, and flushes nothing", async () => {
    const calls = await callsOfQuickPart();
    expect(calls.length).toBeLessThan(60);
    expect(calls.filter(({ name, path }) => name.startsWith("flush") || !path.startsWith("/share/probe-"))).toEqual([]);
  });

  test.each(["EIO", "ENOSPC", "EACCES"])("never takes %s for unfitness, and leaves nothing", async (code) => {
    const outcomes = new Set<string>();
    for (const index of (await callsOfQuickPart()).keys()) {
      const disk = share();
      let count = 0;
      const fs = intercept(disk, () => void (count++ === index && fail(code)));
      outcomes.add(
        await requireFit(fs, "/share").then(
          () => "fit",
          (error) => error.code,
        ),
      );
      expect(namesIn(disk, "/share")).toEqual([]);
    }
    expect(outcomes).toEqual(new Set([code, "fit"]));
  });
});

test.each([
  ["init", (fs: FileSystem) => initDatabase("/share", { fs, user: "ann" })],
  ["admin probe", (fs: FileSystem) => probeFolder("/share", { fs })],
])("init clears what is left where %s was killed in mid-probe", async (_name, run) => {
  const disk = new MemoryDisk();
  disk.makeFolder("/share");
  const killed: MemoryDisk[] = [];
  await run(
    intercept(disk, ({ name, path }) => void (name === "rename" && /probe-/.test(path) && killed.push(disk.copy()))),
  );
  expect(killed.length).toBeGreaterThan(3);
  for (const fs of killed) {
    await initDatabase("/share", { fs, user: "ann" });
    expect(namesIn(fs, "/share").sort()).toEqual(["data", "srcsafe.ini", "users", "users.txt"]);
  }
});

test("init takes nothing of the user's for the remains of a probe", async () => {
  const fs = share();
  fs.makeFolder("/share/probe-results");
  await expect(initDatabase("/share", { fs, user: "ann" })).rejects.toMatchObject({ code: "NOT_EMPTY" });
  fs.removeFolder("/share/probe-results");
  createFile(fs, "/share/probe-0123456789ab", Buffer.from("mine"));
  await expect(initDatabase("/share", { fs, user: "ann" })).rejects.toMatchObject({ code: "NOT_EMPTY" });
});

test("a probe that is cancelled, or meets a full disk, says so and removes its folder", async () => {
  const fs = share();
  const stop = new AbortController();
  const cancelled = probeFolder("/share", { fs, signal: stop.signal, onProgress: () => stop.abort() });
  await expect(cancelled).rejects.toMatchObject({ code: "ABORTED" });
  const full = intercept(fs, ({ name }) => void (name === "flush" && fail("ENOSPC")));
  await expect(probeFolder("/share", { fs: full })).rejects.toMatchObject({ code: "DISK_FULL" });
  expect(namesIn(fs, "/share")).toEqual([]);
});

test("a scratch folder that cannot be removed is named in a warning", async () => {
  const warnings: string[] = [];
  const fs = share(() => ({ remove: () => fail("EACCES") }));
  await probeFolder("/share", { fs, onWarning: (message) => warnings.push(message) });
  expect(warnings).toEqual([expect.stringContaining(`/share/${namesIn(fs, "/share")[0]} is left`)]);
});

test("the command needs no database, and leaves the folder as it was", async () => {
  const box = new Sandbox(temporaryFolder());
  box.write({ "share/notes.txt": "mine" });
  const shown = await box.transcript(["admin probe share", "admin probe missing", "admin probe share/notes.txt"]);
  expect(shown.replace(/(Free space|Round trip)( +)[\d.]+ \w+/g, "$1$2N")).toMatchInlineSnapshot(`
    "$ vss admin probe share
    ok      Names keep their letter case.
    ok      A write in place, also past the end, shows on the next open.
    ok      Creating a file refuses a name that exists.
    ok      Making a folder refuses a name that exists.
    ok      A folder can be renamed, with what it holds.
    ok      A rename is refused onto a folder that holds anything.
    ok      Removing a folder is refused while it holds anything.
    ok      A rename into a removed folder fails.
    ok      A rename replaces a file.
    ok      A rename moves a file between folders.
    ok      A file can be flushed.
    ok      A folder can be flushed, or needs no flush.

    An open file can be renamed      yes
    An open file can be replaced     yes
    An open file is deleted at once  yes
    Times can be set                 yes
    Step of the times                1 ms or finer
    Free space                       N
    Round trip                       N (on a local disk, the time of one call)

    ~/share can hold a database, as far as one machine can tell.
    $ vss admin probe missing
    Error: Cannot probe ~/missing: it does not exist.
      Name a folder that exists, on the disk or share that is to hold the database.
    [exit 100]
    $ vss admin probe share/notes.txt
    Error: Cannot probe ~/share/notes.txt: it is a file.
      Name a folder that exists, on the disk or share that is to hold the database.
    [exit 100]"
  `);
  expect(await box.json("admin probe share")).toMatchObject({ folder: box.path("share"), fit: true });
  expect(box.tree("share")).toEqual({ "notes.txt": "mine" });
});
