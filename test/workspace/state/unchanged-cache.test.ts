// A recursive status or get that finds nothing to do leaves a note. Whatever happens next, the note must not hide it.
import fs from "node:fs";
import { expect, test, vi } from "vitest";
import { type Sandbox, sandbox } from "../../support/sandbox.js";

const FILES = {
  ...Object.fromEntries(Array.from({ length: 120 }, (_, index) => [`d${index % 3}/${index}.txt`, "aaaa"])),
  "empty/": "",
  ".vssignore": "*.tmp\n",
};
const notes = (box: Sandbox) => Object.keys(box.tree("app/.vss")).filter((name) => name.includes("quiet-"));

async function settled() {
  const box = await sandbox(FILES);
  box.write({ "app/d0/x.tmp": "" });
  await box.ok("get . -R --into ../other");
  // Stamps as new as the state itself are not trusted at first.
  await vi.waitFor(async () => {
    await box.ok(["get . -R", "status -R"]);
    expect(notes(box)).toHaveLength(2);
  }, 30_000);
  return box;
}

async function answers(box: Sandbox) {
  return [await box.json("status -R"), (await box.run("get . -R --dry-run --json")).all];
}

test.each<[string, (box: Sandbox) => unknown]>([
  ["nothing", () => {}],
  ["a label", (box) => box.ok("label . 1.0")],
  ["an edit of the same size", (box) => box.write({ "app/d1/1.txt": "bbbb" })],
  ["a file made writable", (box) => fs.chmodSync(box.path("app/d1/1.txt"), 0o644)],
  ["a new file", (box) => box.write({ "app/empty/new.txt": "" })],
  ["a removed file", (box) => box.remove("app/d2/2.txt")],
  ["a removed empty folder", (box) => box.remove("app/empty")],
  ["changed ignore rules", (box) => box.write({ "app/.vssignore": "" })],
  ["someone's check-out", (box) => box.ok("checkout d1/1.txt", { cwd: "other", user: "bob" })],
  ["a deletion", (box) => box.ok("delete d1/1.txt", { cwd: "other" })],
  ["a cloak", (box) => box.ok("cloak d1")],
  ["a renamed project", (box) => box.ok("rename $/app kit")],
])("after %s, the answers are those without the note", async (_name, change) => {
  const box = await settled();
  await change(box);
  const withNotes = await answers(box);
  for (const note of notes(box)) box.remove(`app/.vss/${note}`);
  expect(withNotes).toEqual(await answers(box));
});

test("the note spares reading the folder's state and the projects", async () => {
  const box = await settled();
  await box.ok("create $/elsewhere/a");
  await box.ok(["get . -R", "status -R", "create $/elsewhere/b"]);
  const spy = vi.spyOn(fs, "openSync");
  await box.ok(["status -R", "get . -R"]);
  const opened = spy.mock.calls.map(([path]) => String(path));
  expect(opened.filter((path) => /quiet-\w+\.json$/.test(path))).toHaveLength(2);
  expect(opened.filter((path) => /\d\.json$/.test(path))).toEqual([]);
  spy.mockRestore();
});
