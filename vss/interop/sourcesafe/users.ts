import { dirname } from "node:path";
import { type IniEntry, iniValue } from "../../repository/settings/ini.js";
import { type ByteFile, unlessUnreadable, withByteFile } from "./format/byte-file.js";
import { type Decode, stringBytes } from "./format/fields.js";
import type { User, WorkingFolder } from "./format/model.js";
import type { Report } from "./format/problems.js";
import { RECORD_HEAD, readRecord, scanRecords } from "./format/records.js";
import { locate, locateMoved, readSettings } from "./settings.js";

const PREAMBLE = 52;

function parseAccounts(file: ByteFile, decode: Decode, report: Report): string[] {
  const records = { file, end: file.size };
  const header = readRecord(records, PREAMBLE, "HU");
  if (!header.body) {
    report("users-damaged", `The header of um.dat ${header.fault}.`);
    return [];
  }
  // Records past the count belong to users who were deleted.
  const count = header.body.readUInt16LE(0);
  const counted = [...scanRecords(records, PREAMBLE + RECORD_HEAD + header.body.length, ["UU"])].slice(0, count);
  const names = counted.flatMap(({ body }) => (body ? [decode(stringBytes(body, 0, 32), "name")] : []));
  if (names.length < count)
    report("users-damaged", `Only ${names.length} of the ${count} users in um.dat are readable.`);
  return names;
}

/** The names in um.dat. */
export function readAccounts(path: string | undefined, decode: Decode, report: Report): string[] {
  const damaged = (why: string): void => report("users-damaged", why);
  if (path === undefined) {
    damaged("um.dat is missing.");
    return [];
  }
  return unlessUnreadable(() => withByteFile(path, (file) => parseAccounts(file, decode, report)), damaged) ?? [];
}

function workingFoldersIn(entries: IniEntry[]): WorkingFolder[] {
  return entries.flatMap(({ section, key, value }) => {
    const match = /^dir\s*(?:\((.*)\))?$/i.exec(key);
    if (!match || !section.startsWith("$") || value === "") return [];
    return [{ projectPath: section, machine: match[1]?.trim() || undefined, folder: value }];
  });
}

interface Home {
  /** The path of srcsafe.ini, and what it says. */
  ini: string;
  settings: IniEntry[];
  encoding: string;
}

function readUsersTxt({ ini, settings, encoding }: Home, report: Report): IniEntry[] {
  const path = locateMoved(dirname(ini), iniValue(settings, "Users_Txt") || "users.txt", "users.txt", "file");
  if (path !== undefined) return readSettings(path, encoding, (why) => report("user-settings", why));
  report("user-settings", "users.txt is missing.");
  return [];
}

function findUserIni({ ini, settings }: Home, name: string, written: string | undefined): string | undefined {
  const listed = written ? locate(dirname(ini), written, "file") : undefined;
  if (listed !== undefined) return listed;
  const users = locateMoved(dirname(ini), iniValue(settings, "Users_Path") || "users", "users", "folder");
  // The user's folder may have a shortened name, which only users.txt knows.
  const folder = written?.split(/[\\/]/).at(-2) ?? name;
  return users === undefined ? undefined : locate(users, `./${folder}/ss.ini`, "file");
}

/** Everyone in um.dat or users.txt. Names compare without regard to case, and um.dat's spelling wins. */
export function readUsers(home: Home, accounts: string[], report: Report): User[] {
  const listed = new Map(readUsersTxt(home, report).map((entry) => [entry.key.toLowerCase(), entry]));
  const known = new Map(accounts.map((name) => [name.toLowerCase(), name]));
  return [...new Set([...known.keys(), ...listed.keys()])].map((key) => {
    const name = known.get(key) ?? listed.get(key)?.key ?? key;
    const path = findUserIni(home, name, listed.get(key)?.value);
    if (path === undefined)
      report("user-settings", `The ss.ini of ${name} is missing, and with it any working folders.`);
    const entries = path === undefined ? [] : readSettings(path, home.encoding, (why) => report("user-settings", why));
    return { name, inUmDat: known.has(key), inUsersTxt: listed.has(key), workingFolders: workingFoldersIn(entries) };
  });
}
