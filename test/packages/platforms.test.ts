import { expect, test } from "vitest";
import {
  admitsMachine,
  currentMachine,
  type Machine,
  parseDefinition,
  parsePlatform,
} from "../../vss/packages/index.js";
import { BEACON, minimal } from "./samples.js";

test.each<[string, Machine["system"], string, string | undefined, boolean]>([
  ["Any", "other", "s390x", undefined, true],
  ["Linux", "linux", "arm64", "6.1.0-18-arm64", true],
  ["Linux", "macos", "arm64", "23.4.0", false],
  ["linux(X64)", "linux", "x86_64", undefined, true],
  ["Linux (x64)", "linux", "arm64", undefined, false],
  ["Linux (z80)", "linux", "z80", undefined, false],
  ["macOS (arm64)", "macos", "aarch64", undefined, true],
  ["Macintosh", "macos", "x64", undefined, false],
  ["Windows", "windows", "arm64", "10.0.22631", true],
  ["Windows95", "windows", "x86", "10.0.19045", false],
  ["Windows 95", "windows-9x", "x86", "4.0", true],
  ["Windows 3.1", "windows", "x86", "10.0.19045", false],
  ["Win NT (I386)", "windows", "ia32", "10.0.19045", true],
  ["Win NT (I386)", "windows", "x64", "10.0.19045", false],
  ["Windows NT 3.51 (x86)", "windows", "x86", "10.0.19045", true],
  ["Windows NT 3.51 (x86)", "windows", "x86", "3.5", false],
  ["MS-DOS 6.0", "ms-dos", "x86", "6.22", true],
])("%s on %s %s %s: %s", (name, system, architecture, version, admitted) => {
  expect(admitsMachine([parsePlatform(name)], { system, architecture, version })).toBe(admitted);
});

test.each([
  ["6.1.7600", false],
  ["6.1.7601", true],
  ["6.3.9600", false],
  ["10.0.18363", false],
  ["10.0.22631", true],
  [undefined, false],
])("Configuration Manager's version ranges on Windows %s: %s", (version, admitted) => {
  const platforms = parseDefinition(BEACON).definition.programs[1]?.platforms ?? [];
  expect(admitsMachine(platforms, { system: "windows", architecture: "x64", version })).toBe(admitted);
});

test("a maximum covers its own sub-versions, and 5.10 follows 5.9 outside Windows", () => {
  const text = minimal("SupportedClients=Linux\nLinux MinVersion1=5.10\nLinux MaxVersion1=6");
  const platforms = parseDefinition(text).definition.programs[0]?.platforms ?? [];
  const admitted = ["5.9", "5.10.0-2", "6.8.1", "7.0"].filter((version) =>
    admitsMachine(platforms, { system: "linux", architecture: "x64", version }),
  );
  expect(admitted).toEqual(["5.10.0-2", "6.8.1"]);
});

test("this machine is admitted by an empty list, and by exactly one of the three systems", () => {
  expect(admitsMachine([], currentMachine())).toBe(true);
  const admitting = ["Linux", "macOS", "Windows"].filter((name) =>
    admitsMachine([parsePlatform(name)], currentMachine()),
  );
  expect(admitting).toHaveLength(1);
});
