// What a command does where the disk will not have a working folder, or a part of one.
import fs from "node:fs";
import { expect, test } from "vitest";
import { externalFsOf } from "../../../vss/disk/node/node-file-system.js";
import { status } from "../../../vss/index.js";
import { statsOf } from "../../../vss/workspace/files/file-stats.js";
import { hashAsSeen } from "../../../vss/workspace/files/read-file.js";
import { interceptExtended } from "../../support/intercept.js";
import { systemError } from "../../support/memory-disk.js";
import { sandbox } from "../../support/sandbox.js";

test.skipIf(process.platform === "win32").each(["workfold $/app", "export-git $/app"])(
  "%s refuses a dangling link as its folder, and changes no setting",
  async (command) => {
    const box = await sandbox({ "a.txt": "a" });
    fs.symlinkSync("nowhere", box.path("link"));
    const before = box.databaseFiles();
    const { stderr } = await box.run(`${command} ../link`);
    expect(box.databaseFiles()).toEqual(before);
    expect(stderr).toContain(`Cannot mkdir ${box.path("link")}: something else has that name`);
  },
);

test("a file in the place of .vss is named as what is in the way", async () => {
  const box = await sandbox({ "a.txt": "a" });
  box.write({ "other/.vss": "" });
  await box.refused("get $/app --into ../other", /\.vss: something else has that name/);
});

test.each([
  ["open", "clock"],
  ["remove", "quiet-status.json"],
])("status does not wait where it may not %s %s in the folder's state", async (call, file) => {
  const box = await sandbox({ "a.txt": "a" });
  const state = fs.readdirSync(box.path("app/.vss")).find((name) => name !== "folder.json");
  box.write({ "app/a.txt": "a", [`app/.vss/${state}/quiet-status.json`]: "" });
  let refusals = 0;
  const externalFs = interceptExtended(({ name, path }) => {
    if (name !== call || !path.endsWith(file)) return;
    refusals++;
    throw systemError("EACCES", name, path);
  });
  await status(await box.open({ cwd: "app", externalFs }), ["."]);
  expect(refusals).toBe(1);
});

test("hashing ahead does not wait for a file on a share that is refused", async () => {
  const box = await sandbox({ "a.txt": "a" });
  let refusals = 0;
  const refusing = interceptExtended(({ name, path }) => {
    if (name !== "openNoFollow") return;
    refusals++;
    throw systemError("EACCES", "open", path);
  });
  const onShare = new Proxy(refusing, { get: (disk, name) => (name === "cacheMs" ? () => 1 : disk[name]) });
  const disk = externalFsOf({ externalFs: onShare });
  const seen = statsOf(disk, box.path("app/a.txt"));
  expect(seen && hashAsSeen(disk, box.path("app/a.txt"), seen)).toBeUndefined();
  expect(refusals).toBe(1);
});
