// Whatever the page can ask, a user learns nothing of a project that they may not read.
import { expect, test } from "vitest";
import { Parameters } from "../../../cli/explorer/parameters.js";
import { QUERIES, type QueryName } from "../../../cli/explorer/queries.js";
import { type Database, VssError } from "../../../vss/index.js";
import { sandbox } from "../../support/sandbox.js";
import { damage, secure } from "./showcase.js";

const ask = (db: Database, name: QueryName, query = "") => QUERIES[name](db, new Parameters(query), {});

/** All that lies in `$/app/HIDDEN` has that word in its name, content or comment. */
async function withHiddenProject(rights: Record<string, string>) {
  const box = await sandbox({
    "open.txt": "open\n",
    "broken.txt": "open\n",
    "HIDDEN/HIDDEN.txt": "HIDDEN\n",
    "HIDDEN/HIDDEN-gone.txt": "HIDDEN\n",
    "HIDDEN/HIDDEN-discarded.txt": "HIDDEN\n",
    "HIDDEN/lent.txt": "one\n",
    "HIDDEN/moved.txt": "moved\n",
  });
  await box.ok(["share $/app/HIDDEN/lent.txt --to $/app", "move $/app/HIDDEN/moved.txt $/app", "checkout HIDDEN -R"]);
  box.write({
    "app/HIDDEN/lent.txt": "two\n",
    "app/HIDDEN/HIDDEN-gone.txt": "2",
    "app/HIDDEN/HIDDEN-discarded.txt": "2",
  });
  await box.ok([
    "checkin HIDDEN/lent.txt",
    "checkin HIDDEN/HIDDEN-gone.txt HIDDEN/HIDDEN-discarded.txt -m HIDDEN",
    "destroy $/app/HIDDEN/HIDDEN-discarded.txt --yes",
    "analyze --delete-unused",
    "destroy $/app/HIDDEN/HIDDEN-gone.txt --yes",
    "share $/app/open.txt --to $/app/HIDDEN --branch",
    "label $/app/HIDDEN HIDDEN-1",
    "label $/app all",
    "release $/app/HIDDEN --at label:HIDDEN-1 --to ../point",
    "job add HIDDEN-job --type remove --package HIDDEN --to ../point --from 2099-01-01",
    "admin user add bob",
  ]);
  await damage(box, "$/app/HIDDEN/HIDDEN.txt");
  await damage(box, "$/app/broken.txt");
  await box.run("analyze");
  await secure(box, "bob", rights);
  return { bob: await box.open({ user: "bob" }), admin: await box.open({ user: "Admin", password: "secret" }) };
}

const QUESTIONS = [
  "name=*",
  "path=$/&deleted=1&name=*&from=change:2",
  "path=$/app&deleted=1&name=*&from=change:2",
  "path=$/app&at=label:all&name=*",
  "path=$/app/lent.txt&from=1",
  "path=$/app/open.txt",
  ...Array.from({ length: 16 }, (_, at) => `change=${at + 1}`),
];

/** The queries that give the word away, in an answer or in an error. */
async function telling(db: Database) {
  const names = new Set<string>();
  for (const [name, query] of Object.entries(QUERIES)) {
    for (const question of QUESTIONS) {
      const said: unknown[] = [];
      try {
        said.push(await query(db, new Parameters(question), { onWarning: (warning) => said.push(warning) }));
      } catch (error) {
        if (!(error instanceof VssError)) throw error;
        said.push(error.message);
      }
      if (JSON.stringify(said).includes("HIDDEN")) names.add(name);
    }
  }
  return [...names];
}

test("no query names or shows anything of a project that the user may not read", async () => {
  const { bob, admin } = await withHiddenProject({ "$/": "read", "$/app/HIDDEN": "none" });
  // The same questions do bring it out for a user who may read it.
  expect((await telling(admin)).join(" ")).toBe(
    "projects item labels search history branches compare-project changes change checkouts health space points jobs job",
  );
  expect(await telling(bob)).toEqual([]);
  for (const name of ["item", "text", "blame", "history", "compare-file", "branches"] as const)
    await expect(ask(bob, name, "path=$/app/HIDDEN/lent.txt")).rejects.toMatchObject({ code: "NO_RIGHT" });
  expect(await ask(bob, "health")).toMatchObject({
    analysis: { hidden: expect.toSatisfy((hidden) => hidden > 0), findings: [{ path: "$/app/broken.txt" }] },
  });
  expect(await ask(bob, "space")).toMatchObject({ overhead: null });
});

test("a user with no right on $/ starts from the projects that they may read", async () => {
  const { bob } = await withHiddenProject({ "$/app": "read", "$/app/HIDDEN": "none" });
  expect(await ask(bob, "about")).toMatchObject({ tops: [{ path: "$/app", hasProjects: false }] });
  expect(await ask(bob, "search", "name=open")).toMatchObject({ items: [{ path: "$/app/open.txt" }] });
  expect(await ask(bob, "space")).toMatchObject({ parts: { length: 4 } });
  expect(await telling(bob)).toEqual([]);
});
