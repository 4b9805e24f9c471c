// A client's copy of the indexes may make a command faster, and never changes its answer.
import fs from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import * as vss from "../../vss/index.js";
import { defaultCacheFolder } from "../../vss/workspace/state/client-cache.js";
import { type Desk, fileName, inOffice, isLog } from "../support/office.js";

const filesIn = ({ cache }: Desk) =>
  fs
    .readdirSync(cache, { recursive: true, withFileTypes: true })
    .filter((entry) => entry.isFile())
    .map((entry) => join(entry.parentPath, entry.name));
const isIndex = (path: string) => /\/(names|crcs|status)\.dat$/.test(path);

/** Each file's version and who holds it, as the desk sees them. */
async function seenFrom(desk: Desk, cache: string | false = desk.cache) {
  const db = await vss.openDatabase("/db", { ...desk.options, cache });
  const { written } = await vss.get(db, ["$/app"], { recursive: true, into: "unused", dryRun: true });
  const held = (await vss.status(db, ["$/app"], { recursive: true })).filter(({ checkouts }) => checkouts.length > 0);
  return {
    versions: Object.fromEntries(written.map(({ path, version }) => [path, version])),
    held: held.map(({ path }) => path),
  };
}

async function edit(ann: Desk, index: number) {
  ann.write({ [`app/${fileName(index)}`]: `edited at ${ann.link.roundTrips}` });
  await ann.checkInAll();
}

const path = (index: number) => `$/app/${fileName(index)}`;

test("a client opens no index that has not changed, and reads only the end of one that has", () =>
  inOffice(1000, async ({ ann, newcomer }) => {
    await ann.add();
    const bob = newcomer();
    const cost = () => bob.link.cost(() => seenFrom(bob));
    expect((await cost()).opened.filter(isIndex)).toEqual(["/db/data/names.dat", "/db/data/crcs.dat"]);
    expect((await cost()).opened.filter((file) => isIndex(file) || isLog(file))).toEqual([]);

    await edit(ann, 5);
    expect((await cost()).opened.filter(isIndex)).toEqual(["/db/data/crcs.dat"]);
    expect(bob.link.calls.filter((call) => call.name === "read" && isIndex(call.path))).toHaveLength(1);
    expect((await seenFrom(bob)).versions).toMatchObject({ [path(5)]: 2, [path(6)]: 1 });
  }));

test("a copy that is damaged anywhere, cut short or not a file is dropped", () =>
  inOffice(6, async ({ ann, newcomer }) => {
    await ann.add();
    await ann.checkOut(fileName(2));
    const bob = newcomer();
    const truth = await seenFrom(bob);
    expect(truth.held).toEqual([path(2)]);
    expect(filesIn(bob)).toHaveLength(3);
    for (const file of filesIn(bob)) {
      const sound = fs.readFileSync(file);
      const flipped = (at: number) => sound.map((byte, place) => (place === at ? byte ^ 1 : byte));
      for (let at = 0; at < sound.length; at += 37) {
        for (const bytes of [flipped(at), sound.subarray(0, at)]) {
          fs.writeFileSync(file, bytes);
          expect(await seenFrom(bob)).toEqual(truth);
          expect(fs.readFileSync(file)).toEqual(sound);
        }
      }
      fs.rmSync(file);
      fs.mkdirSync(file);
      expect(await seenFrom(bob)).toEqual(truth);
    }
    expect(filesIn(bob)).toEqual([]);
    bob.write({ taken: "" });
    expect(await seenFrom(bob, bob.path("taken"))).toEqual(truth);
  }));

test.each([
  ["has fewer changes", []],
  ["has as many changes, of the same sizes", [4, 3]],
  ["has gone further", [4, 3, 5]],
])("a copy is dropped when the database is restored from a backup and %s", (_name, edits) =>
  inOffice(8, async ({ share, ann, newcomer }) => {
    await ann.add();
    const backup = share.tree();
    const bob = newcomer();
    for (const index of [2, 3]) await edit(ann, index);
    expect((await seenFrom(bob)).versions).toMatchObject({ [path(2)]: 2, [path(3)]: 2, [path(4)]: 1 });

    share.drop("/db");
    share.load(backup);
    share.clock.advance(120_000);
    const carol = newcomer();
    await carol.get("app", { writable: true });
    for (const index of edits) await edit(carol, index);
    const expected = Array.from({ length: 8 }, (_, index) => [path(index), edits.includes(index) ? 2 : 1]);
    expect((await seenFrom(bob)).versions).toEqual(Object.fromEntries(expected));
  }),
);

test("a copy is dropped when the database has been compressed", () =>
  inOffice(8, async ({ ann, newcomer }) => {
    await ann.add();
    const bob = newcomer();
    await edit(ann, 1);
    await seenFrom(bob);
    await ann.analyze({ compress: true });
    await edit(ann, 2);
    expect(await seenFrom(bob)).toEqual(await seenFrom(bob, false));
  }));

test("Analyze finds a damaged index, though the client has a sound copy", () =>
  inOffice(8, async ({ share, ann }) => {
    await ann.add();
    await seenFrom(ann);
    const name = "/db/data/names.dat";
    share.load(new Map([[name, Buffer.from(share.tree().get(name) ?? "").fill(0, 60, 61)]]));
    expect((await ann.analyze()).findings).toMatchObject([{ code: "derived-damaged", file: "names.dat" }]);
  }));

test("VSS_CACHE names the folder, or turns the cache off", () => {
  expect(["/fast/cache", "Off"].map((VSS_CACHE) => defaultCacheFolder({ VSS_CACHE }))).toEqual(["/fast/cache", false]);
  const top = fs.realpathSync(".");
  expect(defaultCacheFolder({ XDG_CACHE_HOME: top, LOCALAPPDATA: top })).toBe(join(top, "vss", "cache"));
});
