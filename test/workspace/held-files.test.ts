// Another program holds a working file, as an editor or a virus scanner does on Windows.
import fs from "node:fs";
import { resolve } from "node:path";
import { expect, onTestFinished, test, vi } from "vitest";
import { checkInAll, get, status, undoCheckout } from "../../vss/index.js";
import { interceptExtended } from "../support/intercept.js";
import { systemError } from "../support/memory-disk.js";
import { sandbox } from "../support/sandbox.js";

const OLD = { "a.txt": "old", "b.txt": "old", "c.txt": "old" };
const R = { recursive: true };
/** Without sharing, Windows refuses to open, delete or replace the file. Most programs let others read. */
const NO_SHARING = { openNoFollow: "EBUSY", remove: "EBUSY", rename: "EPERM" };
const READ_SHARING = { remove: "EBUSY", rename: "EPERM" };

async function twoFolders(files: Record<string, string> = OLD) {
  const box = await sandbox(files);
  await box.ok("get $/app -R --into ../bob");
  const refused: string[] = [];
  const holding = (held: RegExp, codes: Record<string, string>) => {
    const externalFs = interceptExtended(({ name, path, from }) => {
      if (!codes[name] || !held.test(path)) return;
      refused.push(path);
      throw systemError(codes[name], name, from?.replaceAll("/", "\\") ?? path);
    });
    return box.open({ cwd: "bob", externalFs });
  };
  const read = (name: string) => fs.readFileSync(box.path(`bob/${name}`), "utf8");
  return { box, holding, read, refused, held: box.path("bob/b.txt") };
}

test("a get does all the rest, and names the file that it could not replace", async () => {
  const { box, holding, read, held } = await twoFolders();
  box.write({ "app/a.txt": "new", "app/b.txt": "new", "app/c.txt": "new" });
  await box.ok("checkin --all");
  const { failed } = await get(await holding(/b\.txt$/, READ_SHARING), ["."], R);
  expect(failed).toMatchObject([{ path: "$/app/b.txt", message: expect.stringContaining(`Cannot write ${held}:`) }]);
  expect(Object.keys(OLD).map(read)).toEqual(["new", "old", "new"]);
  expect(fs.readdirSync(box.path("bob")).sort()).toEqual([".vss", ...Object.keys(OLD)]);
  await get(await box.open({ cwd: "bob" }), ["."], R);
  expect(read("b.txt")).toBe("new");
});

test("a deleted file that a get could not remove is named, is not added again, and goes with the next get", async () => {
  const { box, holding, held } = await twoFolders();
  await box.ok("delete $/app/a.txt $/app/b.txt $/app/c.txt");
  const { failed, removed } = await get(await holding(/b\.txt$/, NO_SHARING), ["."], R);
  expect([failed, removed].map((files) => files.map(({ path }) => path))).toEqual([
    ["$/app/b.txt"],
    ["$/app/a.txt", "$/app/c.txt"],
  ]);
  const db = await box.open({ cwd: "bob" });
  expect((await checkInAll(db)).change).toBeNull();
  await get(db, ["."], R);
  expect(fs.existsSync(held)).toBe(false);
});

test("where many files are held, only the first are waited for at length", async () => {
  const names = Array.from({ length: 20 }, (_, at) => `${at}.dll`);
  const { box, holding, refused } = await twoFolders(Object.fromEntries(names.map((name) => [name, name])));
  await box.ok("delete $/app/*.dll");
  expect((await get(await holding(/\.dll$/, READ_SHARING), ["."], R)).failed).toHaveLength(20);
  const tries = [...new Set(refused)].map((path) => refused.filter((one) => one === path).length);
  expect(tries).toEqual([10, 10, ...Array(18).fill(3)]);
});

test("a status goes on past a file that it cannot read, and does not call that unchanged", async () => {
  const { box, holding, held } = await twoFolders();
  box.write({ "bob/b.txt": "OLD", "bob/c.txt": "OLD" });
  const files = await status(await holding(/b\.txt$/, NO_SHARING), ["."], R);
  expect(files.map(({ local, unreadable }) => [local, unreadable])).toEqual([
    ["same", undefined],
    ["changed", expect.stringContaining(`${held}: another program has it open`)],
    ["changed", undefined],
  ]);
});

async function editedCheckouts() {
  const folders = await twoFolders();
  await folders.box.ok("checkout $/app --into ../bob");
  folders.box.write({ "bob/b.txt": "edited", "bob/c.txt": "edited" });
  return folders;
}

test("an undo of check-outs is refused whole where a file with edits cannot even be opened", async () => {
  const { box, holding, read, held } = await editedCheckouts();
  const before = box.databaseFiles();
  const undoing = undoCheckout(await holding(/b\.txt$/, NO_SHARING), ["."], { confirmed: true });
  await expect(undoing).rejects.toMatchObject({ item: held, data: { outcome: "unchanged" } });
  expect(box.databaseFiles()).toEqual(before);
  expect(Object.keys(OLD).map(read)).toEqual(["old", "edited", "edited"]);
});

test("an undo that cannot put a file back does not say that its edits are gone", async () => {
  const { holding, read, held } = await editedCheckouts();
  const { files } = await undoCheckout(await holding(/b\.txt$/, READ_SHARING), ["."], { confirmed: true });
  expect(files.map(({ discarded, notRestored }) => [discarded, notRestored])).toEqual([
    [false, undefined],
    [false, expect.stringContaining(`Cannot write ${held}:`)],
    [true, undefined],
  ]);
  expect(Object.keys(OLD).map(read)).toEqual(["old", "edited", "old"]);
});

/** For the command line, which has the real disk. */
function refuseOnDisk(call: "openSync" | "renameSync", held: string, code: string) {
  const real = fs[call];
  const spy = vi.spyOn(fs, call).mockImplementation((...given) => {
    if (given.some((one) => typeof one === "string" && resolve(one) === held)) throw systemError(code, call, held);
    return real(...given);
  });
  onTestFinished(() => spy.mockRestore());
}

test("status exits with 100 over a file that it cannot read, and lists the others", async () => {
  const box = await sandbox(OLD);
  box.write({ "app/b.txt": "OLD", "app/c.txt": "OLD" });
  refuseOnDisk("openSync", box.path("app/b.txt"), "EBUSY");
  expect(await box.run("status")).toMatchObject({
    status: 100,
    stdout: expect.stringContaining("$/app/c.txt"),
    stderr: expect.stringContaining("b.txt: another program has it open"),
  });
});

test("undocheckout exits with 100 over a file that it cannot put back", async () => {
  const box = await sandbox(OLD);
  await box.ok("checkout b.txt");
  box.write({ "app/b.txt": "edited" });
  refuseOnDisk("renameSync", box.path("app/b.txt"), "EPERM");
  expect(await box.run("undocheckout b.txt --yes")).toMatchObject({
    status: 100,
    stdout: expect.not.stringContaining("threw away"),
    stderr: expect.stringContaining("$/app/b.txt was released, but not put back"),
  });
});
