import { spawnSync } from "node:child_process";
import fc from "fast-check";
import { expect, test } from "vitest";
import { lineEdits } from "../../vss/repository/text/line-diff.js";
import { requireProgram } from "../support/programs.js";
import { sandbox } from "../support/sandbox.js";

const latin1 = (text: string) => Buffer.from(text, "latin1");
const lines = (count: number, edit = (line: number) => `${line}`) =>
  Array.from({ length: count }, (_, line) => `${edit(line)}\n`).join("");

test("the patch between two labels turns one tree into the other", async (context) => {
  requireProgram(context, "patch");
  const box = await sandbox({
    "dos text.txt": latin1("Gr\x94\xe1e\r\nzwei\r\n\x1a"),
    'sub/qu"ote.c': lines(60),
    "gone.txt": "gone\n",
    "gone-empty": "",
    "über.txt": "no end",
  });
  await box.ok(["label . old", "get . -R --into ../patched --writable"]);
  box.write({
    "app/dos text.txt": latin1("Gr\x94\xe1er\r\nzwei\r\n\x1a"),
    'app/sub/qu"ote.c': lines(64, (line) => (line % 20 === 3 || line === 8 ? `edit ${line}\nmore` : `${line}`)),
    "app/über.txt": "no end\nnow with one\n",
    "app/new/file.txt": "new\n",
    "app/new-empty": "",
  });
  for (const name of ["gone.txt", "gone-empty"]) box.remove(`app/${name}`);
  const working = await box.run("diff -R --with-new");
  await box.ok(["checkin --all", "label . new"]);
  const { bytes, status } = await box.run("diff $/app -R --at label:old --against label:new", { cwd: "." });
  expect([status, bytes]).toEqual([1, working.bytes]);
  expect(spawnSync("patch", ["-p1", "--binary", "--batch"], { cwd: box.path("patched"), input: bytes }).status).toBe(0);
  expect(box.tree("patched")).toEqual(box.tree("app"));
});

test("UTF-16 is compared as text, binaries are only named, and the old side is the version fetched", async () => {
  const utf16 = (text: string) => Buffer.from(`\uFEFF${text}`, "utf16le");
  const box = await sandbox({ "a.reg": utf16("Größe=1\n"), "b.bin": "\0\x01", "c.txt": "1\n" });
  await box.ok("get . --into ../other");
  box.write({ "other/c.txt": "2\n", "app/a.reg": utf16("Größe=2\n"), "app/b.bin": "\0\x02" });
  await box.ok("checkin --all", { cwd: "other" });
  expect(await box.transcript(["diff", "diff c.txt --at 2"])).toMatchInlineSnapshot(`
    "$ vss diff
    diff --git a/a.reg b/a.reg
    --- a/a.reg
    +++ b/a.reg
    @@ -1 +1 @@
    -Größe=1
    +Größe=2
    diff --git a/b.bin b/b.bin
    Binary files a/b.bin and b/b.bin differ
    [exit 1]
    $ vss diff c.txt --at 2
    diff --git a/c.txt b/c.txt
    --- a/c.txt
    +++ b/c.txt
    @@ -1 +1 @@
    -2
    +1
    [exit 1]"
  `);
});

test("line edits always turn the old text into the new, also where the search gives up", () => {
  const check = (old: string[], now: string[]) => {
    const rebuilt = [...old];
    for (const { start, end, newStart, newEnd } of lineEdits(old, now).reverse())
      rebuilt.splice(start, end - start, ...now.slice(newStart, newEnd));
    expect(rebuilt).toEqual(now);
  };
  const text = fc.array(fc.constantFrom("a", "b", "c", "d", "e"), { maxLength: 30, size: "max" });
  fc.assert(fc.property(text, text, check), { seed: 1 });
  const many = lines(5000).split("\n");
  check(many, many.toReversed());
});
