import fs from "node:fs";
import { expect, test } from "vitest";
import * as vss from "../../../vss/index.js";
import { sandbox } from "../../support/sandbox.js";

const SOURCE =
  "/* $Header: $ $Revision$ $Author: old $\r\n * $Date: $ $Archive: $\r\n * $Log: $\r\n */\r\nint a;\r\n$NoKeywords: $ $Revision: $\r\n";

async function withMasks(files: Record<string, string | Buffer>) {
  const box = await sandbox();
  fs.appendFileSync(box.path("db/srcsafe.ini"), "Keyword_Masks = *.C, *.reg\r\n");
  box.write(Object.fromEntries(Object.entries(files).map(([name, content]) => [`app/${name}`, content])));
  await vss.add(await box.open({ now: () => Date.UTC(2020, 0, 2, 3, 4, 5) }), ["app"], {
    comment: "First */ $Revision$\nsecond line",
  });
  box.defaults.cwd = "app";
  return box;
}

test("keywords are expanded in working files that match Keyword_Masks, and never in binaries or in the database", async () => {
  const box = await withMasks({
    "a.c": SOURCE,
    "b.txt": SOURCE,
    "bin.c": `\0${SOURCE}`,
    "u.reg": Buffer.from("\uFEFF; $Revision: $ ü", "utf16le"),
  });
  expect(box.read("app/a.c").split("\r\n")).toEqual([
    "/* $Header: /app/a.c 1 2020-01-02 03:04:05Z ann $ $Revision: 1 $ $Author: ann $",
    " * $Date: 2020-01-02 03:04:05Z $ $Archive: /app/a.c $",
    " * $Log: /app/a.c $",
    " *",
    " * 1  2020-01-02 03:04:05Z  ann",
    " * First * / _Revision_",
    " * second line",
    " */",
    "int a;",
    "$NoKeywords: $ $Revision: $",
    "",
  ]);
  expect([box.read("app/b.txt"), box.read("app/bin.c"), (await box.run("view a.c")).stdout]).toEqual([
    SOURCE,
    `\0${SOURCE}`,
    SOURCE,
  ]);
  expect(fs.readFileSync(box.path("app/u.reg"), "utf16le")).toBe("\uFEFF; $Revision: 1 $ ü");
});

test("expansion never makes a file look changed, and never piles up", async () => {
  const box = await withMasks({ "a.c": SOURCE });
  box.write({ "app/a.c": box.read("app/a.c") });
  await box.ok(["diff", "checkout a.c", "checkin a.c", "checkin --all"]);
  expect(await box.json("history a.c")).toHaveLength(1);

  box.write({ "app/a.c": box.read("app/a.c").replace("int a", "int b") });
  expect((await box.run("diff")).stdout.split("\n").filter((line) => /^[-+][^-+]/.test(line))).toEqual([
    "-int a;\r",
    "+int b;\r",
  ]);
  await box.ok("checkin --all -m Again");
  expect(box.read("app/a.c").match(/\$Revision: \d \$|^ \* \d {2}/gm)).toEqual(["$Revision: 2 $", " * 2  ", " * 1  "]);
  expect((await box.run("view a.c")).stdout).toBe(
    SOURCE.replace("int a", "int b").replace("$Revision$", "$Revision: $").replace(" old ", " "),
  );
  await box.ok(["status", "get . --at change:2"]);
  expect(box.read("app/a.c")).toContain("$Revision: 1 $");
});
