import { spawnSync } from "node:child_process";
import fs from "node:fs";
import { expect, test } from "vitest";
import { addSite, listCollections, listSites, openDatabase, setCollection } from "../../vss/index.js";
import { labelled } from "../distribution/kit.js";
import { BUILT_COMMAND } from "../support/sandbox.js";
import { DB, expectAtomic } from "./every-call.js";

/** Loaded into the command: it kills its own process just before the Nth rename on the point. */
const KILLER = `const fs = require("node:fs"), rename = fs.renameSync;
let left = Number(process.env.KILL_AT);
fs.renameSync = (from, to) => {
  if (to.includes("/point/") && --left === 0) process.kill(process.pid, "SIGKILL");
  rename(from, to);
};`;

test("a release that is killed is on the point wholly or not at all, and the same command completes it", async () => {
  const files = { "a.txt": "one", "sub/b.txt": "two" };
  const seen = new Set<boolean>();
  for (let at = 1; ; at++) {
    const box = await labelled(files);
    box.write({ "killer.cjs": KILLER });
    const args = ["release", "$/app", "--at", "label:v1", "--to", "point"];
    const env = { SSDIR: box.db, SSUSER: "ann", VSS_KEY: box.keyFile, KILL_AT: `${at}` };
    const { signal, status } = spawnSync(process.execPath, ["-r", "./killer.cjs", BUILT_COMMAND, ...args], {
      cwd: box.root,
      env,
    });
    if (status === 0) break;
    expect(signal).toBe("SIGKILL");
    const isThere = fs.existsSync(box.path("point/packages/app/v1"));
    seen.add(isThere);
    if (isThere) await box.ok("release verify point");
    else expect(await box.json("release list")).toEqual([]);
    await box.ok([args.join(" "), "release verify"]);
    expect(box.tree("point/packages/app/v1/files")).toEqual(files);
    expect(await box.json("release list")).toHaveLength(1);
  }
  expect([...seen]).toEqual([false, true]);
});

test("a change to the distribution table happens wholly or not at all", () =>
  expectAtomic({
    prepare: (db) => addSite(db, "Europe"),
    act: (db) => setCollection(db, "lab", { machines: ["pc1"] }),
    async observe(options) {
      const db = await openDatabase(DB, options);
      return [await listSites(db), await listCollections(db)];
    },
  }));
