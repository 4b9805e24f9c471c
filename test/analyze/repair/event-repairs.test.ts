// Faults between items, made through the store, which knows none of the repository's rules.
import { expect, test } from "vitest";
import { analyze } from "../../../analyze/index.js";
import * as vss from "../../../vss/index.js";
import { RIGHTS } from "../../../vss/repository/model/accounts.js";
import { removeEntry, setEntry } from "../../../vss/repository/tree/entries.js";
import { type Physical, physicalAt } from "../../../vss/store/format/physical.js";
import type { Transaction } from "../../../vss/store/write/transaction.js";
import { intercept, isReading } from "../../support/intercept.js";
import { systemError } from "../../support/memory-disk.js";
import { eventfulDatabase, on, setupText } from "../eventful.js";

type Ids = Record<"app" | "bin" | "other" | "setup" | "tool" | "empty", Physical>;
const gone = (tx: Transaction, project: Physical, physical: Physical) =>
  tx.record(project, {
    type: "entry",
    action: "destroy",
    version: 9,
    ...tx.listing(project).get(physical),
    gone: true,
  });

const FAULTS: Array<[code: string, pass: number, make: (tx: Transaction, ids: Ids) => void, foundAt?: string]> = [
  [
    "link-missing",
    2,
    (tx, { setup, other }) => tx.record(setup, { type: "unlink", project: other }),
    "$/other/setup.inf",
  ],
  [
    "entry-missing",
    2,
    (tx, { setup, bin }) => tx.record(setup, { type: "link", project: bin, name: "setup.inf" }),
    "$/app/bin/setup.inf",
  ],
  ["orphan", 2, (tx, { app, bin }) => gone(tx, app, bin), "$/lost+found/bin/tool.exe"],
  [
    "name-clash",
    2,
    (tx, { app, empty }) => setEntry(tx, app, { physical: empty, kind: "file", name: "SETUP.INF" }, "rename"),
  ],
  [
    "project-parents",
    2,
    (tx, { other, bin }) => setEntry(tx, other, { physical: bin, kind: "project", name: "bin" }, "add"),
    "$/app/bin/tool.exe",
  ],
  [
    "orphan",
    2,
    (tx, { app, bin }) => {
      removeEntry(tx, physicalAt(0), { physical: app, kind: "project", name: "app" }, "move-out");
      setEntry(tx, bin, { physical: app, kind: "project", name: "app" }, "move-in");
    },
    "$/lost+found/app/bin/tool.exe",
  ],
  [
    "child-missing",
    2,
    (tx, { bin }) =>
      tx.record(bin, { type: "entry", action: "add", version: 9, physical: physicalAt(999), kind: "file", name: "x" }),
  ],
  [
    "pin-broken",
    3,
    (tx, { other, setup }) => setEntry(tx, other, { physical: setup, kind: "file", name: "setup.inf", pin: 77 }, "pin"),
    "$/other/setup.inf",
  ],
  [
    "branch-broken",
    3,
    (tx, { empty, setup }) => tx.record(empty, { type: "branch", from: { physical: setup, version: 0 } }),
  ],
  [
    "checkout-invalid",
    4,
    (tx, { setup, app }) => tx.record(setup, { type: "checkout", project: app, folder: "/w", version: 77 }),
  ],
  [
    "rights-dangling",
    4,
    (tx, { setup }) => tx.setTable(RIGHTS, [...tx.table(RIGHTS), { project: setup, user: "bob", right: "read" }]),
  ],
];

async function withFault(make: (tx: Transaction, ids: Ids) => void) {
  const { disk, fileOf } = await eventfulDatabase();
  const paths = {
    app: "$/app",
    bin: "$/app/bin",
    other: "$/other",
    setup: "$/app/setup.inf",
    tool: "$/app/bin/tool.exe",
    empty: "$/app/empty.txt",
  };
  const ids = Object.fromEntries(
    await Promise.all(Object.entries(paths).map(async ([name, path]) => [name, (await fileOf(path)).slice(2)])),
  );
  const db = await vss.openDatabase("/db", on(disk));
  await db.write({}, ({ tx }) => make(tx, ids) ?? {});
  return { disk, db };
}

test.each(FAULTS)(
  "%s is found in pass %i, repaired, and brought back by an undo",
  async (code, pass, make, foundAt) => {
    const { disk, db } = await withFault(make);
    expect((await analyze("/db", on(disk))).findings).toContainEqual(
      expect.objectContaining({ code, pass, repaired: false }),
    );
    const { findings } = await analyze("/db", { ...on(disk), fix: true, acceptLoss: code === "child-missing" });
    expect(findings.filter(({ repaired }) => !repaired)).toEqual([]);
    if (foundAt) expect((await vss.readFile(db, foundAt)).length).toBeGreaterThan(0);
    if (pass === 2)
      expect((await analyze("/db", { ...on(disk), undo: true })).findings).toContainEqual(
        expect.objectContaining({ code }),
      );
  },
);

test.each<[string, (tx: Transaction, ids: Ids) => void]>([
  [
    "label-broken",
    (tx, { app, setup }) =>
      tx.record(app, {
        type: "label",
        action: "set",
        name: "x",
        version: 1,
        at: { change: 3 },
        promoted: { [setup]: 77 },
      }),
  ],
  [
    "share-names",
    (tx, { other, setup }) => setEntry(tx, other, { physical: setup, kind: "file", name: "other.inf" }, "rename"),
  ],
  [
    "branch-history",
    (tx, { empty, setup }) => {
      tx.record(empty, { type: "branch", from: { physical: setup, version: 1 } });
      tx.record(setup, { type: "branched", to: { physical: empty, version: 1 } });
    },
  ],
])("%s is reported", async (code, make) => {
  const { disk } = await withFault(make);
  expect((await analyze("/db", on(disk))).findings.map((finding) => finding.code)).toEqual([code]);
});

test("a read-only database is analyzed and read, with a warning that the report was not saved", async () => {
  const { disk } = await eventfulDatabase();
  const readOnly = intercept(disk, (call) => {
    if (!isReading(call)) throw systemError("EROFS", call.name, call.path);
  });
  const warnings: string[] = [];
  expect((await analyze("/db", { ...on(readOnly), onWarning: (warning) => warnings.push(warning) })).findings).toEqual(
    [],
  );
  expect(warnings).toEqual([expect.stringMatching(/report was not saved.*read-only/)]);
  expect(
    String(await vss.readFile(await vss.openDatabase("/db", on(readOnly, "stranger")), "$/app/setup.inf", { at: 1 })),
  ).toBe(setupText(0));
});
