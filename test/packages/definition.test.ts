import { join } from "node:path";
import iconv from "iconv-lite";
import { describe, expect, test } from "vitest";
import { checkPackage, findDefinition, findProgram, parseDefinition, runOrder } from "../../vss/packages/index.js";
import { ATLAS, BEACON, errorWith, folderWith, minimal, withRule } from "./samples.js";

const FILE_1 = "[File 1]\nFilename=a\n";

describe("format 1.0", () => {
  const { definition, problems } = parseDefinition(ATLAS);

  test("gives the package, its variations and the keys that it does not know", () => {
    expect(definition).toMatchObject({
      format: "1.0",
      name: "Atlas für Büros",
      version: "4.2b",
      access: ["UserRead", "GuestRead"],
      programs: [
        {
          name: "Full",
          displayName: "Everything",
          commandLine: '"atlas setup.exe" /x=1;2 #3',
          userInputRequired: false,
          afterRunning: "ProgramRestart",
          platforms: [{ name: "Windows NT 3.51 (x86)" }, { name: "Windows95" }, { name: "MS-DOS 6.0" }],
        },
        { name: "Minimal", userInputRequired: true, afterRunning: undefined },
        { name: "Remove" },
      ],
      unknownKeys: [{ section: "Package Definition", key: "Vendor", value: "Northwind", line: 11 }],
    });
    expect(problems).toMatchObject([{ line: 11, severity: "note" }]);
  });

  test("gives the share and its program items", () => {
    expect(definition.sharing).toEqual({ shareName: "ATLAS", access: ["UserRead", "UserWrite"] });
    expect(definition.programItems).toMatchObject([
      {
        description: "Atlas",
        commandLine: "atlas.exe /shared",
        configurationScript: "first.cmd",
        registryName: "atlas4",
        defaultIniFile: undefined,
        runMinimized: true,
        runLocalCopyIfPresent: true,
        driveMode: { kind: "letter", drive: "W:" },
      },
    ]);
  });

  test("gives every kind of file test", () => {
    expect(definition.inventory?.files[0]?.tests).toEqual([
      { kind: "size", bytes: 1024 },
      { kind: "date", month: 7, day: 4, year: 97 },
      { kind: "time", hour: 8, minute: 9 },
      { kind: "byte", offset: 1, value: 255 },
      { kind: "word", offset: 2, value: 48879 },
      { kind: "long", offset: 4, value: 4294967295 },
      { kind: "token", offset: 8, text: 'say "hi", twice' },
      { kind: "checksum", offset: 0, length: 16, value: 70000 },
      { kind: "crc", offset: 0, length: 16, value: 12739 },
    ]);
  });

  test("only warns of a missing key that nothing depends on", () => {
    const found = parseDefinition(ATLAS.replace(/^Comment=.*/m, "")).problems;
    expect(found[0]).toEqual({ line: 4, severity: "warning", message: "[Package Definition] has no Comment." });
  });
});

describe("format 2.0", () => {
  const { definition, problems } = parseDefinition(BEACON);

  test("gives every key", () => {
    expect(problems).toEqual([]);
    expect(definition).toMatchObject({
      publisher: "Northwind",
      language: "English",
      icon: "beacon.ico",
      containsNoFiles: true,
      mif: { fileName: "beacon.mif", name: "Beacon Client", version: "7", publisher: "Northwind Ltd" },
    });
    expect(definition.programs[1]).toMatchObject({
      startIn: "bin",
      run: "Hidden",
      afterRunning: "SMSLogoff",
      diskSpaceBytes: 3_145_728,
      runTimeMinutes: 15,
      additionalRequirements: "A sound card",
      userInputRequired: false,
      adminRightsRequired: true,
      useInstallAccount: true,
      driveLetterConnection: true,
      specifyDrive: "Q:",
      reconnectDriveAtLogon: true,
      dependsOn: "Base",
      assignment: "EveryUser",
    });
    expect(definition.programs[2]).toMatchObject({ runTimeMinutes: undefined, disabled: true });
  });

  test("fills in the defaults", () => {
    expect(definition.access).toEqual(["UserRead", "UserWrite", "GuestRead", "GuestWrite"]);
    const defaults = { runTimeMinutes: 120, canRunWhen: "UserLoggedOn", userInputRequired: true, platforms: [] };
    expect(definition.programs[0]).toMatchObject(defaults);
  });

  test("finds a program by either name, and runs its dependencies first", () => {
    expect(findProgram(definition, "SHARED RUNTIME").name).toBe("Base");
    expect(runOrder(definition, "patch").map(({ name }) => name)).toEqual(["Base", "Main", "Patch"]);
    expect(() => findProgram(definition, "Other")).toThrow(errorWith("PROGRAM_NOT_FOUND", "Other"));
    const cyclic = parseDefinition(minimal("DependentProgram=P")).definition;
    expect(() => runOrder(cyclic, "P")).toThrow(errorWith("INVALID_DEFINITION", "depends on itself"));
  });
});

describe("a file as people save it", () => {
  test.each<[string, Buffer | string]>([
    ["Windows-1252", iconv.encode(ATLAS, "windows-1252")],
    ["UTF-8 with a mark", Buffer.from(`\uFEFF${ATLAS}`)],
    ["UTF-16LE with a mark", Buffer.from(`\uFEFF${ATLAS}`, "utf16le")],
    ["UTF-16BE without a mark", Buffer.from(ATLAS, "utf16le").swap16()],
    ["CRLF", ATLAS.replaceAll("\n", "\r\n")],
    ["CR", ATLAS.replaceAll("\n", "\r")],
    ["doubled CR", ATLAS.replaceAll("\n", "\r\r\n")],
    ["Ctrl-Z and padding", `${ATLAS}\x1a\0\0[junk`],
    ["padded lines", ATLAS.replace(/^([^=\n]+)=(.*)$/gm, "\t$1 =  $2 ")],
    ["quoted values", ATLAS.replace(/^(Product|Version|Vendor|ShareName|ShareAccess)=(.*)$/gm, '$1="$2"')],
    ["keys in capitals", ATLAS.replace(/^(?!Vendor)[^=\n[]+=/gm, (key) => key.toUpperCase())],
    ["spaces in names", ATLAS.replaceAll("CommandLine", "Command Line").replace("[Full Setup]", "[ fullsetup ]")],
    ["words in lower case", ATLAS.replace(/TRUE|FALSE|UserRead|=OR|=AND/g, (word) => word.toLowerCase())],
  ])("%s reads like the clean file", (_name, input) => {
    expect(parseDefinition(input)).toEqual(parseDefinition(ATLAS));
  });

  test.each([
    ["Cyrillic", iconv.encode(minimal("Comment=Карта"), "windows-1251")],
    ["UTF-8 with a stray byte", Buffer.concat([Buffer.from(minimal("Comment=für ")), Buffer.from([0xe9])])],
  ])("%s is not silently read as Windows-1252", (_name, bytes) => {
    const warning = { line: 9, severity: "warning", message: expect.stringContaining("code page") };
    expect(parseDefinition(bytes).problems).toEqual([warning]);
  });

  test.each([
    ['"setup.exe /q"', "setup.exe /q"],
    ['"My Setup.exe"', '"My Setup.exe"'],
    ['"Setup -x64.exe"', '"Setup -x64.exe"'],
    ['"a b.exe" /to "c d"', '"a b.exe" /to "c d"'],
  ])("the command line %s is %s", (written, commandLine) => {
    expect(parseDefinition(minimal().replace("=p", `=${written}`)).definition.programs).toMatchObject([
      { commandLine },
    ]);
  });

  test("another code page can be named", () => {
    const bytes = iconv.encode(ATLAS, "cp850");
    expect(parseDefinition(bytes, { codePage: "cp850" }).definition.name).toBe("Atlas für Büros");
    expect(() => parseDefinition(bytes, { codePage: "cp0" })).toThrow(errorWith("INVALID_ARGUMENT", "cp0"));
  });
});

describe("problems", () => {
  const nested = (depth: number): string => withRule([`${"(".repeat(depth)}File 1${")".repeat(depth)}`], FILE_1);
  const q = "[Q]\nName=Q\nCommandLine=q\n";

  test.each<[string, string, number, string]>([
    ["no [PDF] section", "error", 1, minimal().replace("[PDF]\nVersion=2.0", "")],
    ["1.0 or 2.0", "error", 2, minimal().replace("2.0", "3.0")],
    ["has no Name", "error", 3, minimal().replace("Name=N", "Name=")],
    ["Q has no section", "error", 5, minimal("", "P, Q")],
    ["listed twice", "warning", 5, minimal("", "P, p")],
    ["has no CommandLine", "error", 6, minimal().replace("CommandLine=p", "")],
    ["CommandLine cannot wrap", "error", 9, minimal("  /quiet")],
    ["takes 127", "warning", 8, minimal().replace("=p", `=${"p".repeat(128)}`)],
    ["already set on line 8", "warning", 9, minimal("commandline=other")],
    ["began on line 6", "warning", 9, minimal("[p]")],
    ['no closing "]"', "error", 6, minimal().replace("[P]", "[P")],
    ["A comment needs a line of its own", "warning", 9, minimal("StartIn=bin ; the tools")],
    ["zero byte", "error", 9, minimal("Comment=a\0b")],
    ["TRUE or FALSE", "error", 9, minimal("Disabled=maybe")],
    ["one of SMSRestart", "error", 9, minimal("AfterRunning=Reboot")],
    ["with its unit", "error", 9, minimal("EstimatedDiskSpace=38")],
    ["above zero", "error", 9, minimal("EstimatedRunTime=0")],
    ["counts as FALSE", "warning", 10, minimal("CanRunWhen=AnyUserStatus\nUserInputRequired=True")],
    ['"Amiga" is not known', "warning", 9, minimal("SupportedClients=Amiga")],
    ["not listed", "warning", 9, minimal("Linux MinVersion1=5")],
    ["above the maximum", "error", 11, minimal("SupportedClients=Linux\nLinux MinVersion1=6\nLinux MaxVersion1=5")],
    ["not a program of this package", "error", 9, minimal("DependentProgram=Z")],
    ["P -> Q -> P", "error", 9, minimal(`DependentProgram=Q\n${q}DependentProgram=P`, "P, Q")],
    ["Q -> Q", "error", 13, minimal(`DependentProgram=Q\n${q}DependentProgram=Q`, "P, Q")],
    ["which is disabled", "warning", 9, minimal(`DependentProgram=Q\n${q}Disabled=True`, "P, Q")],
    ["Nothing uses the section [Q]", "note", 9, minimal(q)],
    ["The rights are", "error", 11, minimal("[Setup Package for Sharing]\nShareName=s\nShareAccess=All")],
    ["a single name", "error", 10, minimal("[Setup Package for Sharing]\nShareName=../s\nShareAccess=UserRead")],
    ["no Detection Rule Part 1", "error", 9, withRule([], "")],
    ["no such section", "error", 11, withRule(["File 9"], "")],
    ["never closed", "error", 11, withRule(["(", "File 1"], FILE_1)],
    ["never opened", "error", 12, withRule(["File 1", ")"], FILE_1)],
    ["AND or OR is missing", "error", 12, withRule(["File 1", "File 1"], FILE_1)],
    ["ends where a file is expected", "error", 12, withRule(["File 1", "OR"], FILE_1)],
    ['"AND" where a file', "error", 11, withRule(["AND", "File 1"], FILE_1)],
    ["Part 2 is missing", "warning", 13, withRule(["File 1", "", "OR File 1"], FILE_1)],
    ["limit of 64", "error", 11, nested(65)],
    ["0 to 255", "error", 14, withRule(["File 1"], `${FILE_1}BYTE=0, 256`)],
    ["0 to 65535", "error", 14, withRule(["File 1"], `${FILE_1}CRC=0, 1, 0x10000`)],
    ["MM, DD, YY", "error", 14, withRule(["File 1"], `${FILE_1}Date=2, 30, 96`)],
    ["24-hour", "error", 14, withRule(["File 1"], `${FILE_1}Time=24, 00`)],
    ["an offset and a text", "error", 14, withRule(["File 1"], `${FILE_1}Token 1=0, "open`)],
  ])("says %s", (words, severity, line, text) => {
    expect(parseDefinition(text).problems).toEqual([{ line, severity, message: expect.stringContaining(words) }]);
  });

  test("parentheses may nest 64 deep", () => {
    expect(parseDefinition(nested(64)).definition.inventory?.rule).toEqual({ kind: "file", section: "File 1" });
  });

  test("a bad file test withdraws the rule, rather than loosening it", () => {
    const { inventory } = parseDefinition(withRule(["File 1"], `${FILE_1}Size=big`)).definition;
    expect(inventory).toMatchObject({ enabled: true, rule: undefined });
  });
});

describe("checking a file", () => {
  test("gives its programs, and whether it is valid", () => {
    const root = folderWith({ "good.sms": minimal(), "bad.sms": minimal("Run=Fast") });
    const programs = [{ name: "P", commandLine: "p" }];
    expect(checkPackage(join(root, "good.sms"))).toMatchObject({ valid: true, name: "N", version: null, programs });
    expect(checkPackage(join(root, "bad.sms"))).toMatchObject({ valid: false, problems: [{ line: 9 }] });
  });

  test("takes 4 MiB, and refuses more, a document, a folder and a missing file", () => {
    const full = minimal(";").padEnd(4 * 1024 * 1024, "x");
    const root = folderWith({ full, over: `${full}x`, "manual.pdf": "%PDF-1.7\n" });
    expect(checkPackage(join(root, "full")).valid).toBe(true);
    expect(() => checkPackage(join(root, "over"))).toThrow(errorWith("LIMIT_EXCEEDED", "4 MiB"));
    expect(() => checkPackage(join(root, "manual.pdf"))).toThrow(errorWith("NOT_A_DEFINITION", "PDF document"));
    expect(() => checkPackage(root)).toThrow(errorWith("IO_ERROR", root));
    expect(() => checkPackage(join(root, "none"))).toThrow(errorWith("IO_ERROR", "does not exist"));
  });
});

describe("finding the definition", () => {
  const find = (files: Record<string, string | Buffer>): Promise<string | undefined> =>
    findDefinition(Object.keys(files), (name, length) => Buffer.from(files[name] ?? "").subarray(0, length));
  const others = { "manual.pdf": "%PDF-1.4\n[PDF]\n", "empty.pdf": "", "texts.sms": "hello", "setup.ini": minimal() };

  test("passes over documents and other files", async () => {
    expect(await find(others)).toBeUndefined();
    expect(await find({ ...others, "APP.Sms": Buffer.from(minimal(), "utf16le") })).toBe("APP.Sms");
  });

  test("refuses two, naming both", async () => {
    const found = find({ "b.sms": minimal(), "a.PDF": ATLAS });
    await expect(found).rejects.toThrow(errorWith("AMBIGUOUS_DEFINITION", "a.PDF, b.sms"));
  });
});
