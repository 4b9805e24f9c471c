import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import {
  type Conversion,
  convertPackage,
  detectPackage,
  initPackage,
  parseDefinition,
} from "../../vss/packages/index.js";
import { ATLAS, BEACON, errorWith, folderWith, minimal } from "./samples.js";

describe("a starter definition", () => {
  test("holds the programs and the computed tests", async () => {
    const detect = [join(folderWith({ "tool.bin": "123456789" }), "tool.bin")];
    const { text, problems } = await initPackage({ name: "Tool", version: "1.0", install: "sh i.sh; true", detect });
    expect(problems).toEqual([]);
    expect(text.split("\r\n\r\n").map((section) => section.trim().split("\r\n"))).toEqual([
      ["[PDF]", "Version=2.0"],
      ["[Package Definition]", "Name=Tool", "Version=1.0", "Programs=Install"],
      ["[Install]", "Name=Install", "CommandLine=sh i.sh; true", "CanRunWhen=AnyUserStatus", "UserInputRequired=False"],
      ["[Setup Package for Inventory]", "InventoryThisPackage=True", "Detection Rule Part 1=File 1"],
      ["[File 1]", "Filename=tool.bin", "Collect=False", "Size=9", "Checksum=0, 9, 477", "CRC=0, 9, 12739"],
    ]);
  });

  test("detects its files until one of them changes", async () => {
    const root = folderWith({ "a b.exe": "one", empty: "" });
    const detect = [join(root, "a b.exe"), join(root, "empty")];
    const starter = await initPackage({ name: "Tool", install: "i", uninstall: "u", platforms: ["Linux"], detect });
    expect(starter.definition.programs[1]).toMatchObject({ commandLine: "u", platforms: [{ system: "linux" }] });
    writeFileSync(join(root, "tool.sms"), starter.text);
    expect((await detectPackage(join(root, "tool.sms"), [root])).detected).toBe(true);
    writeFileSync(join(root, "a b.exe"), "eno");
    expect((await detectPackage(join(root, "tool.sms"), [root])).detected).toBe(false);
  });

  test.each([
    [{ name: " " }, "needs a name"],
    [{ install: "" }, "needs a command line"],
    [{ comment: "a\n[Other]" }, "one line"],
    [{ detect: ["."] }, "not a file"],
    [{ detect: ["no-such-file"] }, "does not exist"],
  ])("refuses %j", async (options, words) => {
    await expect(initPackage({ name: "Tool", install: "i", ...options })).rejects.toThrow(words);
  });
});

describe("conversion to 2.0", () => {
  const convert = (text: string): Conversion => convertPackage(join(folderWith({ "in.pdf": text }), "in.pdf"));

  test("keeps everything of a 2.0 file", () => {
    const { definition, losses, text } = convert(BEACON);
    expect(definition).toEqual(parseDefinition(BEACON).definition);
    expect(text).toContain("DependentProgram=Shared runtime\r\n");
    expect(losses).toEqual([]);
  });

  test("carries over the programs and inventory of a 1.0 file, and reads back clean", () => {
    const { definition, problems, text } = convert(ATLAS);
    expect(problems).toEqual([]);
    expect(definition).toMatchObject({ format: "2.0", name: "Atlas für Büros", version: "4.2b" });
    expect(definition.inventory).toEqual(parseDefinition(ATLAS).definition.inventory);
    expect(text.replaceAll("\r\n", "\n")).toContain(`[Full]
Name=Everything
CommandLine="atlas setup.exe" /x=1;2 #3
AfterRunning=ProgramRestart
SupportedClients=Win NT (I386), Windows95, MS-DOS 6.0
Win NT (I386) MinVersion1=3.51.0000.0
`);
    expect(definition.programs[2]?.platforms).toEqual([]);
  });

  test("reports what it cannot express", () => {
    const subjects = ["WorkstationAccess", "share ATLAS", "item Atlas", "inventory", "Vendor", "95", "MS-DOS", "Linux"];
    expect(convert(ATLAS).losses).toEqual(subjects.map((subject) => expect.stringContaining(subject)));
  });

  test("joins platforms that become one client", () => {
    const versionsOf = (list: string): unknown =>
      convert(minimal(`SupportedClients=${list}`)).definition.programs[0]?.platforms.map(({ versions }) => versions);
    const ranges = [{ min: "3.10.0000.0" }, { min: "4.00.0000.0" }];
    expect(versionsOf("Windows NT 3.1 (x86), Windows NT 4 (x86)")).toMatchObject([ranges]);
    expect(versionsOf("Windows NT 4 (x86), Windows, Windows NT 5 (x64)")).toEqual([[], []]);
  });

  test("renames what would collide", () => {
    const text = ATLAS.replace("Full,", "PDF,").replace("[Full", "[PDF").replace("=Maps only", "=Everything");
    const { definition, problems } = convert(text);
    expect(definition.programs.slice(0, 2)).toMatchObject([
      { name: "PDF Program", displayName: "Everything" },
      { name: "Minimal", displayName: "Minimal" },
    ]);
    expect(problems).toEqual([]);
  });

  test("refuses a definition with an error", () => {
    expect(() => convert(minimal("Run=Fast"))).toThrow(errorWith("INVALID_DEFINITION", "Line 9"));
  });
});
