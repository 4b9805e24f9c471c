import fs from "node:fs";
import { hostname } from "node:os";
import iconv from "iconv-lite";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { editIni, readIni } from "../../../vss/repository/settings/ini.js";
import { sandbox } from "../../support/sandbox.js";

const FORMS: Array<[string, (text: string) => Buffer]> = [
  ["UTF-8 with a mark", (text) => Buffer.from(`\uFEFF${text}`)],
  ["UTF-16", (text) => Buffer.from(`\uFEFF${text}`, "utf16le")],
  ["Windows-1252 with a Ctrl-Z", (text) => iconv.encode(`${text}\x1a`, "windows-1252")],
  ["bare line feeds", (text) => Buffer.from(text.replaceAll("\r\n", "\n"))],
];

describe.each(FORMS)("in %s", (_name, encode) => {
  test("srcsafe.ini is read with its includes, backslashes and any case", async () => {
    const box = await sandbox({ "a.txt": "a" });
    fs.mkdirSync(box.path("db/Größe"));
    fs.renameSync(box.path("db/data"), box.path("db/Größe/Store"));
    box.remove("db/srcsafe.ini");
    box.write({
      "db/SRCSAFE.INI": encode("; ours\r\n#INCLUDE Conf\\PATHS.ini\r\n"),
      "db/conf/paths.ini": encode("DATA_PATH=größe\\store\\  ; moved\r\n"),
    });
    expect((await box.run("view a.txt")).stdout).toBe("a");
  });

  test("an edit keeps comments, encoding and line ends", () => {
    const before = "; für später\r\nproject=$/old ; note\r\n\r\n[$\\App\\]\r\n; mine\r\nOther = 1\r\n\r\n[$/z]\r\n";
    const edited = editIni(editIni(encode(before), "", "Project", "$/new"), "$/app", "Dir (PC)", "C:\\a ;b");
    const after = before
      .replace("=$/old", "= $/new")
      .replace("Other = 1\r\n", 'Other = 1\r\nDir (PC) = "C:\\a ;b"\r\n');
    expect(edited.toString("latin1")).toBe(encode(after).toString("latin1").replace("\x1a", ""));
  });
});

test("ss.ini lies over srcsafe.ini, starts from template.ini, and names working folders by machine", async () => {
  const box = await sandbox({ "sub/a.txt": "a" });
  box.defaults = { cwd: ".", user: "bob" };
  fs.appendFileSync(box.path("db/srcsafe.ini"), "SetTime = Current\r\n[$/app]\r\nSetTime = Mod\r\n");
  box.write({
    "db/users/template.ini": `Project = $/app\r\n[$/APP]\r\nDir (OTHER) = /elsewhere\r\ndir(${hostname().toUpperCase()}) = ${box.path("bob")}\r\nMultiple_Checkouts = Yes\r\n`,
  });
  await box.ok(["checkout sub/a.txt", "cp sub"]);
  expect(box.tree("bob")).toEqual({ "sub/a.txt": "a" });
  expect(box.read("db/users/bob/ss.ini")).toMatch(/^Project = \$\/app\/sub\r\n\[\$\/APP\]/);
  // What concerns everyone cannot be set by one user.
  await box.refused("checkout sub/a.txt --into carl", /checked out by bob/, { user: "carl" });
  fs.appendFileSync(box.path("db/users/bob/ss.ini"), "[$/app/sub]\r\nSetTime = Sometimes\r\n");
  await box.refused("get a.txt --into other", /SetTime is "Sometimes"/);
});

test.each([
  ["#include srcsafe.ini", /nesting of #include lines .* over the limit of 64/],
  ["#include none.ini", /line 1: the included file none.ini is missing/],
  ["Data_Path = nowhere", /its data folder, .*nowhere, is missing/],
  [`;${"x".repeat(4 << 20)}`, /over the limit of 4 MiB/],
])("a bad srcsafe.ini is named (%#)", async (text, message) => {
  const box = await sandbox();
  box.write({ "db/srcsafe.ini": text });
  await box.refused("dir", message);
});

test("a shadow folder mirrors its project, catches up after a failure, and leaves other files alone", async () => {
  const box = await sandbox({ "a.txt": "a", "sub/b.txt": "b", "sub/c.txt": "c" });
  fs.appendFileSync(box.path("db/srcsafe.ini"), "[$/app]\r\nShadow = ..\\shadow\r\n");
  box.write({ "shadow/theirs.txt": "t" });
  await box.ok("share sub/b.txt --to .");
  box.write({ "app/sub/b.txt": "b2" });
  await box.ok("checkin --all");
  expect(box.tree("shadow")).toEqual({
    "theirs.txt": "t",
    "a.txt": "a",
    "b.txt": "b2",
    "sub/b.txt": "b2",
    "sub/c.txt": "c",
  });

  box.write({ "shadow/lib": "in the way", "app/a.txt": "a2" });
  expect((await box.run("rename sub lib")).stderr).toMatch(
    /Change 5 is safe, but the shadow folder could not be updated/,
  );
  box.remove("shadow/lib");
  await box.ok(["checkin --all", "destroy lib/c.txt --yes", "pin b.txt --at 1"]);
  expect(box.tree("shadow")).toEqual({ "theirs.txt": "t", "a.txt": "a2", "b.txt": "b", "lib/b.txt": "b2" });
});

test("a Journal_File gets every action as text", async () => {
  const box = await sandbox({ "a.txt": "a" });
  fs.appendFileSync(box.path("db/srcsafe.ini"), "Journal_File = logs\\journal.txt\r\n");
  box.write({ "app/a.txt": "a2" });
  await box.ok(["checkin --all -m 'Two\nlines'", "label . 1.0", "destroy a.txt --yes"]);
  expect(
    box
      .read("db/logs/journal.txt")
      .replace(/ +Date: .*/g, "")
      .split("\r\n"),
  ).toEqual([
    ...["$/app/a.txt", "Version: 2", "User: ann", "Checked in $/app", "Comment: Two", "  lines", ""],
    ...["$/app", "Version: 1", "User: ann", "Labeled 1.0", ""],
    ...["$/app", "Version: 2", "User: ann", "a.txt destroyed", "", ""],
  ]);
});

test("an edit keeps comments in a code page that we cannot name, and VSS_CODE_PAGE names it", () => {
  const before = iconv.encode("; 設定メモ、\r\nProject = $/古い\r\n", "shift_jis");
  expect(editIni(before, "", "SetTime", "Mod")).toEqual(Buffer.concat([before, Buffer.from("SetTime = Mod\r\n")]));
  vi.stubEnv("VSS_CODE_PAGE", "shift_jis");
  onTestFinished(() => void vi.unstubAllEnvs());
  expect(readIni(before)).toMatchObject([{ value: "$/古い" }]);
});
