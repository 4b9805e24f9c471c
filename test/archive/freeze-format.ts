// Makes the frozen database and archive of the current format, and notes what users see in them.
// Once a format has been released, its folder must never be made again. To run it, from the top of the repository:
//   npx esbuild test/archive/freeze-format.ts --bundle --platform=node --format=esm --packages=external --outfile=dist/freeze.mjs
//   node dist/freeze.mjs
import fs from "node:fs";
import { dirname } from "node:path";
import { bufferSource } from "../../vss/disk/byte-source.js";
import { filesBelow, readFile } from "../../vss/disk/file-operations.js";
import type { Database } from "../../vss/index.js";
import * as vss from "../../vss/index.js";
import { itemAt, requireItem } from "../../vss/repository/model/items.js";
import { namesIn, type ProjectPath, parentPath } from "../../vss/repository/model/paths.js";
import { newItem } from "../../vss/repository/tree/entries.js";
import { FORMAT } from "../../vss/store/data-folder/format-version.js";
import type { Mode } from "../../vss/store/format/events.js";
import { MemoryDisk } from "../support/memory-disk.js";
import { frozenView } from "./frozen-view.js";

const OUT = `data-fixtures/format-${FORMAT}`;
const disk = new MemoryDisk();
let clock = Date.UTC(2026, 0, 1);
const options = { fs: disk, machine: "build-1", cwd: "/", now: () => (clock += 60_000) };

/** Straight into the store, since a working folder would leave this machine's paths in the history. */
function store(db: Database, path: ProjectPath, content: string | Buffer, mode?: Mode) {
  return db.write({ comment: `Store ${path}` }, async (context) => {
    const { view, tx } = context;
    const [project, name] = [parentPath(path), namesIn(path).at(-1) ?? ""];
    const known = itemAt(view, path);
    const { physical } = known ?? newItem(context, requireItem(view, project), name, "file");
    const about = {
      mtime: clock,
      project,
      source: `/sources/${name}`,
      mode,
      binary: Buffer.isBuffer(content) || undefined,
    };
    await tx.addVersion(physical, bufferSource(Buffer.from(content)), { action: known ? "checkin" : "add", ...about });
    return {};
  });
}

await vss.initDatabase("/db", { ...options, user: "builder" });
const db = await vss.openDatabase("/db", { ...options, user: "builder" });
const tester = await vss.openDatabase("/db", { ...options, user: "tester" });
await vss.createProjects(db, ["$/app/docs", "$/app/empty", "$/lib"]);
for (const version of [1, 2, 3])
  await store(db, "$/app/setup.txt", `${"A line that stays.\r\n".repeat(20)}Version ${version}\r\n`);
await store(db, "$/app/install.sh", "#!/bin/sh\n", "executable");
await store(db, "$/app/latest", "setup.txt", "link");
await store(db, "$/app/docs/Übersicht.txt", "");
await store(db, "$/app/docs/old.txt", "To be deleted.\n");
await store(db, "$/lib/secret.key", "To be destroyed.\n");
// Two blocks, so that a delta has more than one window.
for (const version of [1, 2])
  await store(tester, "$/lib/data.bin", Buffer.alloc((1 << 20) + 9, `\0pattern ${version}`));
await store(tester, "$/lib/data.bin", Buffer.from([0, 3]));
await vss.shareItems(db, "$/lib/data.bin", { to: "$/app", branch: true });
await vss.shareItems(db, "$/app/setup.txt", { to: "$/app/docs", at: 2 });
await vss.shareItems(db, "$/app/install.sh", { to: "$/lib" });
await vss.labelItem(db, "$/app", "1.0", { comment: "The first release" });
await store(tester, "$/app/setup.txt", "Version 4\r\n");
await vss.labelItem(tester, "$/app/setup.txt", "1.0");
await vss.renameItem(db, "$/app/docs", "manual");
await vss.deleteItems(db, ["$/app/manual/old.txt"]);
await vss.destroyItems(db, ["$/lib/secret.key"], { confirmed: true });
await vss.labelItem(db, "$/", "all");
await vss.setRight(db, "$/lib", "tester", "read");
await db.write({ comment: "Held" }, ({ view, tx }) => {
  const [file, project] = [requireItem(view, "$/lib/data.bin"), requireItem(view, "$/lib")];
  tx.record(file.physical, { type: "checkout", project: project.physical, folder: "/sources", version: 3 });
  return {};
});
await vss.archive(db, "$/app", "/app.tgz", { comment: "Frozen" });
await vss.archive(db, "$/app/setup.txt", "/old.tgz", { through: 1, delete: true });

fs.rmSync(OUT, { recursive: true, force: true });
for (const file of ["app.tgz", "old.tgz", ...filesBelow(disk, "/db").map((name) => `db/${name}`)]) {
  fs.mkdirSync(dirname(`${OUT}/${file}`), { recursive: true });
  fs.writeFileSync(`${OUT}/${file}`, readFile(disk, `/${file}`));
}
await vss.restore(db, "/old.tgz");
fs.writeFileSync(`${OUT}/expected.json`, `${JSON.stringify(await frozenView(db), null, 1)}\n`);
