import fs from "node:fs";
import { expect, test } from "vitest";
import { expectSound, git, gitFiles, gitLines } from "../../support/git.js";
import { sandbox } from "../../support/sandbox.js";
import { eventfulDatabase, SourceSafeBuilder } from "../../support/sourcesafe/index.js";
import { imported } from "../import/importing.js";
import { edit, expectTagsLikeGet, exported } from "./exporting.js";

test("each change is a commit with its author, time and comment, and each label an annotated tag", async () => {
  const builder = new SourceSafeBuilder().as("ann").at("2005-03-01T10:00:00", 1).project("$/app");
  builder.add("$/app/a", "1", { comment: "First\r\n\r\ndrop" }).add("$/app/b", "1", { comment: "First\r\n\r\ndrop" });
  builder.as("José").at("2005-03-02T10:00:00").checkIn("$/app/a", "2").label("$/app", "Build 1", "shipped");
  const { box } = await imported(builder);
  box.write({ "authors.txt": Buffer.from("\ufeff# people\r\nANN = Ann Example <ann@example.com>\r\n", "utf16le") });
  const command = "export-git $/app git --authors authors.txt";
  expect(await box.transcript([command, command])).toMatchInlineSnapshot(`
    "$ vss export-git $/app git --authors authors.txt
    Warning: authors.txt has no line for José. Their addresses end in @vss.invalid.
    Added the tag Build_1, for the label Build 1
    Exported $/app up to change 5: 2 new commits in ~/git, branch main.
    $ vss export-git $/app git --authors authors.txt
    Nothing to export: ~/git is up to date with change 5."
  `);
  const repo = box.path("git");
  expect(gitLines(repo, "log", "--format=%an <%ae> %aI %s|%b")).toEqual([
    "José <José@vss.invalid> 2005-03-02T10:00:00+00:00 Change 4|",
    "Ann Example <ann@example.com> 2005-03-01T10:00:02+00:00 First|drop",
  ]);
  expect(git(repo, "tag", "--format=%(objecttype) %(tag) %(taggername) %(subject)|%(body)")).toBe(
    "tag Build_1 José Build 1|shipped",
  );
  expect(git(repo, "describe")).toBe("Build_1");
  expect([box.read("git/a"), git(repo, "status", "--porcelain")]).toEqual(["2", ""]);
  expectSound(repo);
});

test("shared files update everywhere but where pinned, and a branch repeats no history", async () => {
  const { box } = await imported(eventfulDatabase());
  const { repo } = await exported(box, "$/");
  expect(gitFiles(repo, "main")).toMatchObject({
    "app/tools.h": "ab",
    "fork/tools.h": "a",
    "fork/main.c": "fork\r\nend\r\n",
  });
  expect(gitLines(repo, "log", "--format=%s").filter((subject) => /first|second/.test(subject))).toEqual([
    "second",
    "first, reworded",
  ]);
});

test("renames, case-only renames, moves, modes and links are right in every commit", async () => {
  const box = await sandbox({ "a.txt": "a", b: "b", "src/c": "c", "run.sh": "run", "empty/": "" });
  fs.chmodSync(box.path("app/run.sh"), 0o555);
  fs.symlinkSync("a.txt", box.path("app/link"));
  await box.ok([
    "checkin --all --yes",
    "rename $/app/a.txt A.TXT",
    "rename $/app/src SRC",
    "delete $/app/b",
    "rename $/app/SRC b",
  ]);
  await box.ok(["move $/app/b $/app/empty", "recover $/app/b"]);
  const { repo } = await exported(box);
  const trees = gitLines(repo, "rev-list", "--reverse", "main").map((commit) =>
    Object.keys(gitFiles(repo, commit)).join(" "),
  );
  expect(trees).toEqual([
    "a.txt b run.sh src/c",
    "a.txt b link run.sh src/c",
    "A.TXT b link run.sh src/c",
    "A.TXT SRC/c b link run.sh",
    "A.TXT SRC/c link run.sh",
    "A.TXT b/c link run.sh",
    "A.TXT empty/b/c link run.sh",
    "A.TXT b empty/b/c link run.sh",
  ]);
  expect(gitLines(repo, "ls-tree", "main", "link", "run.sh").map((line) => line.slice(0, 6))).toEqual([
    "120000",
    "100755",
  ]);
});

test.for([false, true])(
  "a project moved in brings its history, without changing older trees (continued: %s)",
  async (isContinued) => {
    const box = await sandbox({ a: "a" });
    box.write({ "lib/f": "1" });
    await box.ok("add lib -R --to $/ -m born", { cwd: "." });
    await edit(box, "lib", { f: "2" }, "grown");
    await box.ok("label $/app before");
    if (isContinued) await exported(box);
    await box.ok(["move $/lib $/app -m arrived", "move $/app/lib $/ -m left"]);
    await edit(box, "lib", { f: "3" }, "away");
    await box.ok("move $/lib $/app -m back");
    const { repo } = await expectTagsLikeGet(box);
    expect(gitLines(repo, "log", "--full-history", "--format=%s", "--", "lib/f").sort()).toEqual([
      "arrived",
      "away",
      "back",
      "born",
      "grown",
      "left",
    ]);
    expect(gitLines(repo, "log", "--first-parent", "--format=%s")).toEqual(["back", "left", "arrived", "Change 2"]);
    expect(gitFiles(repo, "main")).toEqual({ a: "a", "lib/f": "3" });
  },
);

test("running it again adds only the new changes, and gives the commits of one whole export", async () => {
  const box = await sandbox({ a: "1", b: "1" });
  const first = await exported(box);
  await edit(box, "app", { a: "2" }, "two");
  await box.ok("delete $/app/b");
  const second = await exported(box);
  expect([first.commits, second.commits, git(second.repo, "rev-parse", "main~2")]).toEqual([1, 2, first.head]);
  expect(fs.readdirSync(second.repo).sort()).toEqual([".git", "a"]);
  git(second.repo, "gc", "--quiet", "--prune=now");
  expect(await exported(box)).toMatchObject({ commits: 0, head: second.head });
  expect(await box.json("export-git $/app ../whole --bare")).toMatchObject({ commits: 3, head: second.head });
});

test("names and text that mean something to git or a shell stay data", async () => {
  const odd = { '"q" \\ $(touch pwned)\nD x': "odd", "-rf": "dash", "a\\.git": "back" };
  const box = await sandbox({
    ...odd,
    "x/config": "c",
    y: "y",
    "_.git": "u",
    ".gitattributes": "* text=auto\r\n",
    z: "z",
  });
  box.write({ "app/.gitmodules": '[submodule "../x"]\n\turl = -evil\n', "app/sub/.gitattributes": "x".repeat(3000) });
  await box.ok(["checkin --all --yes", "rename $/app/x .git", "rename $/app/y GIT~1", "rename $/app/z '.G\u200cit. '"]);
  await box.run(["label", "$/app", "x'; touch pwned #", "-m", "done\ncommit refs/heads/evil\0"], { user: "<e>\\" });
  const { repo, tags } = await exported(box);
  expect(Object.keys(gitFiles(repo, "main")).sort()).toEqual(
    [
      ...Object.keys(odd).slice(0, 2),
      "a\\_.git",
      "_.git/config",
      "_GIT~1",
      "__.git",
      "_.G\u200cit. ",
      "_.gitmodules",
      ".gitattributes",
      "sub/_.gitattributes",
    ].sort(),
  );
  expect(gitLines(repo, "for-each-ref", "--format=%(refname)")).toEqual([
    "refs/heads/main",
    `refs/tags/${tags[0].tag}`,
    "refs/vss/export",
  ]);
  expect(git(repo, "status", "--porcelain")).toBe("");
});

test("a project that the user may not read is left out, until they may", async () => {
  const box = await sandbox({ a: "a", "secret/key": "key" });
  const admin = { user: "Admin", env: { SSPWD: "secret" } };
  await box.ok(["label $/app L", "create $/closed"]);
  await box.ok("password", { user: "Admin", input: ["secret", "secret"] });
  await box.ok(["admin security on", "admin rights $/app ann read", "admin rights $/app/secret ann none"], admin);
  await box.refused("export-git $/closed ../git", /lacks the read right/);
  expect((await box.run("export-git $/app ../git")).stderr).toContain("$/app/secret is left out");
  const repo = box.path("git");
  expect(git(repo, "cat-file", "--batch-all-objects", "--batch")).not.toContain("key");
  await box.ok("admin rights $/app/secret ann read", admin);
  await expectTagsLikeGet(box);
  expect(gitFiles(repo, "main")).toEqual({ a: "a", "secret/key": "key" });
});

test("nothing of anyone's is overwritten, and a repository that cannot be continued is refused", async () => {
  const box = await sandbox({ a: "1" });
  const { repo, head } = await exported(box);
  fs.cpSync(box.db, box.path("backup"), { recursive: true });
  await edit(box, "app", { a: "2" }, "two");
  box.write({ "git/a": "my edit", "authors.txt": "ann = Ann <a@example.com>\nbob Bob\n" });
  await box.refused("export-git $/app ../git", /working tree cannot be updated/);
  expect([box.read("git/a"), git(repo, "rev-parse", "main")]).toEqual(["my edit", head]);
  git(repo, "commit", "--quiet", "-am", "mine");
  await box.refused("export-git $/app ../git", /no longer where the last export left it/);
  git(repo, "reset", "--quiet", "--hard", head);
  await exported(box);
  await box.refused("export-git $/app ../git --db ../backup", /changes that this database does not have/);
  await box.refused("export-git $/ ../git", /another project/);
  await box.refused("export-git $/app ../git --branch other", /exported to the branch main/);
  await box.refused("export-git $/app ../new --branch a..b", /cannot be the name of a git branch/);
  await box.refused("export-git $/app ../new --authors ../authors.txt", /Line 2 of .*authors.txt/);
  await box.refused("export-git $/app .", /neither a git repository nor an empty folder/);
  await box.refused("export-git $/app ../db/data/git", /lies in the database's data folder/);
  await box.refused("export-git $/app/a ../new", /is a file/);
  box.write({ "db/data/c/caaaaaaa.b": "3" });
  await box.refused("export-git $/app ../new", /SHA-256/);
  expect(fs.existsSync(box.path("new"))).toBe(false);
});

test("staged and ignored files in the working tree survive, and a repository above the folder is never used", async () => {
  const box = await sandbox({ ".gitignore": "*.tmp\n" });
  box.write({ "git/notes": "staged", "git/broken/.git/": "" });
  const repo = box.path("git");
  git(repo, "init", "--quiet");
  git(repo, "add", "notes");
  await box.refused("export-git $/app ../git/broken", /not a git repository/);
  await exported(box);
  box.write({ "git/new.tmp": "mine", "app/new.tmp": "theirs" });
  await box.ok("add new.tmp");
  await box.refused("export-git $/app ../git", /untracked file new.tmp is in the way/);
  expect([box.read("git/notes"), box.read("git/new.tmp")]).toEqual(["staged", "mine"]);
});
