import { explain } from "../../base/errors.js";
import { Task, type TaskOptions } from "../../base/task.js";
import { iniValue } from "../../repository/settings/ini.js";
import { LARGEST_VERSION } from "./data-file.js";
import { type DataFolder, listDataFolder } from "./data-folder.js";
import type { FileItem, ItemReading, User, VersionStep } from "./format/model.js";
import { readLongNames } from "./format/names.js";
import type { Physical } from "./format/physical.js";
import { type Problem, type Report, reportInto } from "./format/problems.js";
import { guessCodePage } from "./guess-code-page.js";
import { readItem } from "./item.js";
import { type CodePage, decoderFor, givenCodePage } from "./locale/code-page.js";
import { chooseClock, type TimeZone } from "./locale/time-zone.js";
import { databaseFolder, holdsMicrosoftData } from "./recognize.js";
import { findDataPath, locate, notSourceSafe, readSettings } from "./settings.js";
import { readAccounts, readUsers } from "./users.js";
import { readVersions, type VersionOptions } from "./versions.js";

export interface SourceSafeOptions extends TaskOptions {
  /** The code page of names and comments. Detecting it reads every log once more. */
  encoding?: string;
  /** An IANA name. */
  timeZone?: string;
  /** A delta that would make a larger version counts as broken. The default is SourceSafe's own limit, 2 GiB. */
  largestVersion?: number;
}

/** Holds no open file and keeps no item, so there is nothing to close. */
export interface SourceSafeDatabase {
  folder: string;
  data: DataFolder;
  codePage: CodePage;
  timeZone: TimeZone;
  users: User[];
  /** With the database's own files. Those of an item come with the item. */
  problems: Problem[];
  readItem(physical: Physical): ItemReading;
  /** Newest first. Versions with the same content may share a buffer, so leave the bytes unchanged. */
  readVersions(file: FileItem, options?: VersionOptions): Generator<VersionStep>;
}

function findFiles(folder: string, encoding: string | undefined, report: Report): { ini: string; data: DataFolder } {
  const ini = locate(folder, "srcsafe.ini", "file");
  if (ini === undefined) throw notSourceSafe(folder, "it has no srcsafe.ini");
  const dataPath = findDataPath(folder, ini, encoding, report);
  if (dataPath === undefined) throw notSourceSafe(folder, "its data folder cannot be found");
  if (!holdsMicrosoftData(dataPath)) throw notSourceSafe(folder, `the files in ${dataPath} are of another format`);
  try {
    return { ini, data: listDataFolder(dataPath, report) };
  } catch (error) {
    throw explain(error);
  }
}

/** Opens a Microsoft database for reading. It throws for a wrong folder or option, and reports damage instead. */
export async function openSourceSafe(path: string, options: SourceSafeOptions = {}): Promise<SourceSafeDatabase> {
  const problems: Problem[] = [];
  const report = reportInto(problems);
  const folder = databaseFolder(path);
  const given = options.encoding === undefined ? undefined : givenCodePage(options.encoding);
  const { ini, data } = findFiles(folder, options.encoding, report);
  const longNames = readLongNames(data.files.get("names.dat"), report);
  const codePage = given ?? (await guessCodePage(ini, data, longNames, new Task(options)));
  const { encoding } = codePage;
  const settings = readSettings(ini, encoding, (why) => report("ini-damaged", why));
  const clock = chooseClock(options.timeZone, (key) => iniValue(settings, key, "TimeZone"), report);
  const decode = decoderFor(encoding);
  const source = { data, conventions: { decode, toUtc: clock.toUtc, longNames } };
  return {
    folder,
    data,
    codePage,
    timeZone: clock.zone,
    users: readUsers({ ini, settings, encoding }, readAccounts(data.files.get("um.dat"), decode, report), report),
    problems,
    readItem: (physical) => readItem(source, physical),
    readVersions: (file, how = {}) => readVersions(source, file, options.largestVersion ?? LARGEST_VERSION, how),
  };
}
