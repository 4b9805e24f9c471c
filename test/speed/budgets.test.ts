// What the daily commands cost on a share, counted and not timed. docs/performance.md states these budgets.
import fs from "node:fs";
import { expect, test } from "vitest";
import { budgeted } from "../support/budgets.js";
import { fileName, inOffice, isItemFile, isLog, packageOf } from "../support/office.js";
import { seeded } from "../support/random.js";

const FILES = 341;

/** The most calls, and the most round trips one after another. */
const within = budgeted({
  "first add": [2600, 300],
  "fresh get": [75, 60],
  "first status": [60, 45],
  status: [50, 40],
  "check out one file": [170, 125],
  "check in one file": [165, 105],
  "check in a drop": [2200, 200],
  "get the drop": [290, 80],
  "get an older change": [780, 140],
  "check out a folder": [300, 135],
  "check in the folder": [370, 115],
  analyze: [1650, 135],
});

test("a week's work on 341 files keeps to its budgets", () =>
  inOffice(FILES, async ({ ann, newcomer }) => {
    await within("first add", ann, ann.add);
    const bob = newcomer();
    const get = await within("fresh get", bob, bob.get);
    expect(get.opened.filter(isItemFile)).toEqual([]);
    expect(bob.tree("app")).toEqual(ann.tree("app"));
    const first = await within("first status", ann, ann.status);
    const again = await within("status", ann, ann.status);
    expect([...first.opened, ...again.opened].filter(isLog)).toEqual([]);

    await within("check out one file", ann, () => ann.checkOut(fileName(1)));
    ann.write({ [`app/${fileName(1)}`]: "edited" });
    await within("check in one file", ann, () => ann.checkIn(fileName(1)));

    ann.write(packageOf(100, "second"));
    await within("check in a drop", ann, ann.checkInAll);
    await within("get the drop", bob, bob.get);
    expect(bob.tree("app")).toEqual(ann.tree("app"));
    await within("get an older change", bob, () => bob.get("old", { at: "change:2" }));
    expect(bob.read(`old/${fileName(7)}`)).toBe(packageOf(8)[`app/${fileName(7)}`]);

    await within("check out a folder", ann, () => ann.checkOut("d3"));
    ann.write({ [`app/${fileName(3)}`]: "edited", [`app/${fileName(23)}`]: "edited too" });
    await within("check in the folder", ann, () => ann.checkIn("."));

    const carol = newcomer();
    await within("analyze", carol, async () =>
      expect(await carol.analyze()).toMatchObject({ findings: [], counts: { files: FILES, versions: FILES + 103 } }),
    );
  }));

test("a check-in of one file takes no more round trips in a database of ten times the files and changes", async () => {
  const costs: number[] = [];
  for (const scale of [1, 10]) {
    await inOffice(80 * scale, async ({ ann }) => {
      await ann.add();
      for (let round = 0; round <= 2 * scale; round++) {
        await ann.checkOut(fileName(1));
        ann.write({ [`app/${fileName(1)}`]: `edit ${round}` });
        costs[scale] = (await ann.link.cost(() => ann.checkIn(fileName(1)))).roundTrips;
      }
    });
  }
  expect(costs[10]).toBeLessThanOrEqual(1.1 * (costs[1] ?? 0));
});

test("a large file is read with many blocks on their way", () =>
  inOffice(1, async ({ ann, newcomer }) => {
    const content = seeded(1).bytes((14 << 20) + 5);
    ann.write({ "app/large.bin": content });
    await ann.add();
    const bob = newcomer();
    const { calls, roundTrips } = await bob.link.cost(bob.get);
    expect(calls - roundTrips).toBeGreaterThan(8);
    expect(fs.readFileSync(bob.path("app/large.bin")).equals(content)).toBe(true);
    expect(bob.link.openFiles).toBe(0);
  }));
