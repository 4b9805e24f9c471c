import { rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { isSourceSafeDatabase, openSourceSafe } from "../../../vss/interop/sourcesafe/index.js";
import { SourceSafeBuilder, scratchFolder } from "../../support/sourcesafe/index.js";
import { itemAt, openBuilt, pathsIn, versionsAt } from "./reading.js";

test.for<[string, string[]]>([
  ["gbk", ["客户资料.doc", "登录界面.frm", "财务报表", "工资核算模块的详细设计说明书以及全部附件.doc"]],
  ["shift_jis", ["仕様書.xls", "ソース", "画面一覧表.txt", "テスト結果"]],
  ["big5", ["客戶資料.doc", "登入畫面.frm", "財務報表", "許功蓋.txt"]],
  ["cp949", ["고객자료.doc", "로그인 화면.frm", "재무보고서"]],
  ["windows-1251", ["Отчет за год.doc", "Справочник", "форма входа.frm"]],
  ["windows-1252", ["Übersicht.doc", "Größe.txt", "résumé de l'été", "año.c"]],
])("names in %s are detected", async ([encoding, names]) => {
  const builder = new SourceSafeBuilder({ encoding });
  for (const name of names) builder.add(`$/${name}`, "", { comment: name });
  const database = await openBuilt(builder.workingFolder("$/", `C:\\${names[0]}`));
  expect(database.codePage).toMatchObject({ encoding, source: "detected", confidence: "high" });
  expect(database.codePage.samples).toContain(names[0]);
  expect(pathsIn(database)).toEqual(names.map((name) => `$/${name}`));
  expect(itemAt(database, `$/${names[1]}`).history[0]?.comment).toBe(names[1]);
  expect(database.users[0]?.workingFolders[0]?.folder).toBe(`C:\\${names[0]}`);
});

test("one short name is too little to be sure, and a given code page settles it", async () => {
  const builder = new SourceSafeBuilder({ encoding: "windows-1251" }).add("$/Яд", "");
  const { codePage } = await openBuilt(builder);
  expect(codePage.confidence).toBe("low");
  expect(codePage.alternatives).toHaveLength(2);
  expect(pathsIn(await openBuilt(builder, { encoding: "windows-1252" }))).toEqual(["$/ßä"]);
});

function zoneSection(bias: number, daylight: string, standard: string, use = "Yes"): string[] {
  const dates = [`TZ_DaylightDate = 0000/${daylight}:00:00.000`, `TZ_StandardDate = 0000/${standard}:00:00.000`];
  return ["[TimeZone]", `TZ_Bias = ${bias}`, "TZ_DaylightBias = -60", ...dates, `TZ_UseDaylightSavingTime = ${use}`];
}

const BERLIN = zoneSection(-60, "03/05 02", "10/05 03");
const SYDNEY = zoneSection(-600, "10/01 02", "04/01 03");

async function utcOf(wallClock: string, ini: string[], timeZone?: string): Promise<string> {
  const { folder } = new SourceSafeBuilder().at(wallClock).add("$/f", "").write(scratchFolder(), { ini });
  const database = await openSourceSafe(folder, { timeZone });
  const utc = new Date(itemAt(database, "$/f").history[0]?.time.utc ?? 0).toISOString();
  return `${utc.slice(0, 16)} ${database.timeZone.source}`;
}

test.for<[string, string[], string, string]>([
  ["Europe/Berlin", BERLIN, "2010-03-28T01:59", "2010-03-28T00:59"],
  ["Europe/Berlin", BERLIN, "2010-03-28T02:30", "2010-03-28T01:30"],
  ["Europe/Berlin", BERLIN, "2010-03-28T03:00", "2010-03-28T01:00"],
  ["Europe/Berlin", BERLIN, "2010-10-31T02:30", "2010-10-31T00:30"],
  ["Europe/Berlin", BERLIN, "2010-10-31T03:00", "2010-10-31T02:00"],
  ["Australia/Sydney", SYDNEY, "2010-01-15T12:00", "2010-01-15T01:00"],
  ["Australia/Sydney", SYDNEY, "2010-07-15T12:00", "2010-07-15T02:00"],
  ["America/Phoenix", zoneSection(420, "03/02 02", "11/01 02", "No"), "2010-07-15T12:00", "2010-07-15T19:00"],
])("Windows' rules and the IANA zone agree in %s, case %#", async ([zone, ini, wallClock, utc]) => {
  expect(await utcOf(`${wallClock}:00`, ini)).toBe(`${utc} srcsafe.ini`);
  expect(await utcOf(`${wallClock}:00`, ["[TimeZone]", "TZ_Bias = 0"], zone)).toBe(`${utc} given`);
});

test("without a usable section the local zone is used", async () => {
  const expected = `${new Date(2010, 6, 15, 12).toISOString().slice(0, 16)} local`;
  expect(await utcOf("2010-07-15T12:00:00", [])).toBe(expected);
  expect(await utcOf("2010-07-15T12:00:00", ["[TimeZone]", "TZ_Bias = east"])).toBe(expected);
});

test("upper-case files under a Data_Path that names an old drive are found", async () => {
  const where = { upperCase: true, dataFolder: "Store", dataPath: "Q:\\long gone\\STORE" };
  const { folder } = new SourceSafeBuilder().add("$/f", "x").write(scratchFolder(), where);
  const database = await openSourceSafe(join(folder, "srcsafe.ini"));
  expect(database.problems).toMatchObject([{ code: "data-path-moved" }]);
  expect(versionsAt(database, "$/f")).toEqual({ versions: ["1 x"], problems: [] });
});

test("an included file can set Data_Path, and a missing one is only reported", async () => {
  const where = { dataFolder: "db", dataPath: "nowhere", ini: ["#include site.ini"] };
  const { folder } = new SourceSafeBuilder().write(scratchFolder(), where);
  writeFileSync(join(folder, "site.ini"), "Data_Path = db");
  expect((await openSourceSafe(folder)).problems).toEqual([]);
  const other = new SourceSafeBuilder().write(scratchFolder(), { ini: ["#include site.ini"] });
  expect((await openSourceSafe(other.folder)).problems).toMatchObject([{ code: "ini-damaged" }]);
});

test("users keep their working folders without users.txt, and deleted users stay out", async () => {
  const builder = new SourceSafeBuilder().as("Ann").workingFolder("$/app", "D:\\app", "PC 2");
  const { folder } = builder.write(scratchFolder());
  rmSync(join(folder, "users.txt"));
  expect((await openSourceSafe(folder)).users).toEqual([
    { name: "Admin", inUmDat: true, inUsersTxt: false, workingFolders: [] },
    {
      name: "Ann",
      inUmDat: true,
      inUsersTxt: false,
      workingFolders: [{ projectPath: "$/app", machine: "PC 2", folder: "D:\\app" }],
    },
  ]);
});

test("a wrong folder or option is refused with its cause", async () => {
  const built = new SourceSafeBuilder().write(scratchFolder());
  expect(isSourceSafeDatabase(built.folder)).toBe(true);
  await expect(openSourceSafe(built.folder, { encoding: "utf-16le" })).rejects.toThrow(/"utf-16le" is not a code page/);
  await expect(openSourceSafe(built.folder, { encoding: "klingon" })).rejects.toThrow(/"klingon" is not a code page/);
  await expect(openSourceSafe(built.folder, { timeZone: "Mars/Base" })).rejects.toThrow(/not a known time zone/);
  await expect(openSourceSafe(built.folder, { signal: AbortSignal.abort() })).rejects.toMatchObject({
    code: "ABORTED",
  });
  await expect(openSourceSafe(scratchFolder())).rejects.toThrow(/it has no srcsafe.ini/);
  for (const name of ["a/aaaaaaaa", "um.dat", "version.dat"]) writeFileSync(built.inData(name), "something else");
  expect(isSourceSafeDatabase(built.folder)).toBe(false);
  await expect(openSourceSafe(built.folder)).rejects.toThrow(/of another format/);
});
