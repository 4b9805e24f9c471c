// What was written in a released format must open for ever. freeze-format.ts made these files.
import fs from "node:fs";
import { fileURLToPath } from "node:url";
import { expect, test } from "vitest";
import * as vss from "../../../vss/index.js";
import { Sandbox, temporaryFolder } from "../../support/sandbox.js";
import { frozenView } from "../frozen-view.js";
import { otherDatabase } from "../support.js";

/** A copy, since even Analyze writes its log. */
function thawed(format: number) {
  const box = new Sandbox(temporaryFolder());
  fs.cpSync(fileURLToPath(new URL(`../../../data-fixtures/format-${format}`, import.meta.url)), box.root, {
    recursive: true,
  });
  return { box, expected: JSON.parse(fs.readFileSync(box.path("expected.json"), "utf8")) };
}

test.each([1, 2])(
  "a database of format %i opens whole, takes its archived versions back, and can be backed up",
  async (format) => {
    const { box, expected } = thawed(format);
    const db = await box.open();
    await box.expectClean();
    await expect(vss.readFile(db, "$/app/setup.txt", { at: 1 })).rejects.toThrow("is in the archive /old.tgz");
    await vss.restore(db, "old.tgz");
    expect(await frozenView(db)).toEqual(expected);
    expect(String(await vss.readFile(db, "$/app/setup.txt", { at: 1 }))).toMatch(/stays\.\r\nVersion 1\r\n$/);
    expect((await vss.getProperties(db, "$/lib/data.bin"))[0]?.checkouts).toMatchObject([{ user: "builder" }]);
    expect(await vss.listRights(db)).toContainEqual(expect.objectContaining({ user: "tester", right: "read" }));
    await vss.backup(db, "copy");
    for (const folder of ["db", "copy"]) await box.expectClean(folder);
  },
);

test.each([1, 2])("an archive of a database of format %i restores whole into a new one", async (format) => {
  const { box, expected } = thawed(format);
  const other = await otherDatabase(box);
  expect((await vss.restore(other, "app.tgz")).archive).toMatchObject({ format: 1, comment: "Frozen" });
  expect(await frozenView(other)).toEqual(expected);
  await box.expectClean("other");
});
