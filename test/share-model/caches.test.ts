// What one machine has done, another sees at once, whatever it has cached.
import { describe, expect, test } from "vitest";
import * as vss from "../../vss/index.js";
import { intercept, isReading } from "../support/intercept.js";
import { NFS, SMB_LINUX, SMB_WINDOWS } from "../support/share/index.js";
import { FILE, withTeam } from "./team.js";

const long = (version: number) => `${version}\n${"0123456789abcde\n".repeat(140_000)}`;

describe.each([SMB_LINUX, SMB_WINDOWS, NFS])("on $name", (profile) => {
  test("a read right after another's check-in gives the new version, and writes nothing", () =>
    withTeam(profile, "0", async ({ ann, bob }) => {
      const writes: string[] = [];
      bob.fs = intercept(bob.disk, (call) => void (isReading(call) || writes.push(call.path)));
      for (const content of ["1", "2", "3", "4"]) {
        await ann.checkOut();
        await bob.read();
        await ann.checkIn(content);
        expect(await bob.read()).toBe(content);
      }
      expect([writes, ann.warnings]).toEqual([[], []]);
    }));

  test("a reader that has not met a writer's traces waits for nothing", () =>
    withTeam(profile, "0", async ({ share, ann, bob }) => {
      await bob.read();
      await vss.labelItem(await ann.db(), "$/app", "1.0");
      const before = share.clock.now;
      expect(await vss.listLabels(await bob.db(), "$/")).toMatchObject([{ name: "1.0" }]);
      expect(share.clock.now).toBe(before);
    }));

  test("a check-in right after another's compress goes into the new log", () =>
    withTeam(profile, "1", async ({ ann, bob, expectHistory }) => {
      await ann.store("2", "3");
      await bob.checkOut();
      await ann.analyze({ compress: true });
      await bob.checkIn("4");
      expect((await ann.analyze()).findings).toEqual([]);
      await expectHistory(["1", "2", "3", "4"]);
    }));

  test("a pager keeps its version, and holds nobody up, through a compress and two check-ins", () =>
    withTeam(profile, long(1), async ({ ann, bob, expectHistory }) => {
      await ann.store(long(2));
      await bob.checkOut();
      const parts: Buffer[] = [];
      const page = async (part: Buffer) => {
        if (parts.push(part) > 1) return;
        await ann.analyze({ compress: true });
        await bob.checkIn(long(3));
        await ann.store(long(4));
      };
      await vss.streamFile(await bob.db(), FILE, page, { at: 1 });
      expect(String(Buffer.concat(parts)) === long(1)).toBe(true);
      await expectHistory([1, 2, 3, 4].map(long));
    }));

  test("a stream of the newest version outlasts the removal of its data file", () =>
    withTeam(profile, long(1), async ({ ann, bob }) => {
      const parts: Buffer[] = [];
      await vss.streamFile(await bob.db(), FILE, async (part) => parts.push(part) > 1 || ann.store(long(2), long(3)));
      expect(String(Buffer.concat(parts)) === long(1)).toBe(true);
      expect(ann.warnings).toEqual([]);
    }));

  test("the admin's lock holds at once, and so does its end", () =>
    withTeam(profile, "1", async ({ ann, bob }) => {
      const create = async (name: string) => vss.createProjects(await bob.db(), [name]);
      await create("$/before");
      await vss.lockDatabase(await ann.db(), "A long message, back at two");
      await expect(create("$/during")).rejects.toMatchObject({ code: "LOCKED", message: /back at two/ });
      await vss.lockDatabase(await ann.db(), null);
      expect(await create("$/after")).toMatchObject({ change: 4 });
    }));

  test("a lost counter hides no commit", () =>
    withTeam(profile, "1", async ({ share, ann, bob }) => {
      share.drop("/db/data/aaaaaaaa.cnt");
      await bob.read();
      await ann.store("2");
      expect(await bob.analyze()).toMatchObject({ change: 4, findings: [] });
    }));

  test("damage is still damage, once the caches have run out", () =>
    withTeam(profile, "1", async ({ share, bob }) => {
      share.drop("/db/data/c/caaaaaaa.a");
      await expect(bob.read()).rejects.toMatchObject({ code: "DAMAGED" });
      expect((await bob.analyze()).findings.map(({ code }) => code)).toEqual(["data-missing"]);
    }));
});

test("a machine that keeps a replaced log open is told so, and writes nothing until it lets go", () =>
  withTeam(SMB_LINUX, "1", async ({ ann, bob, expectHistory }) => {
    await ann.store("2");
    await bob.checkOut();
    const held = bob.disk.process().open("/db/data/c/caaaaaaa", "read");
    await ann.analyze({ compress: true });
    await expect(bob.checkIn("3")).rejects.toMatchObject({ code: "FILE_REPLACED" });
    await expectHistory(["1", "2"], ["leftover"]);
    held.close();
    await bob.checkIn("3");
    await expectHistory(["1", "2", "3"]);
  }));

test("a size that comes from a cache does not cut a file short", () =>
  withTeam(SMB_LINUX, "1", async ({ ann, bob }) => {
    const sizes = new Map<string, number>();
    const open = (path: string, mode: "read") => {
      const file = bob.disk.open(path, mode);
      if (!sizes.has(path)) sizes.set(path, file.size());
      return { ...file, size: () => sizes.get(path) ?? 0 };
    };
    bob.fs = Object.assign(Object.create(bob.disk), { open });
    for (const content of ["x".repeat(50_000), "3", "y".repeat(9000)]) {
      await bob.read(1);
      await ann.store(content);
      expect([await bob.read(1), await bob.read()]).toEqual(["1", content]);
    }
  }));

test("a read sees the rights and the tree of one change, though a writer comes between its first calls", () =>
  withTeam(NFS, "1", async ({ share, ann, bob }) => {
    const db = await bob.db();
    const before = share.tree();
    await vss.setRight(await ann.db(), "$/app", "ann", "read");
    const after = share.tree();
    // The counter as it was, for the first look only: the commit lands just after that.
    const counter = "/db/data/aaaaaaaa.cnt";
    share.load(new Map([[counter, before.get(counter)]]));
    share.drop("/db/data/changes/2/next");
    bob.fs = intercept(
      bob.disk,
      ({ path }) => path.endsWith("um.dat") && share.load(new Map([[counter, after.get(counter)]])),
    );
    const late = Object.assign(Object.create(db), { disk: { ...db.disk, fs: bob.fs } });
    const seen = await late.read({}, ({ snapshot }) => [snapshot.change, snapshot.storedTable("rights").commit], [
      "rights",
    ]);
    expect(seen).toEqual([3, 3]);
  }));
