// A pack spares a client on a share the opening of each small file. It never changes an answer, nor outlives a destroy.
import { expect, test } from "vitest";
import * as vss from "../../vss/index.js";
import { systemError } from "../support/memory-disk.js";
import { fileName, inOffice, isItemFile, packageOf } from "../support/office.js";
import { type Share, SMB_WINDOWS } from "../support/share/index.js";

const PACK = "/db/data/changes/2/pack";
const packsOn = (share: Share) => [...share.tree().keys()].filter((path) => path.endsWith("/pack"));
const holders = (share: Share, text: string) =>
  [...share.tree()].filter(([, bytes]) => bytes?.includes(text)).map(([path]) => path);

test("only the files that the packs lack are opened, also after a compress", () =>
  inOffice(80, async ({ share, ann, newcomer }) => {
    ann.write({ "app/large.bin": Buffer.alloc(40 << 10, 1), "app/empty": "" });
    await ann.add();
    ann.write(packageOf(40, "second"));
    await ann.checkInAll();
    ann.write(packageOf(2, "third"));
    await ann.checkInAll();
    const opened = async () => {
      const bob = newcomer();
      const cost = await bob.link.cost(bob.get);
      expect(bob.tree("app")).toEqual(ann.tree("app"));
      return cost.opened.filter((path) => isItemFile(path) && /\.[ab]$/.test(path)).length;
    };
    expect([await opened(), packsOn(share)]).toEqual([3, [PACK, "/db/data/changes/3/pack"]]);
    await ann.analyze({ compress: true });
    expect([await opened(), packsOn(share)]).toEqual([1, ["/db/data/changes/5/pack"]]);
    expect((await ann.analyze()).findings).toEqual([]);
  }));

test.each<[string, (bytes: Buffer) => Buffer]>([
  ["a changed byte of content", (bytes) => bytes.fill(0, 500, 501)],
  ["a changed byte in its list", (bytes) => bytes.fill(0, bytes.length - 50, bytes.length - 49)],
  ["a lost start", (bytes) => bytes.subarray(100)],
  ["a lost end", (bytes) => bytes.subarray(0, 100)],
  ["no bytes", () => Buffer.alloc(0)],
])("a pack with %s gives the same files, and Analyze finds and removes it", (_name, damage) =>
  inOffice(40, async ({ share, ann, newcomer }) => {
    await ann.add();
    share.load(new Map([[PACK, damage(Buffer.from(share.tree().get(PACK) ?? ""))]]));
    const bob = newcomer();
    expect(await bob.get()).toMatchObject({ failed: [] });
    expect(bob.tree("app")).toEqual(ann.tree("app"));
    expect((await bob.analyze()).findings).toMatchObject([{ code: "derived-damaged", file: "changes/2/pack" }]);
    await bob.analyze({ fix: true });
    expect([packsOn(share), (await bob.analyze()).findings]).toEqual([[], []]);
  }),
);

test("Analyze and backup read the data file, though the pack has its content", () =>
  inOffice(40, async ({ share, ann }) => {
    await ann.add();
    const [data = ""] = holders(share, "first 7\n").filter(isItemFile);
    share.load(new Map([[data, Buffer.from(share.tree().get(data) ?? "").fill(0, 3, 4)]]));
    expect((await ann.analyze()).findings).toMatchObject([{ code: "data-damaged", path: `$/app/${fileName(7)}` }]);
    await expect(vss.backup(await ann.db(), "/copy")).rejects.toMatchObject({ code: "DAMAGED" });
  }));

test.each([false, true])("destroyed content leaves the pack too (cut off: %s)", (isCutOff) =>
  inOffice(40, async ({ share, ann }) => {
    await ann.add();
    expect(holders(share, "first 7\n")).toContain(PACK);
    ann.link.before = ({ name, path }) => {
      if (isCutOff && name === "remove" && path === PACK) throw systemError("EIO", "unlink", path);
    };
    await vss.destroyItems(await ann.db(), [`$/app/${fileName(7)}`], { confirmed: true });
    ann.link.before = () => {};
    const { findings } = await ann.analyze();
    expect(findings).toMatchObject(isCutOff ? [{ code: "leftover", file: "changes/2/pack" }] : []);
    if (isCutOff) await ann.analyze({ deleteUnused: true });
    expect(holders(share, "first 7\n")).toEqual([]);
  }),
);

test.each([false, true])(
  "a destroy finds the packs that its machine's listing lacks (compressed: %s)",
  (isCompressed) =>
    inOffice(
      40,
      async ({ share, ann, newcomer }) => {
        const bob = newcomer();
        for (const { link } of [ann, bob]) link.ms = 1;
        bob.link.fs.list("/db/data/changes");
        await ann.add();
        if (isCompressed) await ann.analyze({ compress: true });
        ann.write(packageOf(40, "second"));
        await ann.checkInAll();
        await vss.destroyItems(await bob.db(), [`$/app/${fileName(7)}`], { confirmed: true });
        expect(packsOn(share)).toEqual([]);
      },
      SMB_WINDOWS,
    ),
);

test.each(["nothing else", "a compress", "damage elsewhere in the pack"])(
  "a repair takes the last copy of a version from a pack, after %s",
  (before) =>
    inOffice(40, async ({ share, ann, newcomer }) => {
      await ann.add();
      const [data = ""] = holders(share, "first 7\n").filter(isItemFile);
      share.load(new Map([[data, Buffer.alloc(400)]]));
      if (before === "a compress") await ann.analyze({ compress: true });
      if (before.startsWith("damage"))
        share.load(new Map([[PACK, Buffer.from(share.tree().get(PACK) ?? "").fill(0, 0, 1)]]));
      await ann.analyze({ fix: true, acceptLoss: true });
      expect(holders(share, "first 7\n").filter(isItemFile)).toHaveLength(1);
      await ann.analyze({ compress: true });
      const bob = newcomer();
      expect([(await bob.analyze()).findings, packsOn(share).length]).toEqual([[], 1]);
      await bob.get();
      expect(bob.tree("app")).toEqual(ann.tree("app"));
    }),
);
