// Copies srcsafe.ini, users.txt and the users' files, with their includes, so that nothing in them leads back to the source.
import { basename, dirname, posix, relative } from "node:path";
import { sha256 } from "../../base/checksum.js";
import { unlessMissing } from "../../base/errors.js";
import { decodeText, encodeText, foldName, linesOf } from "../../base/text.js";
import { editIni, foldKey, type IniEntry, readIni, readIniBytes } from "../../repository/ini.js";
import { findPath } from "../../repository/loose-path.js";
import type { SettingsFiles } from "../../repository/settings.js";
import type { FileSystem } from "../../store/file-system.js";
import { ensureFolder } from "../../store/files.js";
import { replaceFile } from "../../store/replace-file.js";
import { flushAll } from "../../store/scheduler/flusher.js";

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

class SettingsCopy {
  /** By path in the copy. An included file comes before the file that includes it. */
  readonly files = new Map<string, Buffer>();
  private readonly started = new Set<string>();

  constructor(
    private readonly fs: FileSystem,
    private readonly source: SettingsFiles,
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
    const bytes = this.started.has(place) ? undefined : unlessMissing(() => readIniBytes(this.fs, file));
    this.started.add(place);
    if (!bytes) return place;
    const decoded = decodeText(bytes);
    const lines = linesOf(decoded.text);
    let isEdited = false;
    for (const entry of readIni(bytes)) {
      const isInclude = entry.key === "#include";
      const value = isInclude
        ? posix.relative(posix.dirname(place), this.add(findPath(this.fs, dirname(file), entry.value), rule))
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
    const folder = source.shared.value("Users_Path") ?? "users";
    for (const name of ["template.ini", "admin/ssadmin.ini"]) this.add(source.path(`${folder}/${name}`));
  }
}

/** Writes only the files that differ, each of them wholly or not at all. */
export async function copySettings(
  fs: FileSystem,
  source: SettingsFiles,
  folder: string,
  users: readonly string[],
): Promise<void> {
  const copy = new SettingsCopy(fs, source);
  copy.add(source.iniFile, sharedRule, "srcsafe.ini");
  copy.addUsers(users);
  // srcsafe.ini comes last, since it is what makes a new folder a database.
  const files = [...copy.files].sort(([a], [b]) => Number(a === "srcsafe.ini") - Number(b === "srcsafe.ini"));
  for (const [place, bytes] of files) {
    const path = `${folder}/${place}`;
    if (unlessMissing(() => readIniBytes(fs, path))?.equals(bytes)) continue;
    // A new folder's own name must be safe too, before a file that names it is.
    const made = ensureFolder(fs, dirname(path));
    await flushAll(fs, [], made.map(dirname));
    await replaceFile(fs, path, bytes);
  }
}
