// Fails each call that a command makes on a point or on the signing key, and cuts the command off there.
import fs from "node:fs";
import { expect, test } from "vitest";
import { release } from "../../analyze/index.js";
import type { ExtendedFileSystem } from "../../vss/disk/extended-file-system.js";
import { openJobList } from "../../vss/distribution/format/job-list.js";
import * as vss from "../../vss/index.js";
import { definition, INSTALL } from "../distribution/kit.js";
import { MemoryDisk } from "../support/memory-disk.js";
import { TestFolder, temporaryFolder } from "../support/sandbox.js";
import { atEveryExternalCall, refusingOnce } from "./every-external-call.js";

const PACKAGE = {
  "tool.sms": definition([INSTALL], { tail: "[Setup Package for Sharing]\nShareName=T\n" }),
  "bin/install.sh": "echo installed\n",
};
const RELEASE = "packages/Tool/1.0";

/** The database lies in memory, and `$/app` there has the label v1. */
class Admin extends TestFolder {
  disk = new MemoryDisk();
  readonly keyFile = this.path("keys/key.pem");

  open(externalFs?: ExtendedFileSystem) {
    return vss.openDatabase("/db", { fs: this.disk, externalFs, user: "ann", cwd: this.root });
  }

  has(name: string) {
    return fs.existsSync(this.path(name));
  }

  readonly release = (db: vss.Database) =>
    release(db, "$/app", { at: "label:v1", to: ["point"], keyFile: this.keyFile });

  readonly update = (db: vss.Database) => vss.updatePoints(db, { keyFile: this.keyFile });

  addJob(db: vss.Database, id: string, options: Partial<vss.JobOptions>) {
    return vss.addJob(db, id, { package: "Tool", to: ["point"], keyFile: this.keyFile, ...options });
  }

  /** Holds the point to what agents may see at any moment. Returns the IDs in its job list, if it has one. */
  async soundJobsOn(point: string) {
    const trust = [(await vss.showKey({ keyFile: this.keyFile })).publicKey];
    if (this.has(`${point}/${RELEASE}`)) {
      expect(this.tree(`${point}/${RELEASE}/files`)).toEqual(PACKAGE);
      expect(await vss.verifyPoint(this.path(point), { trust })).toMatchObject([{ problems: [] }]);
    }
    if (this.has(`${point}/shares/T`)) expect(this.tree(`${point}/shares/T`)).toEqual(PACKAGE);
    if (!this.has(`${point}/jobs.json`)) return undefined;
    return openJobList(point, this.read(`${point}/jobs.json`), trust).list.jobs.map(({ id }) => id);
  }

  atEveryCall<T>(folders: string[], act: (db: vss.Database) => Promise<T>, check: (result?: T) => Promise<void>) {
    const start = this.disk;
    return atEveryExternalCall({
      folders: folders.map((name) => this.path(name)),
      act: async (externalFs) => {
        this.disk = start.copy();
        return act(await this.open(externalFs));
      },
      check,
    });
  }
}

async function labelled() {
  const admin = new Admin(temporaryFolder());
  await vss.initDatabase("/db", { fs: admin.disk });
  admin.write(Object.fromEntries(Object.entries(PACKAGE).map(([name, text]) => [`app/${name}`, text])));
  const db = await admin.open();
  await vss.add(db, ["app"], { recursive: true });
  await vss.labelItem(db, "$/app", "v1");
  await vss.setCollection(db, "lab", { machines: ["pc1"] });
  return { admin, db };
}

const isDelivered = (result?: { points: Array<{ error: string | null }> }) =>
  result?.points.every(({ error }) => error === null) === true;

test("a first release is on the point wholly or not at all, and the same command completes it", async () => {
  const { admin } = await labelled();
  const seen = new Set<boolean>();
  const calls = await admin.atEveryCall(["point", "keys"], admin.release, async (result) => {
    const [db, isThere] = [await admin.open(), admin.has(`point/${RELEASE}`)];
    seen.add(isThere);
    await admin.soundJobsOn("point");
    if (!isThere) expect([result, await vss.listReleases(db)]).toEqual([undefined, []]);
    await admin.release(db);
    expect([admin.has(`point/${RELEASE}`), await admin.soundJobsOn("point")]).toEqual([true, []]);
    expect(await vss.listReleases(db)).toHaveLength(1);
    expect(fs.statSync(admin.keyFile).mode & 0o077).toBe(0);
  });
  expect(seen.size).toBe(2);
  expect(calls).toEqual(expect.arrayContaining(["link", "createWithMode", "setTime", "rename", "flushFolder"]));
});

test("a job brings its package and its share to another point wholly or not at all, and an update completes it", async () => {
  const { admin, db } = await labelled();
  await admin.release(db);
  await vss.addPoint(db, "second", { folder: "second", keyFile: admin.keyFile });
  const add = (db: vss.Database) => admin.addJob(db, "s", { type: "share", collection: "lab", to: ["second"] });
  await admin.atEveryCall(["point", "second"], add, async (result) => {
    const db = await admin.open();
    const jobs = await admin.soundJobsOn("second");
    expect(isDelivered(result) ? [["s"]] : [[], ["s"]]).toContainEqual(jobs);
    expect(await admin.soundJobsOn("point")).toEqual([]);
    expect(await vss.listJobs(db)).toHaveLength(result ? 1 : 0);
    expect(isDelivered(await (result ? admin.update(db) : add(db)))).toBe(true);
    expect(await admin.soundJobsOn("second")).toEqual(["s"]);
    expect([admin.has(`second/${RELEASE}`), fs.readdirSync(admin.path("second/shares"))]).toEqual([
      true,
      expect.arrayContaining(["T", ".T.json"]),
    ]);
  });
});

test("an update takes a release off a point wholly or not at all, and records only a removal that was made", async () => {
  const { admin, db } = await labelled();
  await admin.release(db);
  fs.renameSync(admin.path("point"), admin.path("away"));
  admin.write({ point: "The share is down." });
  await admin.addJob(db, "r", { type: "remove" });
  fs.rmSync(admin.path("point"));
  fs.renameSync(admin.path("away"), admin.path("point"));
  const seen = new Set<boolean>();
  await admin.atEveryCall(["point"], admin.update, async (result) => {
    const [db, isThere] = [await admin.open(), admin.has(`point/${RELEASE}`)];
    seen.add(isThere);
    expect(await admin.soundJobsOn("point")).toEqual([]);
    if (isThere)
      expect([isDelivered(result), await vss.listReleases(db)]).toMatchObject([false, [{ withdrawn: false }]]);
    await admin.update(db);
    expect([admin.has(`point/${RELEASE}`), await vss.listReleases(db)]).toMatchObject([false, [{ withdrawn: true }]]);
  });
  expect(seen.size).toBe(2);
});

test("a bundle never replaces a file unasked, whichever call fails", async () => {
  const { admin, db } = await labelled();
  await admin.release(db);
  admin.write({ "out/bundle": "mine" });
  const bundle = (db: vss.Database) =>
    vss.makeBundle(db, "out/bundle", { package: "Tool" }).catch((error) => expect(error).toBeInstanceOf(vss.VssError));
  await admin.atEveryCall(["out"], bundle, async () => expect(admin.tree("out")).toEqual({ bundle: "mine" }));
});

test("a damaged release is never found sound, whichever call fails", async () => {
  const { admin, db } = await labelled();
  await admin.release(db);
  fs.rmSync(admin.path(`point/${RELEASE}/manifest.json`));
  await atEveryExternalCall({
    folders: [],
    act: (externalFs) => vss.verifyPoint(admin.path(`point/${RELEASE}`), { externalFs }),
    check: async (result) => expect(result?.flatMap(({ problems }) => problems)).not.toEqual([]),
  });
});

test.each([
  ["EBUSY", ["rename"]],
  ["ESTALE", ["createWithMode", "makeFolder", "lstat", "statTarget", "openNoFollow", "list", "rename"]],
])("a release goes through when the point answers %s for a moment", async (code, kinds) => {
  const { admin } = await labelled();
  const { externalFs, refused } = refusingOnce(code, kinds, (path) => path.startsWith(admin.path("point")));
  expect((await admin.release(await admin.open(externalFs))).points).toMatchObject([{ status: "released" }]);
  expect([await admin.soundJobsOn("point"), refused]).toEqual([[], new Set(kinds)]);
});
