import { expect, test } from "vitest";
import { sandbox, sha } from "../../support/sandbox.js";

const KIT = { "setup.inf": "[Setup]\r\nBuffers=20\r\n", "bin/tool.exe": Buffer.from([0x4d, 0x5a, 0, 1]), "spool/": "" };

test("a package is added, checked out, edited and checked in", async () => {
  const box = await sandbox();
  box.write(Object.fromEntries(Object.entries(KIT).map(([name, content]) => [`app/${name}`, content])));
  expect(await box.transcript("add app -R -m 'First drop'")).toMatchInlineSnapshot(`
    "$ vss add app -R -m 'First drop'
    added     $/app/
    added     $/app/bin/
    added     $/app/bin/tool.exe
    added     $/app/setup.inf
    added     $/app/spool/
    Change 2: 3 projects added, 2 files added."
  `);
  expect(box.isWritable("app/setup.inf")).toBe(false);

  box.defaults = { user: "ann", cwd: "app/bin", env: { SSDIR: undefined } };
  await box.ok("checkout ../setup.inf");
  expect(box.isWritable("app/setup.inf")).toBe(true);
  box.write({ "app/setup.inf": "[Setup]\r\nBuffers=30\r\n", "app/new.txt": "new" });
  box.remove("app/bin/tool.exe");
  expect(
    await box.transcript([
      "status .. -R",
      "checkin ../setup.inf -m 'More buffers'",
      "history ../setup.inf",
      "dir $/ -R",
      "physical caaaaaaa",
    ]),
  ).toMatchInlineSnapshot(`
    "$ vss status .. -R
    new      $/app/new.txt
    changed  $/app/setup.inf
               checked out by ann on HOST in ~/app since TIME
    missing  $/app/bin/tool.exe
    3 files: 3 not as in the database, 1 checked out.
    [exit 1]
    $ vss checkin ../setup.inf -m 'More buffers'
    updated   $/app/setup.inf (version 2)
    Change 4: 1 file updated.
    $ vss history ../setup.inf
    *****************  Version 2   *****************
    User: ann          Date: DATE   Time: TIME
    Checked in $/app
    Comment: More buffers

    *****************  Version 1   *****************
    User: ann          Date: DATE   Time: TIME
    Created
    Comment: First drop

    $ vss dir $/ -R
    $/app/
    $/app/setup.inf
    $/app/bin/
    $/app/bin/tool.exe
    $/app/spool/
    5 items
    $ vss physical caaaaaaa
    caaaaaaa  $/app/setup.inf"
  `);
  expect(box.isWritable("app/setup.inf")).toBe(false);
});

test("JSON has the promised fields, with times in UTC", async () => {
  const box = await sandbox(KIT);
  await box.ok("checkout setup.inf");
  const time = expect.stringMatching(/^\d{4}-\d\d-\d\dT[\d:.]+Z$/);
  expect(await box.json("status")).toMatchObject([
    {
      path: "$/app/setup.inf",
      local: "same",
      checkouts: [{ user: "ann", machine: expect.any(String), folder: box.path("app"), time }],
    },
  ]);
  expect(await box.json("dir")).toMatchObject([
    {
      path: "$/app/setup.inf",
      kind: "file",
      physical: "caaaaaaa",
      version: 1,
      size: 21,
      sha256: sha(KIT["setup.inf"]),
    },
    { path: "$/app/bin", kind: "project", physical: "daaaaaaa", version: 1, size: null, sha256: null },
    { path: "$/app/spool", kind: "project" },
  ]);
  expect(await box.json("history setup.inf")).toMatchObject([
    { path: "$/app/setup.inf", version: 1, change: 2, action: "add", user: "ann", time, comment: "" },
  ]);
  expect(await box.json("view bin/tool.exe")).toMatchObject({ path: "$/app/bin/tool.exe", base64: "TVoAAQ==" });
});

test("exit status 1 means that the command ran well and found something", async () => {
  const box = await sandbox(KIT);
  const statuses = async () =>
    Promise.all(["status", "diff", "dir spool", "dir bin"].map(async (command) => (await box.run(command)).status));
  expect(await statuses()).toEqual([0, 0, 1, 0]);
  await box.ok("checkout setup.inf");
  box.write({ "app/setup.inf": "edited" });
  expect(await statuses()).toEqual([1, 1, 1, 0]);
});

test("an unchanged check-in only releases the file, and --keep holds on to it", async () => {
  const box = await sandbox(KIT);
  await box.ok("checkout . -R");
  box.write({ "app/setup.inf": "edited" });
  expect(
    await box.transcript(["checkin setup.inf --keep", "checkin -R", "checkin -R", "checkin setup.inf"]),
  ).toMatchInlineSnapshot(`
    "$ vss checkin setup.inf --keep
    updated   $/app/setup.inf (version 2)
    Change 4: 1 file updated.
    $ vss checkin -R
    unchanged $/app/setup.inf (version 2)
    unchanged $/app/bin/tool.exe
    Change 5: 2 files unchanged.
    $ vss checkin -R
    Nothing to do.
    $ vss checkin setup.inf
    Error: $/app/setup.inf is not checked out by ann.
      \`vss checkout\` keeps your edits. \`vss checkin --all\` needs no check-out.
    [exit 100]"
  `);
  expect((await box.json("dir -R")).map(({ version }) => version)).toEqual([2, 1, 1, 1]);
});

test("someone else's check-out is refused with who, where and since when", async () => {
  const box = await sandbox(KIT);
  await box.ok("checkout setup.inf");
  const bob = { user: "bob", cwd: "." };
  expect(await box.transcript("checkout $/app -R --into bob", bob)).toMatchInlineSnapshot(`
    "$ vss checkout $/app -R --into bob
    Error: $/app/setup.inf is checked out by ann on HOST in ~/app since TIME.
      It must be checked in there first, or released with \`vss undocheckout\` by ann or an admin.
    [exit 100]"
  `);
  await box.ok("get $/app -R --into bob", bob);
  box.write({ "bob/setup.inf": "bob's", "bob/new.txt": "new" });
  for (const command of [
    "checkin --all",
    "checkin setup.inf",
    "undocheckout setup.inf",
    "delete $/app",
    "rename setup.inf x",
    "move setup.inf bin",
    "destroy setup.inf --yes",
  ]) {
    await box.refused(command, /setup.inf is checked out by ann on .* in .*app since \d{4}-/, {
      user: "bob",
      cwd: "bob",
    });
  }
});

test("undocheckout asks before it throws edits away, and with no terminal the answer is no", async () => {
  const box = await sandbox(KIT);
  await box.ok("checkout setup.inf");
  box.write({ "app/setup.inf": "edited" });
  await box.refused("undocheckout setup.inf", /would throw away your edits to .*app.setup.inf/);
  await box.refused("undocheckout setup.inf -I-N", /would throw away/, { terminal: true, input: ["y"] });
  await box.refused("undocheckout setup.inf", /Nothing was changed/, { terminal: true, input: [""] });
  await box.ok("undocheckout setup.inf --dry-run");
  expect(box.read("app/setup.inf")).toBe("edited");
  expect(await box.transcript("undocheckout setup.inf", { terminal: true, input: ["y"] })).toMatchInlineSnapshot(`
    "$ vss undocheckout setup.inf
    This would throw away your edits to ~/app/setup.inf. Go ahead? [y/N] y
    Released $/app/setup.inf and threw away its edits
    Change 4."
  `);
  expect([box.read("app/setup.inf"), box.isWritable("app/setup.inf")]).toEqual([KIT["setup.inf"], false]);
});

test("items are created, renamed, moved, deleted and recovered", async () => {
  const box = await sandbox(KIT);
  const commands = [
    "create docs/de",
    "rename setup.inf SETUP.INF",
    "move bin docs",
    "delete *.inf --dry-run",
    "delete *.inf spool",
    "dir --deleted",
    "recover setup.inf",
  ];
  expect(await box.transcript([...commands, "history . --no-files --brief --limit 6"])).toMatchInlineSnapshot(`
    "$ vss create docs/de
    Created $/app/docs
    Created $/app/docs/de
    Change 3.
    $ vss rename setup.inf SETUP.INF
    Renamed to $/app/SETUP.INF from $/app/setup.inf
    Change 4.
    $ vss move bin docs
    Moved to $/app/docs/bin from $/app/bin
    Change 5.
    $ vss delete *.inf --dry-run
    (dry run) Deleted $/app/SETUP.INF
    Dry run. Nothing was changed.
    $ vss delete *.inf spool
    Deleted $/app/SETUP.INF
    Deleted $/app/spool
    Change 6.
    $ vss dir --deleted
    $/app/SETUP.INF
    $/app/spool/
    2 items
    $ vss recover setup.inf
    Recovered $/app/SETUP.INF
    Change 7.
    $ vss history . --no-files --brief --limit 6
    7  TIME  ann  $/app;6  SETUP.INF recovered
    6  TIME  ann  $/app;5  $spool deleted
    6  TIME  ann  $/app;5  SETUP.INF deleted
    5  TIME  ann  $/app;4  $bin moved to $/app/docs
    4  TIME  ann  $/app;3  setup.inf renamed to SETUP.INF
    3  TIME  ann  $/app;2  $docs added"
  `);
});

test("wildcards match names in any case, and with -R all the way down", async () => {
  const box = await sandbox({ "a.TXT": "", "ab.txt": "", "[x].txt": "", noext: "", "sub/c.txt": "", "sub/d.bin": "" });
  const paths = async (command: string) => (await box.json(command)).map(({ path }) => path.slice(6));
  expect(await paths("dir ?.txt")).toEqual(["a.TXT"]);
  expect(await paths("dir [x].*")).toEqual(["[x].txt"]);
  expect(await paths("dir *.txt -R")).toEqual(["[x].txt", "a.TXT", "ab.txt", "sub/c.txt"]);
  expect(await paths("dir *.*")).toEqual(["[x].txt", "a.TXT", "ab.txt", "noext", "sub"]);
  expect(await paths("dir s*/*.bin")).toEqual(["sub/d.bin"]);
  await box.ok("get $/app/*.txt -R --into ../texts");
  expect(Object.keys(box.tree("texts")).sort()).toEqual(["[x].txt", "a.TXT", "ab.txt", "sub/c.txt"]);
  await box.refused("checkout *.none", /Nothing matches \$\/app\/\*.none/);
});

test("relative paths start from the current project outside a working folder, and the working folder is found from anywhere", async () => {
  const box = await sandbox(KIT);
  box.defaults.cwd = ".";
  expect(
    await box.transcript([
      "cp app/bin",
      "project",
      "workfold $/app",
      "checkout tool.exe",
      "workfold $/app/spool elsewhere",
      "rename $/app kit",
      "project",
      "workfold $/kit",
    ]),
  ).toMatchInlineSnapshot(`
    "$ vss cp app/bin
    Current project is $/app/bin
    $ vss project
    Current project is $/app/bin
    $ vss workfold $/app
    The working folder of $/app is ~/app
    $ vss checkout tool.exe
    Checked out $/app/bin/tool.exe to ~/app/bin/tool.exe
    Change 3.
    $ vss workfold $/app/spool elsewhere
    The working folder of $/app/spool is ~/elsewhere
    $ vss rename $/app kit
    Renamed to $/kit from $/app
    Change 4.
    $ vss project
    Current project is $/kit/bin
    $ vss workfold $/kit
    The working folder of $/kit is ~/app"
  `);
  box.write({ "app/bin/tool.exe": "edited" });
  await box.ok("checkin tool.exe");
  expect((await box.run("view bin/tool.exe", { cwd: "app" })).stdout).toBe("edited");
});

test("stored text cannot drive the terminal or pass for a line of output", async () => {
  const box = await sandbox({ "evil\x1b[2J\nname": "\x1b]0;title\x07\n" });
  box.write({ "app/evil\x1b[2J\nname": "\x1b[31m\n" });
  await box.ok("checkin --all -m '\x1b[5mblink\n*****************  Version 9   *****************'");
  for (const command of [
    "dir",
    "history . -R",
    "diff --at change:2",
    "findinfiles 31m",
    "blame evil*",
    "view none\x1b[1m",
  ]) {
    const { all } = await box.run(command, { terminal: true });
    expect(all).toContain("\\x1b");
    expect(all).not.toMatch(/\p{Cc}(?<![\n\t])|^name|^\*+ {2}Version 9/mu);
  }
});
