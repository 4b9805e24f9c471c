import { expect, test } from "vitest";
import { git, gitFiles, gitLines } from "../../support/git.js";
import { sandbox } from "../../support/sandbox.js";
import { SourceSafeBuilder } from "../../support/sourcesafe/index.js";
import { imported } from "../import/importing.js";
import { edit, expectTagsLikeGet, exported } from "./exporting.js";

const actions = ({ tags }: { tags: Array<{ tag: string; action: string }> }) =>
  tags.map(({ tag, action }) => `${action} ${tag}`);

test("labels that git would refuse or confuse get valid, distinct names", async () => {
  const names = {
    "Beta 1": "Beta_1-2",
    Beta_1: "Beta_1",
    "beta:1": "beta_1-3",
    "a/b": "a_b",
    a: "a",
    "-x..y.lock": "_x_y_lock",
    HEAD: "_HEAD",
    main: "main-2",
    "@": "_@",
    nul: "_nul",
    "@{1}.": "_1}_",
    "é 2": "é_2",
  };
  const builder = new SourceSafeBuilder().add("$/app/f", "");
  for (const name of Object.keys(names)) builder.checkIn("$/app/f", name).label("$/app", name);
  const { box } = await imported(builder, { encoding: "windows-1252" });
  const { tags } = await expectTagsLikeGet(box);
  expect(Object.fromEntries(tags.map(({ label, tag }: Record<string, string>) => [label, tag]))).toEqual(names);
});

test("a label of an old moment, from above, with promotions, or of an empty tree gives the tree of `get`", async () => {
  const box = await sandbox({ a: "1", b: "1" });
  await box.ok(["label $/app promoted", "label $/ above"]);
  await edit(box, "app", { a: "2", b: "2", "new/c": "2" }, "two");
  await box.ok(["label $/app old --at change:2", "label $/app/a promoted", "label $/app/new/c promoted"]);
  await box.ok(["create $/other", "label $/other elsewhere"]);
  const { repo, tags } = await expectTagsLikeGet(box);
  expect(actions({ tags })).toEqual(["added above", "added old", "added promoted"]);
  expect(gitFiles(repo, "promoted")).toEqual({ a: "2", b: "1", "new/c": "2" });
  expect(gitLines(repo, "tag", "--merged", "main")).toEqual(["above", "old"]);
  box.remove("git");
  expect(await expectTagsLikeGet(box, "$/other")).toMatchObject({ head: null, tags: [{ tag: "elsewhere" }] });
});

test("a label from above names the project that had the path then", async () => {
  const box = await sandbox({ a: "first" });
  box.write({ "next/a": "second" });
  await box.ok(["add next -R --to $/", "label $/ L", "rename $/app retired", "rename $/next app"], { cwd: "." });
  expect(gitFiles((await expectTagsLikeGet(box)).repo, "L")).toEqual({ a: "first" });
});

test("a label that only items inside the project have gives a tag of just those", async () => {
  const box = await sandbox({ a: "1", b: "1", "sub/c": "1" });
  await box.ok(["label $/app/sub inner", "label $/app/a inner"]);
  await edit(box, "app", { a: "2", "sub/c": "2" }, "two");
  expect(gitFiles((await exported(box)).repo, "inner")).toEqual({ a: "1", "sub/c": "1" });
});

test("tags follow labels that are moved or removed, and other people's tags are left alone", async () => {
  const box = await sandbox({ a: "1" });
  await box.ok(["label $/app moved", "label $/app removed", "label $/app kept"]);
  const { repo, head } = await exported(box);
  git(repo, "tag", "theirs");
  await edit(box, "app", { a: "2" }, "two");
  await box.ok(["label $/app moved --move", "label $/app removed --remove", "label $/app theirs"]);
  expect(actions(await expectTagsLikeGet(box))).toEqual([
    "kept kept",
    "moved moved",
    "removed removed",
    "added theirs-2",
  ]);
  expect(gitLines(repo, "tag")).toEqual(["kept", "moved", "theirs", "theirs-2"]);
  expect(git(repo, "rev-parse", "theirs")).toBe(head);
});

test("what is destroyed after an export leaves the branch and the tags, and a branch stands in for its original", async () => {
  const box = await sandbox({ a: "1", gone: "gone", original: "original", "sub/c": "c" });
  await box.ok(["label $/app L", "create $/fork", "share $/app/original --to $/fork --branch"]);
  const first = await exported(box);
  await box.ok("destroy $/app/gone $/app/sub $/app/original --yes -m erased");
  const { repo } = await expectTagsLikeGet(box);
  expect(gitFiles(repo, "L")).toEqual({ a: "1", original: "original" });
  expect(gitFiles(repo, "main")).toEqual({ a: "1" });
  expect(git(repo, "log", "-1", "--format=%s %P")).toBe(`erased ${first.head}`);
});

test("a file is left out while it is at an archived version, with a warning", async () => {
  const builder = new SourceSafeBuilder()
    .add("$/app/f", "1")
    .add("$/app/g", "g")
    .label("$/app", "L")
    .checkIn("$/app/f", "2");
  const { box } = await imported(builder.archiveVersions("$/app/f", 2));
  expect((await box.run("export-git $/app git")).stderr).toContain("The content of 1 version is archived or lost");
  const { repo } = await expectTagsLikeGet(box);
  expect([gitFiles(repo, "L"), gitFiles(repo, "main")]).toEqual([{ g: "g" }, { f: "2", g: "g" }]);
});

test("a label on one inner project gives that project at today's path, on the branch if there was nothing else", async () => {
  const box = await sandbox({ "sub/deep/c": "1" });
  await box.ok("label $/app/sub/deep alone");
  await edit(box, "app", { a: "a", "sub/b": "b", "sub/deep/c": "2" }, "two");
  await box.ok(["label $/app/sub/deep among", "create $/app/void", "label $/app/void empty"]);
  const { repo } = await exported(box);
  const trees = () => ["alone", "among", "empty"].map((tag) => gitFiles(repo, tag));
  expect(trees()).toEqual([{ "sub/deep/c": "1" }, { "sub/deep/c": "2" }, {}]);
  expect(gitLines(repo, "tag", "--merged", "main")).toEqual(["alone"]);
  await box.ok("rename $/app/sub lib");
  await exported(box);
  expect(trees()).toEqual([{ "lib/deep/c": "1" }, { "lib/deep/c": "2" }, {}]);
});
