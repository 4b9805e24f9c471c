import fs from "node:fs";
import { expect, test } from "vitest";
import { Task } from "../../../vss/base/task.js";
import { nodeFileSystem } from "../../../vss/disk/node/node-file-system.js";
import { ExtendedScheduler } from "../../../vss/disk/scheduler/extended-scheduler.js";
import { Cache } from "../../../vss/distribution/agent/download/cache.js";
import { sourceFor } from "../../../vss/distribution/agent/download/open-source.js";
import { PointFailover } from "../../../vss/distribution/agent/download/point-failover.js";
import { loadState } from "../../../vss/distribution/agent/state/state.js";
import { readSignedManifest } from "../../../vss/distribution/point/point-folder.js";
import { openBelow } from "../../support/distant-disk.js";
import { seeded } from "../../support/random.js";
import { definition, JOB, program, RELEASE, released, SUCCESS, serve } from "../kit.js";

const COPYING = { "tool.sms": definition([program("Install", 'cp -R . "$TARGET/copy"')]) };

test("files with the same content are downloaded once, and each is unpacked whole", async () => {
  const large = seeded(1).bytes(1_500_000);
  const kit = await released({ ...COPYING, "a/small": "same", "b/small": "same", "a/large": large, "b/large": large });
  await kit.box.ok(JOB);
  const asked: string[] = [];
  const url = await serve(({ method, url = "" }, response) => {
    asked.push(url.slice(url.lastIndexOf("/") + 1));
    if (method === "GET") response.end(fs.readFileSync(kit.box.path(`point${url}`)));
    else response.writeHead(405).end();
  });
  expect(await kit.pass("", url)).toEqual(SUCCESS);
  expect(asked.filter((name) => name === "small" || name === "large").sort()).toEqual(["large", "small"]);
  expect(kit.box.tree("target/copy")).toEqual(kit.box.tree(`${RELEASE}/files`));
});

test("a download that fails leaves the machine's earlier copy of the package as it was", async () => {
  const { box, key } = await released();
  const [task, io] = [new Task(), new ExtendedScheduler(nodeFileSystem)];
  const source = await sourceFor("point", box.root, { timeoutMs: 1000 }, io);
  box.write({ "cache/": "", "packages/tool/earlier.txt": "in use" });
  const cache = new Cache(
    box.path("cache"),
    new PointFailover([source], [key], loadState({ fs: io.fs, path: box.root }), task),
    io,
    task,
  );
  const { manifest } = readSignedManifest(io.fs, box.path(RELEASE));
  box.remove(`${RELEASE}/files/data/tool.bin`);
  await expect(cache.unpack(manifest, box.path("packages/tool"))).rejects.toThrow(/tool\.bin/);
  expect([box.tree("packages"), openBelow(box.root)]).toEqual([{ "tool/earlier.txt": "in use" }, []]);
});
