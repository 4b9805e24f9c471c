import { mkdirSync, mkdtempSync, realpathSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { expect, onTestFinished } from "vitest";

export const ATLAS = `[PDF]
Version=1.000

[Package Definition]
Product=Atlas für Büros
Version=4.2b
Comment=Maps – €12 a seat
SetupVariations=Full, Minimal,
  Remove,
WorkstationAccess=UserRead, GuestRead,
Vendor=Northwind

[Full Setup]
CommandName=Everything
CommandLine="atlas setup.exe" /x=1;2 #3
UserInputRequired=FALSE
SynchronousSystemExitRequired=TRUE
SupportedPlatforms=Windows NT 3.51 (x86), Windows95,
  MS-DOS 6.0

[Minimal]
CommandName=Maps only
CommandLine=setup /min
UserInputRequired=TRUE
SupportedPlatforms=Linux (x64)

[Remove Setup]
CommandName=Remove Atlas
CommandLine=setup /u
UserInputRequired=FALSE
SupportedPlatforms=Any

[Setup Package for Sharing]
ShareName=ATLAS
ShareAccess=UserRead, UserWrite

[Program Item Properties 1]
Description=Atlas
CommandLine=atlas.exe /shared
ConfigurationScript=first.cmd
RegistryName=atlas4
DefaultINIFile=
RunMinimized=TRUE
RunLocalCopyIfPresent=TRUE
DriveMode=SPECIFICDRIVELETTER W:
SupportedPlatforms=Windows

[Setup Package for Inventory]
InventoryThisPackage=TRUE
Detection Rule Part 1=File 1
Detection Rule Part 2=OR
Detection Rule Part 3=File2
Detection Rule Part 4=AND
Detection Rule Part 5=file 3

[File 1]
FILE=ATLAS.EXE
Size=0x400
Date=7, 04, 97
Time=08, 09
BYTE=1, 255
WORD=2, 0xBEEF
LONG=4, 4294967295
Token 1=8, "say "hi", twice"
Token 2=
Checksum=0, 16, 70000
CRC=0, 16, 0x31C3

[File 2]
Filename=atlas.ini
Collect=TRUE

[File 3]
Filename=maps.dat
`;

export const BEACON = `[PDF]
Version=2.0
[Package Definition]
Name=Beacon
Version=7.1
Publisher=Northwind
Language=English
Comment=Signals
Icon=beacon.ico
ContainsNoFiles=True
Programs=Base, Main, Patch
MIFFileName=beacon.mif
MIFName=Beacon Client
MIFVersion=7
MIFPublisher=Northwind Ltd
[Base]
Name=Shared runtime
CommandLine=base.exe
[Main]
Name=Main
CommandLine=main.exe /s
StartIn=bin
Comment=The client
Icon=main.ico
Run=Hidden
AfterRunning=SMSLogoff
EstimatedDiskSpace=3MB
EstimatedRunTime=15
SupportedClients=Win NT (x64), Win NT (I386)
Win NT (x64) MinVersion1=6.10.7601.0
Win NT (x64) MaxVersion1=6.10.9999.9999
Win NT (x64) MinVersion2=10.00.19041.0
Win NT (x64) MaxVersion2=10.00.99999.9999
AdditionalProgramRequirements=A sound card
CanRunWhen=NoUserLoggedOn
AdminRightsRequired=True
UseInstallAccount=True
DriveLetterConnection=True
SpecifyDrive=Q:
ReconnectDriveAtLogon=True
DependentProgram=shared runtime
Assignment=EveryUser
[Patch]
Name=Patch
CommandLine=patch.exe
EstimatedRunTime=Unknown
DependentProgram=Main
Disabled=True
`;

export const REPORT = `START COMPONENT
NAME = "WORKSTATION"
START GROUP
NAME = "ComponentID"
CLASS = "DMTF|ComponentID|1.0"
START ATTRIBUTE NAME = "Manufacturer" VALUE = "Northwind Ltd" END ATTRIBUTE
START ATTRIBUTE NAME = "Product" VALUE = "Beacon Client" END ATTRIBUTE
START ATTRIBUTE NAME = "Version" VALUE = "7" END ATTRIBUTE
END GROUP
// the result, with a stray " in this comment
START GROUP
CLASS = "MICROSOFT|JOBSTATUS|1.0"
START ATTRIBUTE
NAME = "Status" ACCESS = READ-ONLY TYPE = STRING(32)
VALUE = "Failed"
END ATTRIBUTE
START ATTRIBUTE
NAME = "Description"
VALUE = "Größe: see http://help"
END ATTRIBUTE
END GROUP
END COMPONENT
`;

/** A clean 2.0 file of eight lines that ends inside its one program, [P]. `rest` starts at line 9. */
export function minimal(rest = "", programs = "P"): string {
  return `[PDF]\nVersion=2.0\n[Package Definition]\nName=N\nPrograms=${programs}\n[P]\nName=P\nCommandLine=p\n${rest}`;
}

/** The first part is at line 11. */
export function withRule(parts: readonly string[], files: string): string {
  const lines = parts.map((part, index) => `Detection Rule Part ${index + 1}=${part}\n`);
  return minimal(`[Setup Package for Inventory]\nInventoryThisPackage=TRUE\n${lines.join("")}${files}`);
}

/** A temporary folder with these files, removed after the test. */
export function folderWith(files: Record<string, string | Uint8Array>): string {
  const root = realpathSync(mkdtempSync(join(tmpdir(), "vss-packages-")));
  onTestFinished(() => rmSync(root, { recursive: true, force: true }));
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(root, name)), { recursive: true });
    writeFileSync(join(root, name), content);
  }
  return root;
}

/** Matches a thrown VssError. */
export function errorWith(code: string, words = ""): Error {
  return expect.objectContaining({ code, message: expect.stringContaining(words) });
}
