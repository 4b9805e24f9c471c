// A folder large enough for the pool. The built command starts a worker, and in this process there is none.
import { spawnSync } from "node:child_process";
import fs from "node:fs";
import { expect, test } from "vitest";
import { nodeFileSystem } from "../../../vss/disk/node/node-file-system.js";
import { checkInAll, deleteItems, get } from "../../../vss/index.js";
import { type Call, intercept } from "../../support/intercept.js";
import { BUILT_COMMAND, type Sandbox, sandbox } from "../../support/sandbox.js";

const many = (edition: (index: number) => string) =>
  Object.fromEntries(Array.from({ length: 2100 }, (_, index) => [`${index % 30}/${index}.txt`, edition(index)]));

const RUNNERS = {
  "two threads": async (box: Sandbox, command: string, cwd: string) =>
    spawnSync(process.execPath, [BUILT_COMMAND, ...command.split(" "), "--json"], {
      cwd: box.path(cwd),
      env: { SSDIR: box.db, SSUSER: "ann" },
      encoding: "utf8",
      maxBuffer: 1 << 26,
    }),
  "one thread": (box: Sandbox, command: string, cwd: string) => box.run(`${command} --json`, { cwd }),
};

test.each(Object.entries(RUNNERS))("with %s, a drop is checked in, fetched and analysed", async (_name, runner) => {
  const box = await sandbox({
    ...many((index) => `first ${index}`),
    "7/large.bin": Buffer.alloc(2 << 20, 1),
    "empty/": "",
  });
  const run = async (command: string, cwd = "app") => JSON.parse((await runner(box, command, cwd)).stdout);

  // Every file is written anew. Some differ in size, and some only in their bytes.
  const second = (index: number) =>
    index % 100 === 1 ? `other ${index}` : `first ${index}${index % 100 === 2 ? "!" : ""}`;
  box.write(Object.fromEntries(Object.entries(many(second)).map(([name, text]) => [`app/${name}`, text])));
  box.write({ "app/7/large.bin": Buffer.alloc(2 << 20, 2), "app/8/nothing": "" });
  box.remove("app/0/0.txt");
  const { files } = await run("checkin --all");
  const count = (action: string) => files.filter((file: { action: string }) => file.action === action).length;
  expect([count("updated"), count("added"), count("deleted"), files.length]).toEqual([43, 1, 1, 45]);
  expect(Object.keys(box.tree("app")).filter((name) => name !== "empty/" && box.isWritable(`app/${name}`))).toEqual([]);
  expect(await run("checkin --all")).toEqual({ change: null, files: [] });

  await box.ok("checkout 5/5.txt");
  await box.ok("pin 1/1.txt --at 1");
  const [{ physical }] = await box.json("properties 9/9.txt");
  const data = `db/data/${physical[0]}/${physical}.a`;
  box.write({ [data]: "First 9" });
  const fetched = await run("get $/app -R --into copy", ".");
  expect(fetched.failed).toMatchObject([{ path: "$/app/9/9.txt", code: "DAMAGED" }]);
  expect(fetched.written).toHaveLength(2100);
  const { "9/9.txt": _damaged, ...expected } = box.tree("app");
  expect(box.tree("copy")).toEqual({ ...expected, "1/1.txt": "first 1" });
  expect(box.isWritable("copy/5/5.txt")).toBe(false);
  expect(fs.statSync(box.path("copy/2/2.txt")).mtimeMs).toBeCloseTo(fs.statSync(box.path("app/2/2.txt")).mtimeMs, -1);

  const { findings, counts } = await run("analyze");
  expect(findings).toMatchObject([{ code: "data-damaged", path: "$/app/9/9.txt" }]);
  expect(counts).toMatchObject({ files: 2102, versions: 2145 });

  box.write({ [data]: "first 9", "copy/3/3.txt": "First 3" });
  expect(await run("get . -R", "copy")).toMatchObject({
    written: [{ path: "$/app/9/9.txt" }],
    skipped: [{ path: "$/app/3/3.txt", reason: "edited" }],
    unchanged: 2099,
  });
});

test("a large get that is cancelled leaves only whole files, and the next one goes on", async () => {
  const box = await sandbox(many((index) => `${index}`));
  const db = await box.open();
  const signal = Object.defineProperty(new AbortController().signal, "aborted", {
    get: () => fs.existsSync(box.path("copy/10/10.txt")),
  });
  await expect(get(db, ["$/app"], { recursive: true, into: "copy", signal })).rejects.toMatchObject({
    code: "ABORTED",
  });
  // Each is known as fetched, so once it has left the project it is taken away again.
  const fetched = Object.keys(box.tree("copy")).filter((name) => !name.endsWith("/"));
  const leavers = fetched.slice(1).map((name) => `$/app/${name}`);
  await deleteItems(db, leavers);
  const { written, unchanged, skipped, removed } = await get(db, ["$/app"], { recursive: true, into: "copy" });
  expect(leavers.length).toBeGreaterThan(64);
  expect(removed.map(({ path }) => path).sort()).toEqual(leavers.sort());
  expect([written.length, unchanged, skipped]).toEqual([2100 - fetched.length, 1, []]);
  await box.ok("get . -R");
  expect(box.tree("copy")).toEqual(box.tree("app"));
});

test("a file that is saved after it was looked at ahead, but before it is read, is checked in as it then is", async () => {
  const box = await sandbox(many((index) => `${index}`));
  box.write({ "app/0/0.txt": "edited", "app/0/30.txt": "edited too" });
  // The first file's old content is read once its new content has been stored.
  const [{ physical }] = await box.json("physical 0/0.txt");
  const saveOnce = ({ name, path }: Call) => {
    if (name === "open" && path.endsWith(`/${physical}.a`)) box.write({ "app/0/30.txt": "and saved again" });
  };
  const db = await box.open({ cwd: "app", fs: intercept(nodeFileSystem, saveOnce) });
  await checkInAll(db);
  expect((await box.run("view 0/30.txt")).stdout).toBe("and saved again");
});
