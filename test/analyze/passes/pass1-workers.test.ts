import { spawnSync } from "node:child_process";
import fs from "node:fs";
import { expect, test } from "vitest";
import { seeded } from "../../support/random.js";
import { BUILT_COMMAND, sandbox } from "../../support/sandbox.js";

test("the built command, which shares pass 1 between two threads, finds exactly what one thread finds", async () => {
  const noise = seeded(8).bytes(3 << 20);
  const box = await sandbox(
    Object.fromEntries(Array.from({ length: 24 }, (_, index) => [`${index}.bin`, noise.subarray(index)])),
  );
  for (const file of ["c/caaaaaaa.a", "n/naaaaaaa.a", "y/yaaaaaaa.a"])
    fs.writeFileSync(box.path(`db/data/${file}`), "x", { flag: "r+" });
  box.write({ "db/data/z/zaaaaaaa.b": "stray" });
  const { stdout } = spawnSync(process.execPath, [BUILT_COMMAND, "analyze", box.db, "--json"], { encoding: "utf8" });
  const { findings, counts } = await box.json("analyze");
  expect(findings.map(({ code }) => code)).toEqual(["data-damaged", "data-damaged", "data-damaged", "data-extra"]);
  expect(JSON.parse(stdout)).toMatchObject({ findings, counts });
});
