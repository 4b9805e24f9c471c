import { describe, expect, test } from "vitest";
import * as vss from "../../../vss/index.js";
import { type Sandbox, sandbox } from "../../support/sandbox.js";

async function edit(box: Sandbox, path: string, text: string | Buffer, user = "ann") {
  const folder = `edit${path.slice(1, path.lastIndexOf("/")).replaceAll("/", "-")}`;
  await box.ok(`checkout ${path} --into ${folder}`, { cwd: ".", user });
  box.write({ [`${folder}/${path.split("/").at(-1)}`]: text });
  await box.ok(`checkin ${path}`, { cwd: ".", user });
}

const view = async (box: Sandbox, what: string) => (await box.run(`view ${what}`)).stdout;

/** $/app/a.txt at version 2, shared into $/other. */
async function shared() {
  const box = await sandbox({ "a.txt": "one", "sub/b.txt": "b" });
  await box.ok(["label . 1.0", "create $/other", "share a.txt --to $/other"]);
  await edit(box, "$/app/a.txt", "two");
  return box;
}

test("a share is one item: a check-in shows in all its projects, and a check-out holds it in all", async () => {
  const box = await shared();
  expect(await view(box, "$/other/a.txt")).toBe("two");
  expect(Object.values(box.tree("db/data")).filter((bytes) => bytes === "two")).toHaveLength(1);
  await box.ok("checkout a.txt");
  await box.refused("checkout $/other/a.txt --into ../bob", /\$\/other\/a.txt is checked out by ann/, { user: "bob" });
  await box.refused("share a.txt --to $/other", /is already in \$\/other/);
  expect(await box.transcript(["rename a.txt z.txt", "links z.txt"])).toMatchInlineSnapshot(`
    "$ vss rename a.txt z.txt
    Renamed to $/app/z.txt from $/app/a.txt
    Renamed to $/other/z.txt from $/other/a.txt
    Change 9.
    $ vss links z.txt
    $/app/z.txt
    $/other/z.txt"
  `);
});

test("sharing a project at a label gives pinned files, and a pin holds in its own project alone", async () => {
  const box = await shared();
  expect(
    await box.transcript([
      "share . -R --at label:1.0 --to $/ --name v1",
      "dir $/v1 -R",
      "checkout $/v1/a.txt --into ../v1",
    ]),
  ).toMatchInlineSnapshot(`
    "$ vss share . -R --at label:1.0 --to $/ --name v1
    Shared $/v1
    Shared $/v1/a.txt, pinned at version 1
    Shared $/v1/sub
    Shared $/v1/sub/b.txt, pinned at version 1
    Change 8.
    $ vss dir $/v1 -R
    $/v1/a.txt;1
    $/v1/sub/
    $/v1/sub/b.txt;1
    3 items
    $ vss checkout $/v1/a.txt --into ../v1
    Error: $/v1/a.txt is pinned at version 1.
      Run \`vss unpin\` first.
    [exit 100]"
  `);
  await edit(box, "$/other/a.txt", "three");
  expect([await view(box, "$/v1/a.txt"), await view(box, "a.txt")]).toEqual(["one", "three"]);
  await box.ok("get $/v1 --into ../v1");
  box.write({ "v1/a.txt": "edited" });
  await box.refused("checkin --all", /is pinned at version 1/, { cwd: "v1" });
  await box.ok("unpin $/v1/a.txt");
  expect(await view(box, "$/v1/a.txt")).toBe("three");
});

test("a branch has its own pair and its earlier history, also once the original is destroyed", async () => {
  const box = await shared();
  await box.ok(["label $/other before", "branch $/other/a.txt"]);
  await edit(box, "$/other/a.txt", "three");
  expect(await view(box, "a.txt")).toBe("two");
  await box.refused("branch a.txt", /is in no other project/);
  await box.ok(["destroy a.txt --yes", "analyze --delete-unused --compress"]);
  expect([await view(box, "$/other/a.txt --at 1"), await view(box, "$/other/a.txt --at label:before")]).toEqual([
    "one",
    "two",
  ]);
  expect(await box.transcript(["paths $/other/a.txt", "history $/other/a.txt --brief"])).toMatchInlineSnapshot(`
    "$ vss paths $/other/a.txt
    (destroyed) [caaaaaaa, version 2]
      branched at version 2: $/other/a.txt [gaaaaaaa, version 3]
    $ vss history $/other/a.txt --brief
    11  TIME  ann  $/other/a.txt;3  Checked in $/other
    9   TIME  ann  $/other/a.txt;2  Branched
    7   TIME  ann  $/other/a.txt;2  Checked in $/app
    2   TIME  ann  $/other/a.txt;1  Created"
  `);
});

test("a check-out goes along with a branch", async () => {
  const box = await shared();
  await box.ok(["get a.txt", "checkout a.txt"]);
  box.write({ "app/a.txt": "mine" });
  await box.ok(["branch a.txt", "checkin a.txt", "status $/ -R"]);
  expect([await view(box, "a.txt"), await view(box, "$/other/a.txt")]).toEqual(["mine", "two"]);
});

test("a rollback adds a version, and branches a shared file first", async () => {
  const box = await shared();
  await box.ok("rollback $/other/a.txt --at 1");
  expect([await view(box, "$/other/a.txt"), await view(box, "$/other/a.txt --at 2"), await view(box, "a.txt")]).toEqual(
    ["one", "two", "two"],
  );
  await box.ok("rollback a.txt --at label:1.0");
  expect((await box.json("history a.txt")).map(({ version, action }) => `${version} ${action}`)).toEqual([
    "3 rollback",
    "2 checkin",
    "1 add",
  ]);
});

describe("destroy and purge", () => {
  // Too short to be deflated, so that any copy would show.
  const holds = (box: Sandbox, text: string) =>
    Object.values(box.tree("db/data")).some((bytes) => bytes.includes(text));

  test("ask first, and leave no copy under data/, not even among leftovers and originals", async () => {
    const box = await sandbox({ "key.txt": "FIRST-SECRET" });
    await edit(box, "$/app/key.txt", "second/secret");
    box.write({ "db/data/c/caaaaaaa.b": "second/secreT" });
    await box.ok(["analyze --fix", "analyze --compress", "create $/x"]);
    box.write({ "db/data/changes/6/stage-0123456789ab/work/spool": "FIRST-SECRET" });
    await box.refused("destroy key.txt", /would destroy \$\/app\/key.txt for good, erasing every version of 1 file/);
    await box.ok(["destroy key.txt --dry-run", "delete key.txt"]);
    expect([holds(box, "FIRST-SECRET"), holds(box, "second/secre")]).toEqual([true, true]);
    await box.ok("purge key.txt --yes");
    expect([holds(box, "FIRST-SECRET"), holds(box, "second/secre")]).toEqual([false, false]);
    await box.refused("view key.txt --at change:2", /has been destroyed/);
    await box.expectClean();
  });

  test("keep content that another project still has", async () => {
    const box = await shared();
    expect((await box.json("destroy $/app --yes")).erased).toMatchObject([{ path: "$/app/sub/b.txt" }]);
    expect(await view(box, "$/other/a.txt --at 1")).toBe("one");
  });

  test("refuse what a release depends on, unless forced", async () => {
    const box = await shared();
    await box.ok(["release . --at label:1.0 --to ../point", "delete sub"]);
    await box.refused("purge sub --yes", /The release app 1.0 depends on \$\/app\/sub/);
    await box.ok("purge sub --yes --force");
    expect((await box.run("get . -R --at label:1.0 --into ../old")).stderr).toMatch(
      /\$\/app\/sub is left out: it has since been destroyed/,
    );
  });
});

describe("labels", () => {
  const treeAt = async (box: Sandbox, label: string) => {
    await box.ok(`get . -R --at label:${label} --into ../at`);
    return box.tree("at");
  };

  test("take promoted versions, also of files and projects that came later", async () => {
    const box = await shared();
    box.write({ "app/new/fix.txt": "fix", "app/new/unwanted.txt": "no" });
    await box.ok(["add new", "label a.txt 1.0", "label new/fix.txt 1.0"]);
    await edit(box, "$/app/a.txt", "three");
    expect(await treeAt(box, "1.0")).toEqual({ "a.txt": "two", "sub/b.txt": "b", "new/fix.txt": "fix" });
    expect(await view(box, "new/fix.txt --at label:1.0")).toBe("fix");
  });

  test("can be listed, moved and removed, unless released", async () => {
    const box = await shared();
    await box.refused("label . 1.0", /already has the label 1.0/);
    await box.ok([
      "label . 1.0 --move",
      "label . RC --at change:2 -m First",
      "label a.txt mine --at 1",
      "label $/ gone",
      "label $/ GONE --remove",
    ]);
    expect([
      (await treeAt(box, "1.0"))["a.txt"],
      (await treeAt(box, "rc"))["a.txt"],
      await view(box, "a.txt --at label:mine"),
    ]).toEqual(["two", "one", "one"]);
    await box.ok(["release . --at label:RC --to ../point", "comment . --at label:RC -m 'First candidate'"]);
    for (const command of ["label . RC --move", "label . RC --remove", "label a.txt RC"])
      await box.refused(command, /The label RC has been released/);
    expect(await box.transcript("label --list")).toMatchInlineSnapshot(`
      "$ vss label --list
      mine  $/app/a.txt  change 10  ann  TIME
      1.0   $/app        change 8   ann  TIME
      RC    $/app        change 2   ann  TIME  released  First candidate"
    `);
  });

  test("and history keep their order with the clock set years back and forward", async () => {
    const box = await sandbox({ "a.txt": "1" });
    const warnings: string[] = [];
    for (const [index, year] of [2050, 1999, 2026].entries()) {
      const db = await box.open({ cwd: "app", now: () => Date.UTC(year, 0) });
      box.write({ "app/a.txt": `${index + 2}` });
      await vss.checkInAll(db, { onWarning: (warning) => warnings.push(warning) });
      await vss.labelItem(db, ".", `${year}`);
    }
    expect((await box.json("history a.txt")).map(({ version }) => version)).toEqual([4, 3, 2, 1]);
    expect(await Promise.all([2050, 1999, 2026].map((year) => view(box, `a.txt --at label:${year}`)))).toEqual([
      "2",
      "3",
      "4",
    ]);
    expect(warnings).toEqual([expect.stringMatching(/clock \(1999-.*\) is behind the last change \(2050-/)]);
  });
});

test("comments are edited, lines are blamed, and names and text are found in any encoding", async () => {
  const box = await sandbox({
    "a.ini": "one\r\ntwo\r\nthree\r\n",
    "sub/b.reg": Buffer.from("\uFEFFGröße\r\n", "utf16le"),
    "sub/c.txt": Buffer.from("GR\xd6SSE gr\xf6\xdfe", "latin1"),
    "d.bin": "größe\0",
  });
  await edit(box, "$/app/a.ini", "zero\none\n2\nthree\n", "bob");
  const commands = [
    "comment a.ini --at 1 -m 'As delivered'",
    "comment a.ini --at 1",
    "blame a.ini",
    "blame d.bin",
    "findinfiles größe -R",
    "locate *.RE?",
    "filetype a.ini --binary",
    "properties a.ini",
  ];
  expect(await box.transcript(commands)).toMatchInlineSnapshot(`
    "$ vss comment a.ini --at 1 -m 'As delivered'
    Set the comment of version 1 of $/app/a.ini
    Change 5.
    $ vss comment a.ini --at 1
    As delivered
    $ vss blame a.ini
    v2  bob  TIME  1  zero
    v1  ann  TIME  2  one
    v2  bob  TIME  3  2
    v1  ann  TIME  4  three
    $ vss blame d.bin
    Error: $/app/d.bin is binary or too large, so it cannot be blamed line by line.
      If it is text, say so with \`vss filetype --text\`.
    [exit 100]
    $ vss findinfiles größe -R
    $/app/sub/b.reg:1: Größe
    $/app/sub/c.txt:1: GRÖSSE größe
    $ vss locate *.RE?
    $/app/sub/b.reg
    $ vss filetype a.ini --binary
    $/app/a.ini  binary
    $ vss properties a.ini
    File:      $/app/a.ini
    Physical:  caaaaaaa
    Version:   2, by bob at TIME
    Type:      binary
    Size:      17 bytes
    SHA-256:   9cdc75001828e1ea89328a6af70b3d64b2ca07aad5eb8ddd070d3825cb6c9366"
  `);
});
