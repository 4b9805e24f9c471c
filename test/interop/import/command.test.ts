import fs from "node:fs";
import { expect, test } from "vitest";
import { history } from "../../../vss/index.js";
import { sandbox } from "../../support/sandbox.js";
import { eventfulDatabase, fingerprint, SourceSafeBuilder } from "../../support/sourcesafe/index.js";
import { filesAt, imported, runImport, written } from "./importing.js";

test("the report states the code page, the zone, the repairs and the counts", async () => {
  const { box, old } = written(eventfulDatabase().workingFolder("$/app", "C:\\work", "PC1"));
  old.copyInTextMode("$/app/main.c", "lf");
  expect(
    await box.transcript(["import old --timezone Europe/Berlin", "status $/ -R", "admin user list"]),
  ).toMatchInlineSnapshot(`
    "$ vss import old --timezone Europe/Berlin
    Names and comments are all ASCII, so no code page was needed.
    Times were read as Europe/Berlin.
    A copy in text mode had changed the line ends of 1 file. That was undone, as each CRC proves:
      $/app/main.c
    Imported ~/old into a new database in ~/db:
      4 projects, 6 files and 11 versions in 15 changes
      1 label, 1 share, 1 pin, 1 branch, 1 deleted item, 1 destroyed item
      2 new users, 1 check-out, 1 working folder
    Passwords and rights were not carried over: see \`vss password\` and \`vss admin rights\`.
    Read back 11 of 11 versions, each with the SHA-256 that it had in the source.
    $ vss status $/ -R
             $/app/tools.h
               checked out by bob on PC1 in C:\\work since TIME
             $/fork/tools.h
               checked out by bob on PC1 in C:\\work since TIME
    6 files: 2 checked out.
    [exit 1]
    $ vss admin user list
    Admin  admin, no password
    ann    no password
    bob    no password"
  `);
  expect(box.read("db/users/bob/ss.ini")).toContain("[$/app]\r\nDir (PC1) = C:\\work");
});

test.for(["new", "there"])("a dry run into a database that is %s counts what the import then does", async (which) => {
  const { box } = written(eventfulDatabase().workingFolder("$/app", "C:\\work", "PC1"));
  if (which === "there") await box.ok("init db");
  const [planned, done] = [await box.json("import old --dry-run"), await box.json("import old")];
  expect(planned.counts).toEqual({ ...done.counts, workingFolders: 1, readBack: 0 });
});

test("damage is listed, and a salvage says exactly what is lost", async () => {
  const { box, old } = written(eventfulDatabase());
  old.corruptRecord("$/app/tools.h", { signature: "FD" });
  old.loseLog("$/app/old.txt");
  expect(await box.transcript(["import old", "import old --salvage --timezone UTC"])).toMatchInlineSnapshot(`
    "$ vss import old
    Error: ~/old is damaged, so nothing was imported. It has 2 problems:
      $/app/tools.h (faaaaaaa): The delta from version 2 back to 1, at offset 876, fails its CRC.
      $/app/old.txt (kaaaaaaa): The log kaaaaaaa is missing.
      Bring those files back from a backup, or give --salvage to import everything that can be proved.
    [exit 100]
    $ vss import old --salvage --timezone UTC
    Names and comments are all ASCII, so no code page was needed.
    Times were read as UTC.
    Damage in the source:
      $/app/tools.h (faaaaaaa): The delta from version 2 back to 1, at offset 876, fails its CRC.
      $/app/old.txt (kaaaaaaa): The log kaaaaaaa is missing.
    Content that could not be salvaged:
      $/app/old.txt: every version
      $/app/tools.h: version 1
    Imported ~/old into a new database in ~/db:
      4 projects, 5 files and 9 versions in 16 changes
      1 label, 1 share, 1 pin, 1 branch, 1 deleted item, 2 destroyed items
      2 new users, 1 check-out, 0 working folders
    Passwords and rights were not carried over: see \`vss password\` and \`vss admin rights\`.
    Read back 9 of 9 versions, each with the SHA-256 that it had in the source."
  `);
});

test.for([
  ["gbk", "项目文档", "用户手册.txt", "修改了登录页面的错误"],
  ["shift_jis", "プロジェクト", "設計書の表.txt", "ログイン画面を修正しました"],
  ["windows-1251", "Документы", "Руководство.txt", "Исправлена ошибка входа"],
] as const)("names in %s are detected and stated", async ([encoding, project, file, comment]) => {
  const { box } = written(new SourceSafeBuilder({ encoding }).add(`$/${project}/${file}`, "x", { comment }));
  expect((await box.run("import old")).stdout).toContain(`were read as ${encoding} (detected)`);
  expect(await box.json(`history $/${project}/${file}`)).toMatchObject([{ comment }]);
});

test("an unsure guess shows sample names, and --encoding settles it", async () => {
  const { box } = written(new SourceSafeBuilder({ encoding: "windows-1251" }).add("$/я", "x"));
  expect((await box.run("import old --dry-run")).stdout).toMatch(/unsure.*--encoding:(\n {2}\S+ +\S+){2}/);
  expect(fs.existsSync(box.db)).toBe(false);
  await box.ok("import old --encoding windows-1251");
  expect(await filesAt(box)).toEqual({ "$/я": "x" });
});

test("times go by the given zone, else by srcsafe.ini's", async () => {
  const builder = new SourceSafeBuilder().at("2005-07-01T12:00:00").add("$/f", "x");
  const timeWith = async (timeZone: string | undefined) => {
    const { box } = written(builder, { ini: ["[TimeZone]", "TZ_Bias = -480"] });
    await runImport(box, { timeZone });
    return (await history(await box.open(), "$/f"))[0]?.time;
  };
  expect(await timeWith("America/New_York")).toBe("2005-07-01T16:00:00.000Z");
  expect(await timeWith(undefined)).toBe("2005-07-01T04:00:00.000Z");
});

test("an existing database refuses a clash, and takes the import beside its own projects or under --to", async () => {
  const box = await sandbox({ "mine.txt": "mine" });
  box.defaults.cwd = ".";
  eventfulDatabase().workingFolder("$/app", "C:\\work").write(box.path("old"));
  new SourceSafeBuilder().add("$/APP/f", "f").rename("$/APP", "tool").write(box.path("once"));
  new SourceSafeBuilder().add("$/lib/f", "f").label("$/", "L").write(box.path("other"));
  new SourceSafeBuilder().label("$/", "l").write(box.path("labels"));
  await box.refused("import old", /already has \$\/app.*\n.*--to/);
  await box.refused("import once", /already has \$\/app/);
  await box.ok(["import other", "import old --to $/legacy/2004"]);
  await box.refused("import labels", /already has the label L/);
  expect(await filesAt(box)).toMatchObject({
    "$/app/mine.txt": "mine",
    "$/lib/f": "f",
    "$/legacy/2004/app/old.txt": "new",
  });
  expect(await filesAt(box, "change:2")).toEqual({ "$/app/mine.txt": "mine" });
  expect(await box.json("history $/legacy/2004/app/tools.h")).toMatchObject([{ detail: "$/legacy/2004/app" }, {}]);
  expect(box.read("db/users/bob/ss.ini")).toContain("[$/legacy/2004/app]");
  await box.expectClean();
});

test("--to also works for a new database", async () => {
  const { box } = await imported(new SourceSafeBuilder().add("$/f", "f").label("$/", "L"), { to: "$/a/b" });
  expect(await filesAt(box, "label:L", "$/a/b")).toEqual({ "$/a/b/f": "f" });
});

test("only an admin imports into a secured database, and is told of users without a password", async () => {
  const box = await sandbox();
  eventfulDatabase().write(box.path("old"));
  const admin = { user: "Admin", env: { SSPWD: "secret" } };
  await box.ok("admin user add ann", { user: "Admin" });
  await box.ok("password", { user: "Admin", input: ["secret", "secret"] });
  await box.ok("admin security on", admin);
  await box.refused("import old", /only an admin may import/);
  expect((await box.run("import old", admin)).stderr).toContain("anyone can log in as bob");
  expect(await box.json("admin user list", admin)).toMatchObject([
    { name: "Admin", hasPassword: true },
    { name: "ann" },
    { name: "bob", hasPassword: false, admin: false },
  ]);
});

test("a wrong source, option or destination is refused before anything is written", async () => {
  const { box, old } = written(eventfulDatabase());
  box.write({ "full/notes.txt": "mine" });
  const before = fingerprint(old.folder);
  expect(
    await box.transcript([
      "import full",
      "import old --db old",
      "import old --db old/new",
      "import old --db full",
      "import old --encoding klingon",
      "import old --timezone Mars/Olympus",
    ]),
  ).toMatchInlineSnapshot(`
    "$ vss import full
    Error: ~/full is not a Microsoft SourceSafe database: it has no srcsafe.ini.
      Name the folder that holds srcsafe.ini, and check Data_Path in ~/full/srcsafe.ini.
    [exit 100]
    $ vss import old --db old
    Error: ~/old lies in the SourceSafe database, which vss never writes to.
      Give a folder elsewhere with --db.
    [exit 100]
    $ vss import old --db old/new
    Error: ~/old/new lies in the SourceSafe database, which vss never writes to.
      Give a folder elsewhere with --db.
    [exit 100]
    $ vss import old --db full
    Error: ~/full is not a database: it has no srcsafe.ini.
      Give the folder that holds srcsafe.ini with --db or SSDIR, or make a database with \`vss init\`.
    [exit 100]
    $ vss import old --encoding klingon
    Error: "klingon" is not a code page that SourceSafe can have written.
      Give a Windows code page, such as windows-1252, windows-1251, gbk, big5, shift_jis, cp949.
    [exit 100]
    $ vss import old --timezone Mars/Olympus
    Error: "Mars/Olympus" is not a known time zone.
      Give an IANA name, such as Europe/Berlin.
    [exit 100]"
  `);
  expect(fs.readdirSync(box.root).sort()).toEqual(["full", "old"]);
  expect(fingerprint(old.folder)).toBe(before);
});
