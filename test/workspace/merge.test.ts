import fs from "node:fs";
import { describe, expect, test } from "vitest";
import { type Sandbox, sandbox } from "../support/sandbox.js";

const text = (edits: Record<number, string> = {}) =>
  Array.from({ length: 9 }, (_, line) => `${edits[line] ?? `line ${line}`}\r\n`).join("");
const view = async (box: Sandbox, what: string) => (await box.run(`view ${what}`)).bytes;

/** main/f.txt and its branch dev/f.txt, in one working folder. */
async function branches(content: string | Buffer = text()) {
  const box = await sandbox({ "main/f.txt": content });
  await box.ok(["share main --to . --name dev --branch", "get . -R"]);
  const commit = async (files: Record<string, string | Buffer>) => {
    box.write(Object.fromEntries(Object.entries(files).map(([side, bytes]) => [`app/${side}/f.txt`, bytes])));
    await box.ok("checkin --all");
  };
  return { box, commit };
}

describe("merging branches", () => {
  test("is three-way, and remembers earlier merges in both directions", async () => {
    const { box, commit } = await branches();
    await commit({ dev: text({ 1: "dev" }), main: text({ 7: "main" }) });
    expect(
      await box.transcript(["merge dev/f.txt --into main/f.txt", "merge dev/f.txt --into main/f.txt"]),
    ).toMatchInlineSnapshot(`
      "$ vss merge dev/f.txt --into main/f.txt
      Merged $/app/dev/f.txt into $/app/main/f.txt, which is now at version 3.
      Change 5.
      $ vss merge dev/f.txt --into main/f.txt
      $/app/main/f.txt already has all the changes of $/app/dev/f.txt."
    `);
    expect(box.read("app/main/f.txt")).toBe(text({ 1: "dev", 7: "main" }));
    // From the branch point these would conflict.
    await commit({ dev: text({ 1: "dev again" }) });
    await box.ok("merge dev/f.txt --into main/f.txt");
    await commit({ main: text({ 1: "reworded in main", 7: "main" }) });
    await box.ok("merge main/f.txt --into dev/f.txt");
    expect(String(await view(box, "dev/f.txt"))).toBe(text({ 1: "reworded in main", 7: "main" }));
  });

  test("marks conflicts, refuses a check-in while they stand, and remembers how they were settled", async () => {
    const { box, commit } = await branches();
    await commit({ dev: text({ 1: "dev", 5: "clean" }), main: text({ 1: "main" }) });
    expect((await box.run("merge dev/f.txt --into main/f.txt")).status).toBe(1);
    const markers = ["<<<<<<< $/app/main/f.txt", "main", "=======", "dev", ">>>>>>> $/app/dev/f.txt version 2"].join(
      "\r\n",
    );
    expect(box.read("app/main/f.txt")).toBe(text({ 1: markers, 5: "clean" }));
    for (const command of ["checkin main/f.txt", "checkin --all --force"])
      await box.refused(command, /has merge conflicts/);
    box.write({ "app/main/f.txt": text({ 1: "main" }) });
    await box.ok("checkin main/f.txt");
    expect(await box.json("merge dev/f.txt --into main/f.txt")).toMatchObject({ outcome: "up-to-date", change: null });
  });

  test("into a file that the user holds keeps its edits", async () => {
    const { box, commit } = await branches();
    await commit({ dev: text({ 1: "dev" }) });
    await box.ok("checkout main/f.txt");
    box.write({ "app/main/f.txt": text({ 5: "unsaved" }) });
    expect(await box.json("merge dev/f.txt --into main/f.txt")).toMatchObject({ outcome: "working-file", version: 1 });
    expect(box.read("app/main/f.txt")).toBe(text({ 1: "dev", 5: "unsaved" }));
  });

  test.each<[string, (text: string) => Buffer]>([
    ["UTF-16", (lines) => Buffer.from(`\uFEFF${lines}`, "utf16le")],
    ["a code page", (lines) => Buffer.from(lines, "latin1")],
  ])("works in %s, byte for byte", async (_name, encode) => {
    const { box, commit } = await branches(encode(text({ 4: "\x81\x8d\xff" })));
    await commit({
      dev: encode(text({ 1: "é", 4: "\x81\x8d\xff" })),
      main: encode(text({ 4: "\x81\x8d\xff", 7: "ü" })),
    });
    await box.ok("merge dev/f.txt --into main/f.txt");
    expect(await view(box, "main/f.txt")).toEqual(encode(text({ 1: "é", 4: "\x81\x8d\xff", 7: "ü" })));
  });

  test("refuses binaries and unrelated files", async () => {
    const { box, commit } = await branches("\0one");
    await commit({ dev: "\0two", other: "other" });
    await box.refused("merge dev/f.txt --into main/f.txt", /is binary or too large/);
    await box.refused("merge other/f.txt --into main/f.txt", /have no common ancestor/);
  });
});

describe("Multiple_Checkouts", () => {
  const bob = { user: "bob", cwd: "bob" };
  async function bothHolding() {
    const box = await sandbox({ "f.txt": text(), "b.bin": "\0" });
    fs.appendFileSync(box.path("db/srcsafe.ini"), "multiple_checkouts = YES\r\n");
    await box.ok("checkout f.txt b.bin");
    await box.ok("checkout $/app/f.txt --into bob", { user: "bob", cwd: "." });
    return box;
  }

  test("merges at check-in, and never lets two people hold a binary", async () => {
    const box = await bothHolding();
    await box.refused("checkout b.bin", /b.bin is checked out by ann/, bob);
    box.write({ "app/f.txt": text({ 1: "ann" }), "bob/f.txt": text({ 7: "bob" }) });
    await box.ok("checkin f.txt");
    expect((await box.json("checkin f.txt", bob)).files).toMatchObject([{ action: "merged", version: 3 }]);
    expect([box.read("bob/f.txt"), String(await view(box, "f.txt"))]).toEqual([
      text({ 1: "ann", 7: "bob" }),
      text({ 1: "ann", 7: "bob" }),
    ]);
  });

  test("puts conflicts in the working file and stores nothing until they are settled", async () => {
    const box = await bothHolding();
    box.write({ "app/f.txt": text({ 1: "ann" }), "bob/f.txt": text({ 1: "bob" }) });
    await box.ok("checkin f.txt");
    for (let attempt = 0; attempt < 2; attempt++) await box.refused("checkin f.txt", /has merge conflicts/, bob);
    expect(box.read("bob/f.txt")).toContain("<<<<<<< your working file\r\nbob\r\n=======\r\nann\r\n>>>>>>> ");
    expect(Object.values(box.tree("bob/.vss/before-merge"))).toEqual([text({ 1: "bob" })]);
    box.write({ "bob/f.txt": text({ 1: "both" }) });
    await box.ok("checkin f.txt", bob);
  });

  test("an unchanged check-in does not undo the other person's", async () => {
    const box = await bothHolding();
    box.write({ "app/f.txt": text({ 1: "ann" }) });
    await box.ok("checkin f.txt");
    await box.ok("checkin f.txt", bob);
    expect([box.read("bob/f.txt"), (await box.json("history f.txt")).length]).toEqual([text({ 1: "ann" }), 2]);
  });
});
