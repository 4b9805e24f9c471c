// Where shares, pins, renames and several working folders meet.
import fs from "node:fs";
import { describe, expect, test } from "vitest";
import { type Sandbox, sandbox } from "../support/sandbox.js";

const view = async (box: Sandbox, what: string) => (await box.run(`view ${what}`)).stdout;

describe("a path that now holds another item", () => {
  test("is stale for whoever edited the old one", async () => {
    const box = await sandbox({ f: "NEW", g: "OLD" });
    await box.ok(["delete g", "rename f g"]);
    box.write({ "app/g": "OLD, edited" });
    for (const command of ["checkout g", "checkin --all"]) await box.refused(command, /has a newer version/);
  });

  test("is checked in from where its edits are", async () => {
    const box = await sandbox({ f: "NEW", g: "OLD" });
    await box.ok(["checkout f", "delete g", "rename f g"]);
    box.write({ "app/f": "NEWER" });
    await box.ok(["checkin g", "get . -R"]);
    expect(box.tree("app")).toEqual({ g: "NEWER" });
  });
});

test("of two copies of a shared file in one folder, the edited one is checked in and the other follows", async () => {
  const box = await sandbox({ "a/": "", "b/f": "1" });
  await box.ok("share b/f --to a");
  for (const text of ["2", "3", "4"]) {
    await box.ok("checkout b/f");
    box.write({ "app/b/f": text });
    await box.refused("checkin a/f", /its edits are in the working copy of \$\/app\/b\/f/);
    await box.ok(text === "2" ? ["checkin -R", "get . -R"] : "checkin -R --force");
    expect([box.tree("app"), await view(box, "a/f")]).toEqual([{ "a/f": text, "b/f": text }, text]);
  }
});

test("a date finds a pin, and an item that has since been replaced", async () => {
  const box = await sandbox({ f: "1", g: "first g" });
  box.write({ "app/f": "2" });
  await box.ok(["checkin --all", "pin f --at 1"]);
  const [{ time }] = await box.json("history .");
  await box.ok("delete g");
  box.write({ "app/g": "second g" });
  await box.ok("add g");
  expect([await view(box, "f --at date:2099-01-01"), await view(box, `g --at date:${time}`)]).toEqual(["1", "first g"]);
});

test("a promotion leaves another project's pin alone, and overrides the pin that it is made through", async () => {
  const box = await sandbox({ "a/f": "1", "b/": "" });
  await box.ok(["share a/f --to b --at 1", "label . L"]);
  box.write({ "app/a/f": "2" });
  await box.ok(["checkin --all", "label a/f L"]);
  expect([await view(box, "a/f --at label:L"), await view(box, "b/f --at label:L")]).toEqual(["2", "1"]);
  await box.ok("label b/f L --at 2");
  expect(await view(box, "b/f --at label:L")).toBe("2");
});

test("getting one file does not make the current folder a working folder", async () => {
  const box = await sandbox({ f: "1" });
  box.write({ "home/": "", "app/f": "2" });
  const bob = { user: "bob", cwd: "home" };
  await box.ok("get $/app/f", bob);
  await box.ok("checkin --all");
  await box.ok("get $/app/f", bob);
  expect([fs.readdirSync(box.path("home")), box.read("home/f")]).toEqual([["f"], "2"]);
  expect((await box.run("checkout $/app/f", bob)).stderr).toMatch(/has no working folder, so .*home becomes one/);
});

test("neither add --to nor a nested get mixes up two projects' working folders", async () => {
  const box = await sandbox({ "s/g": "g" });
  await box.ok(["add s --to $/copy -R", "get $/copy/s --into vendor"]);
  expect(await box.json("project", { cwd: "app/s" })).toMatchObject({ project: "$/app/s" });
  expect((await box.run("checkin --all")).all).toMatch(
    /vendor is left out: it is the working folder of \$\/copy\/s.*Nothing to do/s,
  );
  await box.refused("add s/g --to $/else --keep", /nothing can be kept checked out there/);
});

test("wildcards with -R reach the projects below, in add and with a version number, and add obeys .vssignore", async () => {
  const box = await sandbox({ ".vssignore": "skip.c\n" });
  box.write({ "app/a.c": "a", "app/skip.c": "", "app/s/b.c": "b", "app/s/other.h": "", "app/lib.c/y.h": "y" });
  await box.ok(["add *.c -R", "get *.c -R --at 1 --into ../o"]);
  expect(box.tree("o")).toEqual({ "a.c": "a", "s/b.c": "b", "lib.c/y.h": "y" });
});

test("a check-in or an undo in another working folder never reaches into the one that holds the files", async () => {
  const box = await sandbox({ f: "1", g: "1" });
  await box.ok(["get . --into ../other", "checkout f g"]);
  box.write({ "app/f": "edited" });
  for (const command of ["checkin f g", "checkin -R"])
    await box.refused(command, /is checked out by ann on .* in .*app since/, { cwd: "other" });
  await box.ok("undocheckout f --yes", { cwd: "other" });
  expect(box.read("app/f")).toBe("edited");
});

test("a held file that was moved out of its folder's project is still checked in", async () => {
  const box = await sandbox({ f: "1" });
  await box.ok(["create $/lib", "checkout f", "move f $/lib"]);
  box.write({ "app/f": "2" });
  await box.ok("checkin $/lib/f");
  expect(await view(box, "$/lib/f")).toBe("2");
});

test.skipIf(process.platform === "win32")("a folder's state that cannot be reached is not taken for none", async () => {
  const box = await sandbox({ f: "one" });
  const [state] = fs.readdirSync(box.path("app/.vss"), { withFileTypes: true }).filter((one) => one.isDirectory());
  const path = box.path(`app/.vss/${state.name}`);
  fs.rmSync(path, { recursive: true });
  fs.symlinkSync(state.name, path);
  for (const command of ["status -R", "checkin --all --dry-run"]) {
    const { status, stderr } = await box.run(command);
    expect({ status, stderr }, command).toEqual({ status: 100, stderr: expect.stringContaining(state.name) });
  }
});

test.skipIf(process.platform === "win32")("nor is an inner folder's, which may be another project's", async () => {
  const box = await sandbox({ f: "one" });
  box.write({ "app/inner/g": "two" });
  fs.symlinkSync(".vss", box.path("app/inner/.vss"));
  const { status, stderr } = await box.run("checkin --all --dry-run");
  expect({ status, stderr }).toEqual({ status: 100, stderr: expect.stringContaining("inner/.vss") });
});
