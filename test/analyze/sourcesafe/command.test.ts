import { expect, test } from "vitest";
import { written } from "../../interop/import/importing.js";
import { sandbox } from "../../support/sandbox.js";
import { eventfulDatabase, fingerprint, realDatabase } from "../../support/sourcesafe/index.js";

const HOW_TO_IMPORT = /never changes\.\s+Import it into a new database with `vss import /;

test.for([
  ["empty", 0, []],
  ["labelled", 16, []],
  ["tiny", 5, ["ms-text-mode"]],
] as const)(
  "the real database %s is analyzed, and never fixed or written to",
  async ([name, versions, codes], context) => {
    const source = realDatabase(context, name);
    const before = fingerprint(source);
    const box = await sandbox();
    const { status, stdout } = await box.run(["analyze", source, "--json"]);
    expect(status).toBe(0);
    const findings = codes.map((code) => ({ code, repaired: false }));
    expect(JSON.parse(stdout)).toMatchObject({ format: "microsoft", counts: { versions }, findings });
    await box.refused(["analyze", source, "--fix"], HOW_TO_IMPORT);
    expect(fingerprint(source)).toBe(before);
  },
);

test("damage gives exit status 1, and whatever would write explains how to import", async () => {
  const { box, old } = written(eventfulDatabase());
  await box.ok("init db");
  old.loseLog("$/app/old.txt");
  const before = fingerprint(box.path("old"));
  expect(await box.run("analyze old")).toMatchObject({ status: 1, stdout: expect.stringContaining("$/app/old.txt") });
  for (const mode of ["--fix", "-F", "--compress", "--delete-unused", "--delete-backup", "--undo", "--copy-to copy"])
    await box.refused(`analyze old ${mode}`, HOW_TO_IMPORT);
  await box.refused("dir --db old", HOW_TO_IMPORT);
  await box.refused("init old", HOW_TO_IMPORT);
  expect(fingerprint(box.path("old"))).toBe(before);
});
