import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { openSourceSafe, type SourceSafeDatabase, walkTree } from "../../../vss/interop/sourcesafe/index.js";
import { referenceFile } from "../../support/reference.js";
import { fingerprint, REAL_DATABASES, realDatabase } from "../../support/sourcesafe/index.js";
import { itemAt } from "./reading.js";

function liveFiles(database: SourceSafeDatabase): Record<string, unknown> {
  const files: Record<string, unknown> = {};
  for (const { path, entry, deleted } of walkTree((physical) => database.readItem(physical).item)) {
    const { item } = database.readItem(entry.physical);
    if (deleted || item?.kind !== "file") continue;
    const versions: Record<number, string> = {};
    for (const step of database.readVersions(item)) {
      if (step.kind === "content") versions[step.version] = createHash("sha256").update(step.bytes).digest("hex");
    }
    files[path] = { physical: item.physical.toUpperCase(), current: item.newestVersion, versions };
  }
  return files;
}

test.for(REAL_DATABASES)("%s gives every expected hash and is left unchanged", async (name, context) => {
  const folder = realDatabase(context, name);
  const before = fingerprint(folder);
  const expected: unknown = JSON.parse(
    readFileSync(referenceFile(context, `sourcesafe/${name}.expected.json`), "utf8"),
  );
  expect(liveFiles(await openSourceSafe(folder))).toEqual(expected);
  expect(fingerprint(folder)).toBe(before);
});

test("a real label, working folder and Big5 zone name are read", async (context) => {
  const database = await openSourceSafe(realDatabase(context, "labelled"));
  expect(database.timeZone).toEqual({ source: "srcsafe.ini", name: "(UTC+08:00) 台北" });
  expect(database.users.find(({ name }) => name === "Demo")?.workingFolders).toEqual([
    { projectPath: "$/Editor.root/Editor", machine: "DEMO-MACHINE", folder: "D:\\source\\Editor" },
  ]);
  // The time is the one that Microsoft's client also put in data/labels.
  expect(itemAt(database, "$/Editor.root/Editor").history.filter(({ label }) => label)).toMatchObject([
    { label: "20160520", action: { type: "label" }, time: { local: 1499815336, utc: (1499815336 - 8 * 3600) * 1000 } },
  ]);
});

test("only the check-outs still held are given", async (context) => {
  const database = await openSourceSafe(realDatabase(context, "inventory"), { encoding: "windows-1252" });
  const items = database.data.logs.map((physical) => database.readItem(physical).item);
  const holders = items.flatMap((item) => (item?.kind === "file" ? item.checkouts.map(({ user }) => user) : []));
  expect(holders).toEqual(Array(19).fill("Tester"));
});
