import fs from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { exportGit } from "../../../vss/index.js";
import { seeded } from "../../support/random.js";
import { forgeRecord } from "../../support/sourcesafe/index.js";
import { RandomHistory } from "../../support/sourcesafe/random-history.js";
import { runImport, written } from "./importing.js";

const SEEDS = Array.from({ length: Number(process.env.FUZZ_RUNS ?? 10) }, (_, seed) => seed);

function offsetsIn(file: string) {
  const bytes = fs.readFileSync(file);
  const offsets = [];
  for (let at = /\.[ab]$/.test(file) ? 0 : 52; at + 8 < bytes.length; at += 8 + bytes.readUInt32LE(at))
    if (/^(DH|EL|JP|PF|BF)$/.test(bytes.toString("latin1", at + 4, at + 6))) offsets.push(at);
  return offsets;
}

/** Lies under a right CRC: another item's name, another action, version or time, or one more that is lost. */
function harm(files: string[], random: ReturnType<typeof seeded>) {
  const pick = <T>(list: T[]) => list[random.below(Math.max(list.length, 1))];
  const file = pick(files.filter((one) => fs.existsSync(one))) ?? "";
  const offset = pick(offsetsIn(file));
  if (offset === undefined || random.below(6) === 0) return fs.rmSync(file);
  forgeRecord(file, offset, (body) => {
    const names = [...body.toString("latin1").matchAll(/[A-Z]{2}AAAAAA/g)];
    const name = random.below(2) ? pick(names) : undefined;
    if (name) body.write(`${String.fromCharCode(65 + random.below(26))}A`, name.index, "latin1");
    else body.writeUInt16LE(random.below(26), (pick([0, 2, 4, 4, 4, 6, 10, 44]) ?? 0) % (body.length - 1));
  });
}

test.for(SEEDS)(
  "whatever lies damaged logs tell, a salvage is a sound database that exports (seed %i)",
  async (seed) => {
    const { box, old } = written(new RandomHistory(seed, 70, seed % 2).builder);
    const names = fs.readdirSync(old.inData(""), { recursive: true, encoding: "utf8" }).sort();
    const files = names.filter((name) => /^.[/\\]/.test(name)).map((name) => join(old.inData(""), name));
    const random = seeded(seed);
    for (let count = 0; count < 25; count++) harm(files, random);
    const { counts, problems } = await runImport(box, { salvage: true });
    expect(problems).not.toEqual([]);
    expect(counts.readBack).toBe(counts.versions);
    const { findings } = await box.json("analyze");
    expect(findings.filter(({ code }: { code: string }) => code !== "versions-lost")).toEqual([]);
    await box.ok("history $/ -R");
    await exportGit(await box.open(), "$/", "git", { bare: true });
  },
);
