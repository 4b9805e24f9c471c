import { mkdirSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { padded, record, u16 } from "./bytes.js";
import type { BuiltItem } from "./item.js";
import type { Names } from "./names.js";

export interface WriteOptions {
  /** Upper-case names for everything under the data folder. */
  upperCase?: boolean;
  /** Where the data really goes. */
  dataFolder?: string;
  /** What srcsafe.ini says; by default the truth. */
  dataPath?: string;
  /** Lines for the end of srcsafe.ini, such as a [TimeZone] section. */
  ini?: string[];
}

export interface Contents {
  items: Iterable<BuiltItem>;
  lastPhysical: string;
  /** The lines of each user's ss.ini. */
  users: Map<string, string[]>;
  names: Names;
}

function userFile({ users, names }: Contents): Buffer {
  const accounts = [...users.keys(), "Deleted"].map((name) => record("UU", padded(56, names.text(name, 32))));
  const header = record("HU", padded(64, u16(users.size)));
  return Buffer.concat([padded(52, Buffer.from("UserManagement@Microsoft")), header, ...accounts]);
}

/** Returns the path of a file under the data folder, given its lower-case name there. */
export function writeDatabase(folder: string, contents: Contents, options: WriteOptions): (name: string) => string {
  const { names, users } = contents;
  const { dataFolder = "data", dataPath = dataFolder, ini = [] } = options;
  const inData = (name: string): string => join(folder, dataFolder, options.upperCase ? name.toUpperCase() : name);
  const made = new Set<string>();
  const put = (path: string, bytes: Buffer): void => {
    if (!made.has(dirname(path))) mkdirSync(dirname(path), { recursive: true });
    made.add(dirname(path));
    writeFileSync(path, bytes);
  };
  const putLines = (name: string, lines: string[]): void =>
    put(join(folder, name), names.encode(`${lines.join("\r\n")}\r\n`));

  for (const item of contents.items) {
    const log = `${item.physical[0]}/${item.physical}`;
    put(inData(log), item.logBytes(names));
    put(inData(`${log}.${item.letter}`), item.dataBytes(names));
  }
  const cache = record("HS", padded(64, Buffer.from("SourceSafe DB06")));
  put(inData("names.dat"), names.toBytes());
  put(inData("um.dat"), userFile(contents));
  put(inData("version.dat"), u16(6));
  put(inData("aaaaaaaa.cnt"), Buffer.from(contents.lastPhysical.toUpperCase()));
  put(inData("status.dat"), cache);
  put(inData("crcs.dat"), cache);
  put(inData("rights.dat"), Buffer.alloc(64));
  putLines("srcsafe.ini", [`Data_Path = ${dataPath}`, "Users_Path = users", "Users_Txt = users.txt", ...ini]);
  putLines(
    "users.txt",
    [...users.keys()].map((name) => `${name} = users\\${name}\\ss.ini`),
  );
  for (const [name, lines] of users) putLines(`users/${name.toLowerCase()}/ss.ini`, ["Project = $/", ...lines]);
  return inData;
}
