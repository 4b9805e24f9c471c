// What a command does where the disk will not have a working folder, or a part of one.
import fs from "node:fs";
import { expect, test } from "vitest";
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
