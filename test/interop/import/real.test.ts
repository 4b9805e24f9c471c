import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { importSourceSafe, listDirectory, readFile } from "../../../vss/index.js";
import { expectSound, gitFiles } from "../../support/git.js";
import { referenceFile } from "../../support/reference.js";
import { Sandbox, sha, temporaryFolder } from "../../support/sandbox.js";
import { fingerprint, REAL_DATABASES, realDatabase } from "../../support/sourcesafe/index.js";

type Expected = Record<string, { current: number; versions: Record<string, string> }>;

const COUNTS = {
  empty: { projects: 0, files: 0, versions: 0 },
  tiny: { files: 2, versions: 5 },
  labelled: { files: 16, labels: 1 },
  inventory: { deleted: 67, shares: 13, checkouts: 19 },
};

test.for(REAL_DATABASES)(
  "%s imports with every hash, is clean, and exports to the same bytes",
  async (name, context) => {
    const source = realDatabase(context, name);
    const before = fingerprint(source);
    const expected: Expected = JSON.parse(
      readFileSync(referenceFile(context, `sourcesafe/${name}.expected.json`), "utf8"),
    );
    const box = new Sandbox(temporaryFolder());
    const result = await importSourceSafe(box.db, source, { user: "ann" });
    expect(result.counts).toMatchObject({ ...COUNTS[name], readBack: result.counts.versions });
    expect(result.problems.filter(({ code }) => code !== "ms-text-mode" && code !== "ms-user-settings")).toEqual([]);

    const db = await box.open();
    const files = (await listDirectory(db, "$/", { recursive: true })).filter(({ kind }) => kind === "file");
    expect(Object.fromEntries(files.map(({ path, version }) => [path, version]))).toEqual(
      Object.fromEntries(Object.entries(expected).map(([path, { current }]) => [path, current])),
    );
    for (const [path, { versions }] of Object.entries(expected)) {
      for (const [at, hash] of Object.entries(versions)) expect(sha(await readFile(db, path, { at })), path).toBe(hash);
    }
    // The logs account for everything, so no closing change was needed.
    expect((await box.json("history $/ -R")).filter(({ action }: { action: string }) => action === "repair")).toEqual(
      [],
    );
    await box.expectClean();
    expect(fingerprint(source)).toBe(before);

    const { head } = await box.json("export-git $/ git --bare");
    expectSound(box.path("git"));
    const exported = Object.entries(head ? gitFiles(box.path("git"), head) : {});
    expect(Object.fromEntries(exported.map(([path, text]) => [`$/${path}`, sha(Buffer.from(text, "latin1"))]))).toEqual(
      Object.fromEntries(Object.entries(expected).map(([path, { current, versions }]) => [path, versions[current]])),
    );
  },
);
