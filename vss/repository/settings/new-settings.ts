// The settings files that a new database starts with.
import { foldName } from "../../base/text.js";
import { replaceFile } from "../../disk/network/replace-file.js";
import { flushAll } from "../../disk/scheduler/flusher.js";
import { createWhole, isRefused } from "../../disk/scheduler/overlapped-operations.js";
import type { Scheduler } from "../../disk/scheduler/scheduler.js";
import { ADMIN } from "../model/accounts.js";

/** By their paths from the database's folder. */
export type SettingsBytes = ReadonlyMap<string, Buffer>;

export const SRCSAFE_INI = "srcsafe.ini";
/** Its name until all else is in place. */
export const WAITING_INI = "init-srcsafe.tmp";

const DEFAULTS = {
  "users.txt": `; Each user's settings file.\n${ADMIN} = users/admin/ss.ini\n`,
  "users/template.ini": "; A new user's ss.ini starts as a copy of this file.\nProject = $/\n",
  "users/admin/ss.ini": "Project = $/\n",
  "users/admin/ssadmin.ini": "; Kept for tools that expect it. vss reads nothing here.\n",
};

const DEFAULT_INI = `; The settings of this vss database. A user's ss.ini lies over them.
Data_Path = data
Users_Path = users
Users_Txt = users.txt

; Temp_Path = temp
; Multiple_Checkouts = Yes
; Keyword_Masks = *.c, *.h, *.bat
; Journal_File = journal.txt

; [$/project]
; Shadow = shadow/project
`;

const withCrlf = (text: string): Buffer => Buffer.from(text.replaceAll("\n", "\r\n"));

/** The folders that these paths need, by depth. */
function folderLevels(places: readonly string[]): Array<Set<string>> {
  const levels: Array<Set<string>> = [];
  for (const names of places.map((place) => place.split("/"))) {
    for (let depth = 1; depth < names.length; depth++)
      levels[depth - 1] = (levels[depth - 1] ?? new Set()).add(names.slice(0, depth).join("/"));
  }
  return levels;
}

/** An attempt that was cut off may have left an included file or its folder, and a share may ignore letter case. */
const wasTaken = (make: () => unknown): Promise<boolean> => isRefused(["EEXIST"], make);

/**
 * Makes the files durable, with defaults for those that are not `given`. Only srcsafe.ini, which makes the folder a
 * database, does not get its name yet. Until then nobody reads the others, so each is made where it belongs.
 */
export async function prepareSettings(io: Scheduler, folder: string, given: SettingsBytes): Promise<void> {
  const taken = new Set([...given.keys()].map(foldName));
  const files = new Map(given);
  for (const [place, text] of Object.entries(DEFAULTS))
    if (!taken.has(foldName(place))) files.set(place, withCrlf(text));
  files.set(WAITING_INI, given.get(SRCSAFE_INI) ?? withCrlf(DEFAULT_INI)).delete(SRCSAFE_INI);
  const pathOf = (place: string): string => `${folder}/${place}`;
  const levels = folderLevels([...files.keys()]).map((level) => [...level].map(pathOf));
  for (const level of levels) await io.each(level, (path) => wasTaken(() => io.makeFolder(path)));
  await io.each(files, async ([place, bytes]) => {
    const path = pathOf(place);
    if (await wasTaken(() => createWhole(io, path, bytes))) await replaceFile(io.fs, path, bytes);
  });
  await flushAll(io.fs, [...files.keys()].map(pathOf), [folder, ...levels.flat()]);
}
