import { basename, dirname, resolve } from "node:path";
import { VssError } from "../../base/errors.js";
import { shellWord } from "../../base/text.js";
import type { Disk } from "../../disk/disk.js";
import type { FileSystem } from "../../disk/file-system.js";
import { withRetries } from "../../disk/scheduler/retries.js";
import { formatOf, refuseNewerFormat } from "../../store/data-folder/format-version.js";
import { findPath } from "../settings/path-in-any-case.js";
import { SettingsFiles } from "../settings/settings.js";

/** A database's folder, found but not yet opened. It may be damaged, or be Microsoft's. */
export interface Location {
  files: SettingsFiles;
  disk: Disk;
  format: ReturnType<typeof formatOf>;
}

function notADatabase(path: string, why: string): VssError {
  return new VssError("NOT_A_DATABASE", `${path} is not a database: ${why}.`, {
    item: path,
    hint: "Give the folder that holds srcsafe.ini with --db or SSDIR, or make a database with `vss init`.",
  });
}

/** `path` is the folder or its srcsafe.ini. */
export function locateDatabase(disks: FileSystem, path: string): Location {
  const fs = withRetries(disks);
  const given = resolve(path);
  const found = fs.stat(given);
  if (!found) throw notADatabase(given, "it does not exist");
  // Microsoft's Analyze is given the data folder.
  const isDataFolder = basename(given).toLowerCase() === "data" && !fs.stat(findPath(fs, given, "srcsafe.ini"));
  const iniFile = found.isFolder ? findPath(fs, isDataFolder ? dirname(given) : given, "srcsafe.ini") : given;
  if (!found.isFolder && !/\.ini$/i.test(given)) throw notADatabase(given, "it is a file");
  if (found.isFolder && !fs.stat(iniFile)) throw notADatabase(given, "it has no srcsafe.ini");

  const files = new SettingsFiles(fs, iniFile);
  const temporary = files.shared.value("Temp_Path");
  const disk = { fs: files.fs, path: files.dataFolder, scratch: temporary && files.path(temporary) };
  const format = formatOf(disk);
  if (format === "damaged" && !["changes", "a", "um.dat"].some((name) => fs.stat(findPath(fs, disk.path, name)))) {
    throw notADatabase(given, `its data folder, ${disk.path}, is missing or holds no database`);
  }
  refuseNewerFormat(disk, format);
  return { files, disk, format };
}

export function isMicrosoft(fs: FileSystem, folder: string): boolean {
  try {
    return locateDatabase(fs, folder).format === "microsoft";
  } catch (error) {
    if (error instanceof VssError) return false;
    throw error;
  }
}

export function microsoftDatabase(folder: string): VssError {
  return new VssError(
    "MICROSOFT_DATABASE",
    `${folder} is a Microsoft SourceSafe database, which vss reads but never changes.`,
    {
      item: folder,
      hint: `Import it into a new database with \`vss import ${shellWord(folder)} --db NEW_FOLDER\`.`,
    },
  );
}
