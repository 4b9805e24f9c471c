import { symlinkSync, utimesSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { type Detection, detectPackage, type Inventory, parseDefinition, scanFor } from "../../vss/packages/index.js";
import { interceptExtended } from "../support/intercept.js";
import { systemError } from "../support/memory-disk.js";
import { ATLAS, errorWith, folderWith, minimal, withRule } from "./samples.js";

// Permission bits stop neither root nor Windows, so the refusal is put in by name.
const externalFs = interceptExtended(({ name, path }) => {
  if (/locked(\.dat)?$/.test(path)) throw systemError("EACCES", name, path);
});

function inventoryOf(text: string): Inventory {
  const { inventory } = parseDefinition(text).definition;
  if (!inventory?.rule) throw new Error("The sample has no valid rule.");
  return inventory;
}

function oneFile(name: string, tests = ""): string {
  return withRule(["File 1"], `[File 1]\nFilename=${name}\n${tests}`);
}

async function detect(text: string, ...roots: string[]): Promise<Detection> {
  const inventory = inventoryOf(text);
  return (await scanFor([inventory], roots, { externalFs })).detect(inventory);
}

// The three CRCs of "123456789" are the published check values of XMODEM, CCITT-FALSE and KERMIT.
test.each([
  ["Size=13", "Size=12"],
  ["Date=3, 14, 96", "Date=3, 15, 96"],
  ["Date=03/14/1996", "Date=3, 14, 2096"],
  ["Time=09, 05", "Time=21, 05"],
  ["BYTE=12, 0xFF", "BYTE=13, 0"],
  ["WORD=0, 0x3231", "WORD=0, 0x3132"],
  ["LONG=9, 0xFFE9A9C3", "LONG=10, 0xFFE9A9"],
  ['Token 1=2, "345"', 'Token 1=2, "345"\nToken 4=3, "345"'],
  ['Token 1=9, "é"\nToken 2=11, "é"', 'Token 1=10, "é"'],
  ["Checksum=0, 9, 477", "Checksum=0, 9, 221"],
  ["CRC=0, 9, 0x31C3", "CRC=0, 9, 0x31C4"],
  ["CRC=0, 9, 0x29B1", "CRC=1, 8, 0x29B1"],
  ["CRC=0, 9, 0x2189", "CRC=0, 9007199254740991, 0x2189"],
])("%j passes, and %j does not", async (passing, failing) => {
  const root = folderWith({ "deep/er/App.Bin": Buffer.from("123456789\xc3\xa9\xe9\xff", "latin1") });
  const modified = new Date(1996, 2, 14, 9, 5, 30);
  utimesSync(join(root, "deep/er/App.Bin"), modified, modified);
  expect((await detect(oneFile("APP.BIN", passing), root)).detected).toBe(true);
  expect((await detect(oneFile("APP.BIN", failing), root)).detected).toBe(false);
});

// The figures are from Python's binascii.crc_hqx and sum.
test.each(["CRC=7, 599990, 33801", "Checksum=7, 599990, 74991900", "Checksum=7, 599990, 18716"])(
  "%s holds over a range of several chunks",
  async (setting) => {
    const root = folderWith({ big: Buffer.alloc(600_000).map((_, index) => index % 251) });
    expect((await detect(oneFile("big", setting), root)).detected).toBe(true);
  },
);

test.each<[string, (a: boolean, b: boolean, c: boolean) => boolean]>([
  ["A OR B AND C", (a, b, c) => a || (b && c)],
  ["A and B or C", (a, b, c) => (a && b) || c],
  ["( A OR B ) AND C", (a, b, c) => (a || b) && c],
])("%s follows its truth table", async (rule, expected) => {
  const text = withRule(rule.split(" "), "[A]\nFilename=a\n[B]\nFilename=b\n[C]\nFilename=c");
  const roots = ["a", "b", "c"].map((name) => folderWith({ [name]: "" }));
  for (let bits = 1; bits < 8; bits++) {
    const { detected } = await detect(text, ...roots.filter((_, index) => bits & (1 << index)));
    expect(detected).toBe(expected((bits & 1) > 0, (bits & 2) > 0, (bits & 4) > 0));
  }
});

test("one file must pass all the tests, and lie in the folders that Filename gives", async () => {
  const root = folderWith({ "Bin/x": "ab", "sbin/x": "b" });
  expect((await detect(oneFile("x", "Size=2\nBYTE=0, 98"), root)).detected).toBe(false);
  expect((await detect(oneFile("bin\\x"), root)).files[0]?.matches).toEqual([join(root, "Bin/x")]);
});

test("Collect files are listed once under overlapping roots, though the rule fails", async () => {
  const root = folderWith({ "atlas.pdf": ATLAS, "a/ATLAS.INI": "", "b/atlas.ini": "", "maps.dat/inside": "" });
  const found = await detectPackage(join(root, "atlas.pdf"), [root, join(root, "a"), root]);
  const paths = [join(root, "a/ATLAS.INI"), join(root, "b/atlas.ini")];
  expect(found).toMatchObject({ detected: false, collect: paths, files: [{}, { matches: paths }, { matches: [] }] });
});

test("a root may be a link, but links below it are not followed", async () => {
  const [root, outside] = [folderWith({ "sub/x": "" }), folderWith({ x: "" })];
  symlinkSync(root, join(root, "sub/loop"), "junction");
  symlinkSync(outside, join(root, "out"), "junction");
  expect((await detect(oneFile("x"), join(root, "sub/loop"))).files[0]?.matches).toEqual([join(root, "sub/x")]);
});

test("unreadable folders and files are reported, and the scan goes on", async () => {
  const root = folderWith({ "locked/x": "", "locked.dat": "", "open/LOCKED.DAT": "" });
  const { detected, unreadable } = await detect(oneFile("locked.dat", "Size=0"), root);
  expect(detected).toBe(true);
  expect(unreadable).toEqual(["locked.dat", "locked"].map((name) => ({ path: join(root, name), reason: "EACCES" })));
});

test("one scan serves several packages", async () => {
  const inventories = [inventoryOf(oneFile("x", "Size=1")), inventoryOf(oneFile("x", "Size=2"))];
  const scan = await scanFor(inventories, [folderWith({ x: "1" })]);
  expect(inventories.map((inventory) => scan.detect(inventory).detected)).toEqual([true, false]);
});

test("bad roots, bad definitions and cancellation are errors, never 'not detected'", async () => {
  const root = folderWith({ good: oneFile("x"), bad: oneFile("x", "Size=-1"), plain: minimal() });
  const good = join(root, "good");
  await expect(detectPackage(good, [])).rejects.toThrow(errorWith("INVALID_ARGUMENT", "no folder"));
  await expect(detectPackage(good, [good])).rejects.toThrow(errorWith("INVALID_ARGUMENT", "not a folder"));
  await expect(detectPackage(good, [join(root, "typo")])).rejects.toThrow(errorWith("IO_ERROR", "typo"));
  await expect(detectPackage(join(root, "bad"), [root])).rejects.toThrow(errorWith("INVALID_DEFINITION", "Line 14"));
  await expect(detectPackage(join(root, "plain"), [root])).rejects.toThrow(errorWith("NO_DETECTION_RULE"));
  await expect(detectPackage(good, [root], { signal: AbortSignal.abort() })).rejects.toThrow(errorWith("ABORTED"));
});
