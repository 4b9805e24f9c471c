// What backup and archive cost on a share, counted and not timed. Both ends of each are on the slow link.
import { expect, test } from "vitest";
import { addUser, archive, backup } from "../../vss/index.js";
import { budgeted } from "../support/budgets.js";
import { inOffice } from "../support/office.js";

/** The most calls, and the most round trips one after another. */
const within = budgeted({
  "first backup": [4300, 225],
  "backup with nothing new": [150, 135],
  archive: [1650, 115],
});

test("backups and an archive of 341 files keep to their budgets", () =>
  inOffice(341, async ({ ann }) => {
    await ann.add();
    await within("first backup", ann, async () => backup(await ann.db(), "/copy"));
    await within("backup with nothing new", ann, async () => backup(await ann.db(), "/copy"));
    await within("archive", ann, async () => archive(await ann.db(), "$/app", "/app.tgz"));
  }));

test("a first backup takes fewer than three round trips for each further user", async () => {
  const costs: number[] = [];
  for (const users of [1, 31]) {
    await inOffice(5, async ({ ann }) => {
      await ann.add();
      for (let user = 0; user < users; user++) await addUser(await ann.db(), `user${user}`);
      costs.push((await ann.link.cost(async () => backup(await ann.db(), "/copy"))).roundTrips);
      expect(ann.link.fs.list("/copy/users")).toHaveLength(ann.link.fs.list("/db/users").length);
    });
  }
  const [few = 0, many = 0] = costs;
  expect(many - few).toBeLessThan(3 * 30);
});
