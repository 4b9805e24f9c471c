import fs from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { type Build, RELEASED, TODAY } from "./released.js";

test.each(["library", "analyzeLibrary"] as const)(
  "every value that the released %s exports is there",
  async (entry) => {
    const kinds = async (path: string) =>
      Object.fromEntries(Object.entries(await import(path)).map(([name, value]) => [name, typeof value]));
    const released = await kinds(RELEASED[entry]);
    expect(released).not.toEqual({});
    expect(await kinds(TODAY[entry])).toMatchObject(released);
  },
);

test("the package has the same entry points and command", () => {
  const manifest = ({ root }: Build) => JSON.parse(fs.readFileSync(join(root, "package.json"), "utf8"));
  const { name, type, bin, types, exports } = manifest(RELEASED);
  expect(manifest(TODAY)).toMatchObject({ name, type, bin, types, exports });
});
