import { spawnSync } from "node:child_process";
import fs from "node:fs";
import { expect, test } from "vitest";
import { classicRange } from "../../../cli/classic/version-switch.js";
import { requireProgram } from "../../support/programs.js";
import { BUILT_COMMAND, sandbox } from "../../support/sandbox.js";

async function threeVersions() {
  const box = await sandbox({ "a.txt": "1\n", "sub/b.txt": "b" });
  for (const [version, user] of [
    [2, "bob"],
    [3, "ann"],
  ]) {
    box.write({ "app/a.txt": `${version}\n` });
    await box.ok([`checkin --all -Cedit-${version} -Y${user}`, `Label $/app '-LBuild ${version}' -C- -I-`]);
  }
  return box;
}

test.each([
  ["3", { newer: "3" }],
  ["LBuild 7", { newer: "label:Build 7" }],
  ["La~b", { newer: "label:a~b" }],
  ["5~2", { newer: "5", older: "2" }],
  ["~Lold", { older: "label:old" }],
  ["d3/03/95;3:00p", { newer: "date:1995-03-03T15:00" }],
  ["d3/03/95;3:00p~3/03/95;9:00a", { newer: "date:1995-03-03T15:00", older: "date:1995-03-03T09:00" }],
  ["D12-31-05;12:05a~d1/2/2003", { newer: "date:2005-12-31T00:05", older: "date:2003-01-02" }],
])("-V%s", (written, range) => expect(classicRange(written)).toEqual(range));

test("commands and switches ignore case, commands may be cut short, and empty arguments are passed over", async () => {
  const box = await threeVersions();
  expect(
    (
      await box.run([
        "GET",
        "$\\app",
        `-gl${box.path("w")}`,
        "-i-",
        "-o-",
        "-r",
        "-VLBuild 2",
        "",
        "-Yann,pw",
        "-GTU",
        "-GWS",
      ])
    ).all,
  ).toBe("");
  expect(box.tree("w")).toEqual({ "a.txt": "2\n", "sub/b.txt": "b" });
  expect((await box.run("vi a.txt;1")).stdout).toBe("1\n");
  expect((await box.run("Difference a.txt -V3~1")).stdout).toContain("-1\n+3\n");
  expect(await box.json("Directory -F-")).toMatchObject([{ path: "$/app/sub" }]);
  await box.ok(["create empty", "create other -m ''"]);
  expect((await box.run("diff a.txt;1 a.txt;2")).stdout).toContain("-1\n+2\n");
  await box.refused("get a.txt;2 sub/b.txt;1", /One command takes one version/);
  await box.refused("Delete *.txt -R", /vss delete cannot match a wildcard in the projects below/);
  await box.refused("Ch a.txt", /Ch could be checkin or checkout/);
  await box.refused("Get a.txt -Zap", /-Zap is not a switch of vss get/);
  await box.refused("Get a.txt -GQ", /-GQ is not a switch/);
  await box.refused("Checkout a.txt -V1", /-V1 is not a switch of vss checkout/);
  await box.refused("Get a.txt -Vd13/01/95", /Write the month first/);
});

test("history takes ranges, users and limits, and can go to a file with the errors", async () => {
  const box = await threeVersions();
  const versions = async (switches: string) => (await box.json(`Hist a.txt ${switches}`)).map(({ version }) => version);
  expect([
    await versions("-V2~1"),
    await versions("'-V~LBuild 2'"),
    await versions("-UBOB"),
    await versions("-#1"),
    await versions("-Vd1/1/95"),
  ]).toEqual([[2, 1], [3, 2], [2], [3], []]);
  expect((await box.run("History a.txt -D -#1")).stdout).toMatch(/Comment: edit-3\n\ndiff --git.*-2\n\+3\n$/s);
  expect((await box.run("History a.txt -B -O../out.txt")).all + (await box.run("History none -O@../out.txt")).all).toBe(
    "",
  );
  expect(box.read("out.txt")).toMatch(/^5 .* edit-3\n.*\n.*\nError: \$\/app\/none does not exist/);
});

test("comments come from a file in any encoding, and -G, -K, -W and -I-Y do as in ss.exe", async () => {
  const box = await threeVersions();
  box.write({ "why.txt": Buffer.from("\uFEFFGröße\r\nzwei\r\n", "utf16le"), "other/a.txt": "mine" });
  await box.ok(["Checkout a.txt -GL../other -G-", "Checkin a.txt -GL../other -K -C@../why.txt"]);
  expect(await box.json("History a.txt -#1")).toMatchObject([{ version: 4, comment: "Größe\nzwei" }]);
  expect((await box.run("Status -U")).status).toBe(1);
  box.write({ "other/a.txt": "discard", "app/a.txt": "replace" });
  await box.ok(["Undo a.txt -GL../other -I-Y", "Get a.txt -GWR -W"]);
  expect([box.read("other/a.txt"), box.read("app/a.txt"), box.isWritable("app/a.txt")]).toEqual(["mine", "mine", true]);
});

test("Apache Ant's SourceSafe tasks work through a link named ss", async (context) => {
  const ant = requireProgram(context, "ant");
  const box = await sandbox();
  fs.mkdirSync(box.path("bin"));
  fs.symlinkSync(BUILT_COMMAND, box.path("bin/ss"));
  const common = `ssdir="${box.path("bin")}" serverPath="${box.db}" login="ann,secret"`;
  box.write({
    "src/main.c": "one\n",
    "src/lib/util.c": "util\n",
    "build/build.xml": `<project default="all"><target name="all">
      <vsscreate ${common} vsspath="/My Product" comment="Made by Ant"/>
      <vsscp ${common} vsspath="/My Product"/>
      <vssadd ${common} localpath="../src" recursive="true" comment="First"/>
      <vsslabel ${common} vsspath="/My Product" label="Build 7" comment="Nightly"/>
      <vsscheckout ${common} vsspath="/My Product/src" localpath="../work" recursive="true" filetimestamp="updated"/>
      <echo file="../work/main.c" append="true">two&#10;</echo>
      <vsscheckin ${common} vsspath="/My Product/src" localpath="../work" recursive="true" comment="Second, by Ant"/>
      <vsslabel ${common} vsspath="/My Product" label="Build 8"/>
      <vssget ${common} vsspath="/My Product" localpath="../old" recursive="true" label="Build 7" writablefiles="skip" quiet="true"/>
      <vssget ${common} vsspath="/My Product/src/main.c" localpath="../new" writable="true" writablefiles="replace"/>
      <vsshistory ${common} vsspath="/My Product" recursive="true" fromLabel="Build 7" toLabel="Build 8" output="${box.path("history.txt")}"/>
      <vsshistory ${common} vsspath="/My Product/src/main.c" fromDate="1/1/20" toDate="12/31/68" user="ann" style="brief" output="${box.path("brief.txt")}"/>
    </target></project>`,
  });
  const { status, stdout, stderr } = spawnSync(ant, ["-q"], { cwd: box.path("build"), encoding: "utf8" });
  expect(status, stdout + stderr).toBe(0);

  expect([box.tree("old"), box.tree("new")]).toEqual([
    { "src/main.c": "one\n", "src/lib/util.c": "util\n" },
    { "main.c": "one\ntwo\n" },
  ]);
  expect([box.isWritable("old/src/main.c"), box.isWritable("new/main.c"), box.isWritable("work/main.c")]).toEqual([
    false,
    true,
    false,
  ]);
  expect(await box.json("history '$/My Product/src/main.c'")).toMatchObject([
    { version: 2, user: "ann", comment: "Second, by Ant" },
    { version: 1, comment: "First" },
  ]);
  expect(box.read("history.txt").match(/^(Label|Comment|Label comment): .*/gm)).toEqual([
    'Label: "Build 8"',
    "Comment: Second, by Ant",
    'Label: "Build 7"',
    "Label comment: Nightly",
  ]);
  expect(box.read("brief.txt").trim().split("\n")).toHaveLength(2);
  await box.ok("status $/ -R");
});
