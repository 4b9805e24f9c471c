// Copies srcsafe.ini, users.txt and the users' files, with their includes, so that nothing in them leads back to the source.
import { basename, dirname, posix, relative, resolve } from "node:path";
import { sha256 } from "../../base/checksum.js";
import { decodeText, encodeText, foldName, linesOf } from "../../base/text.js";
import { ensureFolder } from "../../disk/file-operations.js";
import { replaceFile } from "../../disk/network/replace-file.js";
import { flushAll } from "../../disk/scheduler/flusher.js";
import type { Scheduler } from "../../disk/scheduler/scheduler.js";
import { editIni, foldKey, type IniEntry, readIni } from "../../repository/settings/ini.js";
import { type SettingsBytes, SRCSAFE_INI } from "../../repository/settings/new-settings.js";
import { findPath } from "../../repository/settings/path-in-any-case.js";
import type { SettingsFiles } from "../../repository/settings/settings.js";
import { SettingsReader } from "./settings-reader.js";

/** The value that an entry has in the copy, or null to turn it into a comment. */
type Rule = (entry: IniEntry) => string | null;

const PLACES = new Map([
  ["data_path", "data"],
  ["users_path", "users"],
  ["users_txt", "users.txt"],
]);
const OUTPUTS = new Set(["shadow", "journal_file", "temp_path"]);

const slashed = (path: string): string => path.replaceAll("\\", "/");

/** Whether the path means the same inside the copy's own folder. */
function staysInside(path: string): boolean {
  return !/^(\/|[a-z]:)|(^|\/)\.\.(\/|$)/i.test(slashed(path));
}

const sharedRule: Rule = ({ key, value }) =>
  PLACES.get(foldKey(key)) ?? (OUTPUTS.has(foldKey(key)) && !staysInside(value) ? null : value);

/** The files of the users' folder that users.txt does not name. */
function unlistedFiles({ shared }: SettingsFiles): string[] {
  return ["template.ini", "admin/ssadmin.ini"].map((name) => `${shared.value("Users_Path") ?? "users"}/${name}`);
}

class SettingsCopy {
  /** By path in the copy. An included file comes before the file that includes it. */
  readonly files = new Map<string, Buffer>();
  private readonly started = new Set<string>();

  constructor(
    private readonly source: SettingsFiles,
    private readonly reader: SettingsReader,
  ) {}

  /** Where a file of the source goes: to the same place if it lies in the database's folder. */
  private placeOf(file: string): string {
    const inUsers = slashed(relative(this.source.path(this.source.shared.value("Users_Path") ?? "users"), file));
    if (staysInside(inUsers)) return `users/${inUsers}`;
    const inRoot = slashed(relative(this.source.root, file));
    const isFree = staysInside(inRoot) && !/^(data\/|srcsafe\.ini$|users\.txt$)/i.test(inRoot);
    return isFree ? inRoot : `included/${sha256(file).slice(0, 8)}-${basename(file)}`;
  }

  /** Returns the file's path in the copy. */
  add(file: string, rule: Rule = ({ value }) => value, place = this.placeOf(file)): string {
    const bytes = this.started.has(place) ? undefined : this.reader.read(file);
    this.started.add(place);
    if (!bytes) return place;
    const decoded = decodeText(bytes);
    const lines = linesOf(decoded.text);
    let isEdited = false;
    for (const entry of readIni(bytes)) {
      const isInclude = entry.key === "#include";
      const value = isInclude
        ? posix.relative(posix.dirname(place), this.add(findPath(this.source.fs, dirname(file), entry.value), rule))
        : rule(entry);
      if (value === entry.value || value === slashed(entry.value)) continue;
      const now = value === null ? [] : [`${entry.key}${isInclude ? "" : " ="} "${value}"`];
      lines[entry.line - 1] = [`; In the original: ${lines[entry.line - 1]}`, ...now].join("\r\n");
      isEdited = true;
    }
    this.files.set(place, isEdited ? encodeText(lines.join("\r\n"), decoded) : bytes);
    return place;
  }

  /** The keys that have a value in a copied file, or in one that it includes. */
  private keysIn(place: string, keys = new Set<string>(), seen = new Set([place])): Set<string> {
    for (const { key, value } of readIni(this.files.get(place) ?? Buffer.alloc(0))) {
      const included = posix.join(posix.dirname(place), slashed(value));
      if (key !== "#include") keys[value ? "add" : "delete"](foldName(key));
      else if (!seen.has(included)) this.keysIn(included, keys, seen.add(included));
    }
    return keys;
  }

  /** Every one of `users` gets a line, even where the source's own file is behind its um.dat. */
  addUsers(users: readonly string[]): void {
    const { source } = this;
    this.add(source.usersFile, ({ value }) => (value ? this.add(source.path(value)) : value), "users.txt");
    // By what was copied, since the source's file may have gained a line since.
    const listed = this.keysIn("users.txt");
    for (const user of users.filter((name) => !listed.has(foldName(name)))) {
      const place = this.add(source.userIni(user));
      this.files.set("users.txt", editIni(this.files.get("users.txt") ?? Buffer.alloc(0), "", user, place));
    }
    for (const written of unlistedFiles(source)) this.add(source.path(written));
  }
}

/** The files that the copy is to have. `io` is the source's scheduler. */
export async function settingsFor(
  io: Scheduler,
  source: SettingsFiles,
  users: readonly string[],
): Promise<SettingsBytes> {
  const reader = new SettingsReader(io);
  const likelyPath = (written: string): string => resolve(source.root, slashed(written));
  const usersFile = likelyPath(source.shared.value("Users_Txt") ?? "users.txt");
  await reader.load([usersFile, source.iniFile, ...unlistedFiles(source).map(likelyPath)]);
  const lines = readIni(reader.loaded(usersFile) ?? Buffer.alloc(0));
  await reader.load(lines.flatMap(({ value }) => (value ? [likelyPath(value)] : [])));
  const copy = new SettingsCopy(source, reader);
  copy.add(source.iniFile, sharedRule, SRCSAFE_INI);
  copy.addUsers(users);
  return copy.files;
}

/** Writes only the files that differ, in their order, and each of them wholly or not at all. */
export async function updateSettings(io: Scheduler, folder: string, files: SettingsBytes): Promise<void> {
  const { fs } = io;
  const reader = new SettingsReader(io);
  await reader.load([...files.keys()].map((place) => `${folder}/${place}`));
  // srcsafe.ini comes last, since it may name any of the others.
  for (const [place, bytes] of [...files].sort(([a], [b]) => Number(a === SRCSAFE_INI) - Number(b === SRCSAFE_INI))) {
    const path = `${folder}/${place}`;
    if (reader.read(path)?.equals(bytes)) continue;
    // A new folder's own name must be safe too, before a file that names it is.
    const made = ensureFolder(fs, dirname(path));
    await flushAll(fs, [], made.map(dirname));
    await replaceFile(fs, path, bytes);
  }
}
