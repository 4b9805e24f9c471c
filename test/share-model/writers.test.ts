// Writers that stall, lose replies, or meet files that others hold.
import { describe, expect, test } from "vitest";
import * as vss from "../../vss/index.js";
import { intercept } from "../support/intercept.js";
import { systemError } from "../support/memory-disk.js";
import { LOCAL, NFS, type Profile, SMB_LINUX, SMB_WINDOWS } from "../support/share/index.js";
import { stallingAt, withTeam } from "./team.js";

const REFUSING: Profile = { ...SMB_LINUX, name: "smb that refuses", deleteOpen: "refused", replaceOpen: "refused" };

describe.each([SMB_LINUX, SMB_WINDOWS, REFUSING, NFS])("on $name", (profile) => {
  test("a writer that wakes two commits later does not retire the newest version", () =>
    withTeam(profile, "1", async ({ ann, bob, expectHistory }) => {
      await bob.checkOut();
      const { fs, stalled, resume } = stallingAt(bob.disk, (path) => path.endsWith("c/caaaaaaa.b"));
      bob.fs = fs;
      const late = bob.checkIn("2");
      await stalled;
      await ann.store("3");
      resume();
      expect(await late).toMatchObject({ change: 4 });
      await expectHistory(["1", "2", "3"], ["leftover"]);
    }));

  test("a compress that wakes after a later one takes nothing from the journal", () =>
    withTeam(profile, "1", async ({ ann, bob, expectHistory }) => {
      await ann.store("2");
      const { fs, stalled, resume } = stallingAt(bob.disk, (path) => path.endsWith("changes/folded"));
      bob.fs = fs;
      const late = bob.analyze({ compress: true });
      await stalled;
      await ann.store("3");
      await ann.analyze({ compress: true });
      resume();
      expect((await late).errors).toBe(0);
      await expectHistory(["1", "2", "3"], ["leftover"]);
    }));

  test("a repair that wakes after a commit does not put its older file back", () =>
    withTeam(profile, "1", async ({ share, ann, bob, expectHistory }) => {
      share.drop("/db/data/crcs.dat");
      const { fs, stalled, resume } = stallingAt(bob.disk, (path) => path.includes("/locks/"));
      bob.fs = fs;
      const late = bob.analyze({ fix: true }).catch((error) => error.code);
      await stalled;
      await ann.store("2");
      resume();
      expect(await late).toBe("BUSY");
      await expectHistory(["1", "2"]);
    }));

  test("a check-in is made once, whichever rename loses its reply", async () => {
    for (let nth = 0, isLost = true; isLost; nth++) {
      await withTeam(profile, "1", async ({ bob, expectHistory }) => {
        const large = "2".repeat(300_000);
        await bob.checkOut();
        let renames = 0;
        bob.disk.loseReply(() => renames++ === nth);
        expect(await bob.checkIn(large)).toMatchObject({ change: 4 });
        isLost = renames > nth;
        expect(isLost || nth > 3).toBe(true);
        expect(bob.warnings).toEqual([]);
        await expectHistory(["1", large]);
      });
    }
  });

  test("a compress gets through although every third rename loses its reply", () =>
    withTeam(profile, "1", async ({ ann, expectHistory }) => {
      await ann.store("2");
      let renames = 0;
      ann.fs = intercept(ann.disk, ({ name }) => name === "rename" && ++renames % 3 === 0 && ann.disk.loseReply());
      expect((await ann.analyze({ compress: true })).errors).toBe(0);
      expect(ann.warnings).toEqual([]);
      await expectHistory(["1", "2"], ["leftover"]);
    }));

  test("a first backup whose last rename loses its reply is a backup", () =>
    withTeam(profile, "1", async ({ ann, bob }) => {
      ann.disk.loseReply((_from, to) => to === "/copy/srcsafe.ini");
      await vss.backup(await ann.db(), "/copy");
      expect(await vss.backup(await bob.db(), "/copy")).toMatchObject({ previous: 2 });
    }));

  test("a reader that has every file open stops no other machine's write, and causes no warning", () =>
    withTeam(profile, "1", async ({ share, ann, bob, expectHistory }) => {
      const files = [...share.tree()].filter(([path, bytes]) => bytes && path.startsWith("/db/data/"));
      const held = files.map(([path]) => bob.disk.open(path, "read"));
      await ann.store("2", "3");
      await vss.addUser(await ann.db(), "cat");
      await ann.analyze({ compress: true });
      expect(ann.warnings).toEqual([]);
      for (const file of held) file.close();
      await ann.analyze({ deleteUnused: true });
      await expectHistory(["1", "2", "3"]);
    }));
});

test.each([
  { ...SMB_WINDOWS, name: "a scanner holds each new file", scans: 1 },
  { ...SMB_LINUX, name: "a folder's name stays taken after its removal", slowFolderDeletes: 1 },
  { ...SMB_LINUX, name: "times cannot be set", refusesTouch: true },
  { ...SMB_WINDOWS, name: "times go in steps of two seconds", timeStepMs: 2000 },
])("writers take turns where $name", (profile) =>
  withTeam(profile, "1", async ({ ann, bob, expectHistory }) => {
    await bob.store("2");
    await ann.store("3");
    expect([...ann.warnings, ...bob.warnings]).toEqual([]);
    await expectHistory(["1", "2", "3"], ["leftover"]);
  }),
);

test.each([NFS, { ...SMB_WINDOWS, refusesTouch: true }])("a live holder keeps the lock on $name", (profile) =>
  withTeam(profile, "1", async ({ ann, bob }) => {
    const patient = (person: typeof ann) => vss.openDatabase("/db", { ...person.options, lock: { waitMs: 30_000 } });
    await (await patient(ann)).write({}, async () => {
      await expect(vss.createProjects(await patient(bob), ["$/b"])).rejects.toThrow("being written by ann");
      return {};
    });
  }),
);

test("a patch that does not fit its log stops the filing, retires nothing, and is left to a repair", () =>
  withTeam(LOCAL, "1", async ({ share, ann, bob, expectHistory }) => {
    const log = "/db/data/c/caaaaaaa";
    await ann.store("2");
    const older = share.tree().get(log);
    await ann.analyze({ compress: true, deleteBackup: true });
    await bob.checkOut();
    bob.fs = intercept(bob.disk, ({ name, path }) => {
      if (name === "rename" && /changes\/\d+$/.test(path)) share.load(new Map([[log, older]]));
    });
    await bob.checkIn("3");
    expect(bob.warnings[0]).toMatch(/is safe, but the next write must finish filing it.*replaced by another copy/);
    expect(String(share.tree().get(`${log}.b`))).toBe("2");
    await expect(vss.createProjects(await ann.db(), ["$/next"])).rejects.toMatchObject({ code: "DAMAGED" });
    expect((await ann.analyze({ fix: true })).errors).toBe(0);
    await expectHistory(["1", "2", "3"]);
  }));

test("a writer who may not write a log is refused before its commit, and holds nobody up", () =>
  withTeam(LOCAL, "1", async ({ ann, bob, expectHistory }) => {
    const open = (path: string, mode: "read") => {
      if (mode !== "read" && path.endsWith("/caaaaaaa")) throw systemError("EACCES", "open", path);
      return bob.disk.open(path, mode);
    };
    bob.fs = Object.assign(Object.create(bob.disk), { open });
    await expect(bob.checkOut()).rejects.toMatchObject({ code: "ACCESS_DENIED", data: { outcome: "unchanged" } });
    await ann.store("2");
    await expectHistory(["1", "2"]);
  }));

test("an empty file that a late writer has left is a leftover, and its name still serves", () =>
  withTeam(LOCAL, "1", async ({ share, ann, expectHistory }) => {
    const leave = (letter: string) => share.load(new Map([[`/db/data/c/caaaaaaa.${letter}`, Buffer.alloc(0)]]));
    leave("b");
    await ann.store("2");
    leave("a");
    expect((await ann.analyze()).findings).toMatchObject([{ code: "leftover", file: "c/caaaaaaa.a" }]);
    await ann.analyze({ deleteUnused: true });
    await expectHistory(["1", "2"]);
  }));

test.each(["EHOSTDOWN", "ENOENT"])(
  "a share that goes with %s at any call says what became of the change",
  async (code) => {
    const outcomes = new Set<string>();
    for (let nth = 0, isCut = true; isCut; nth++) {
      await withTeam(LOCAL, "1", async ({ ann, bob }) => {
        let calls = Number.NEGATIVE_INFINITY;
        bob.fs = intercept(bob.disk, ({ name, path }) => {
          if (calls++ >= nth) throw systemError(code, name, path);
        });
        const db = await bob.db();
        calls = 0;
        const error = await vss.createProjects(db, ["$/new"]).then(
          () => undefined,
          (thrown) => thrown,
        );
        isCut = error !== undefined;
        const outcome = error ? error.data.outcome : "done";
        const isMade = (await vss.listDirectory(await ann.db(), "$/")).length === 2;
        const what = `call ${nth}: ${error?.message}`;
        expect(isMade ? ["made", "unknown", "done"] : ["unchanged", "unknown"], what).toContain(outcome);
        if (error) expect(error.code, what).toBe(outcome === "unchanged" ? "UNREACHABLE" : "NOT_FLUSHED");
        outcomes.add(outcome);
      });
    }
    expect([...outcomes].sort()).toEqual(["done", "made", "unchanged", "unknown"]);
  },
);
