// srcsafe.ini holds the database's settings. A user's ss.ini, or until there is one template.ini, lies over it.
import { dirname, resolve } from "node:path";
import { unlessMissing, VssError } from "../../base/errors.js";
import { wayInto } from "../../base/local-path.js";
import { foldName } from "../../base/text.js";
import { refresh } from "../../disk/file-operations.js";
import type { FileSystem } from "../../disk/file-system.js";
import { replaceFile } from "../../disk/network/replace-file.js";
import { withSharedFolders } from "../../disk/network/shared-folders.js";
import { isFullPath, namesIn, type ProjectPath, parsePath, pathBelow, pathFrom } from "../model/paths.js";
import { editIni, foldKey, foldSection, type IniEntry, iniValue, loadIni, readIniBytes } from "./ini.js";
import { findPath } from "./path-in-any-case.js";

export class Settings {
  private readonly byKey = new Map<string, IniEntry[]>();

  constructor(readonly entries: readonly IniEntry[]) {}

  /** Remembered, because some settings are asked for once for every file. */
  private entriesFor(key: string): IniEntry[] {
    const known = this.byKey.get(key);
    if (known) return known;
    const found = this.entries.filter((entry) => foldKey(entry.key) === foldKey(key));
    this.byKey.set(key, found);
    return found;
  }

  mentions(key: string): boolean {
    return this.entriesFor(key).length > 0;
  }

  /** From the section of the project or the nearest above it, else from the top of the file. Empty means not set. */
  value(key: string, project?: ProjectPath): string | undefined {
    const entries = this.entriesFor(key);
    if (entries.length === 0) return undefined;
    const names = project ? namesIn(project) : [];
    for (let depth = project ? names.length : -1; depth >= 0; depth--) {
      const value = iniValue(entries, key, pathFrom(names.slice(0, depth)));
      if (value !== undefined) return value || undefined;
    }
    return iniValue(entries, key) || undefined;
  }

  isOn(key: string, project?: ProjectPath): boolean {
    const value = this.value(key, project) ?? "no";
    if (/^(yes|true|on|1|no|false|off|0)$/i.test(value)) return /^(yes|true|on|1)$/i.test(value);
    throw new VssError("BAD_SETTING", `The setting ${key} is ${JSON.stringify(value)}, which is neither Yes nor No.`, {
      hint: "Correct it in srcsafe.ini or ss.ini.",
    });
  }

  /** The projects whose own sections set the key. */
  byProject(key: string): Array<{ project: ProjectPath; value: string }> {
    const last = new Map<string, { project: ProjectPath; value: string }>();
    for (const { section, key: found, value } of this.entries) {
      if (foldKey(found) !== foldKey(key) || !isFullPath(section)) continue;
      last.set(foldSection(section), { project: parsePath(section.replaceAll("\\", "/")), value });
    }
    return [...last.values()].filter(({ value }) => value !== "");
  }
}

function listedIn(lines: readonly IniEntry[] | undefined, user: string): string | undefined {
  return lines?.findLast(({ key }) => foldName(key) === foldName(user))?.value || undefined;
}

/** A user's name can be anything, so what Windows or a path would misread is escaped. */
export function userFolder(user: string): string {
  const escaped = (character: string): string => `%${character.charCodeAt(0).toString(16)}`;
  return foldName(user)
    .replace(/[^\p{L}\p{N}_@ .-]|^\.|[. ]$|^(?=(con|prn|aux|nul|com\d|lpt\d)(\.|$))./gu, escaped)
    .slice(0, 60);
}

/** The settings files of one database. */
export class SettingsFiles {
  /** srcsafe.ini alone. What concerns everyone is read from here, so that no ss.ini can override it. */
  readonly shared: Settings;
  readonly root: string;
  readonly dataFolder: string;
  /** For all work in the database's folders. */
  readonly fs: FileSystem;

  constructor(
    fs: FileSystem,
    readonly iniFile: string,
  ) {
    this.root = dirname(iniFile);
    this.shared = new Settings(loadIni(fs, iniFile));
    this.dataFolder = findPath(fs, this.root, this.shared.value("Data_Path") ?? "data");
    const users = resolve(this.root, (this.shared.value("Users_Path") ?? "users").replaceAll("\\", "/"));
    this.fs = withSharedFolders(fs, [
      this.root,
      this.dataFolder,
      ...(wayInto(this.root, users) === undefined ? [users] : []),
    ]);
  }

  /** A path as the settings write it: from the database's folder, in any case, with either slash. */
  path(written: string): string {
    return findPath(this.fs, this.root, written);
  }

  get usersFile(): string {
    return this.path(this.shared.value("Users_Txt") ?? "users.txt");
  }

  private inUsersFolder(name: string): string {
    return `${this.shared.value("Users_Path") ?? "users"}/${name}`;
  }

  private load(file: string): IniEntry[] | undefined {
    return this.fs.stat(file) && loadIni(this.fs, file);
  }

  /** The path of the user's ss.ini as users.txt has it. */
  listed(user: string): string | undefined {
    return listedIn(this.load(this.usersFile), user);
  }

  /** Those who lack a line in users.txt, or an ss.ini. */
  unregistered(users: readonly string[]): string[] {
    const lines = this.load(this.usersFile);
    return users.filter((user) => {
      const ini = listedIn(lines, user);
      return ini === undefined || !this.fs.stat(this.path(ini));
    });
  }

  private defaultIni(user: string): string {
    return this.inUsersFolder(`${userFolder(user)}/ss.ini`);
  }

  userIni(user: string): string {
    return this.path(this.listed(user) ?? this.defaultIni(user));
  }

  private get template(): string {
    return this.path(this.inUsersFolder("template.ini"));
  }

  forUser(user: string): Settings {
    return new Settings([...this.shared.entries, ...(this.load(this.userIni(user)) ?? this.load(this.template) ?? [])]);
  }

  /** For an edit, which must not undo one that another machine has just made. */
  private bytesOf(file: string): Buffer | undefined {
    refresh(this.fs, dirname(file));
    return unlessMissing(() => readIniBytes(this.fs, file));
  }

  /** Sets or removes keys in the user's ss.ini, which starts as a copy of template.ini. */
  async editUser(
    user: string,
    edits: ReadonlyArray<[section: string, key: string, value: string | undefined]>,
  ): Promise<void> {
    const file = this.userIni(user);
    const before = this.bytesOf(file);
    const start = before ?? this.bytesOf(this.template) ?? Buffer.alloc(0);
    const after = edits.reduce((bytes, edit) => editIni(bytes, ...edit), start);
    if (!before?.equals(after)) await replaceFile(this.fs, file, after);
  }

  /** Puts the user in users.txt, or with `ini` undefined takes them out. */
  async list(user: string, ini: string | undefined): Promise<void> {
    const bytes = this.bytesOf(this.usersFile) ?? Buffer.alloc(0);
    await replaceFile(this.fs, this.usersFile, editIni(bytes, "", user, ini));
  }

  /** Gives the user a line in users.txt and an ss.ini, where they are missing. */
  async register(user: string): Promise<void> {
    if (this.listed(user) === undefined) await this.list(user, this.defaultIni(user));
    await this.editUser(user, []);
  }

  /** Carries a user's sections and current project along when a project gets a new path. */
  async followMove(user: string, from: ProjectPath, to: ProjectPath): Promise<void> {
    const moved = (written: string): ProjectPath | undefined => {
      const below = isFullPath(written) ? pathBelow(from, parsePath(written.replaceAll("\\", "/"))) : undefined;
      return below === undefined ? undefined : parsePath(`./${below}`, to);
    };
    const edits = (this.load(this.userIni(user)) ?? []).flatMap(
      ({ section, key, value }): Array<[string, string, string | undefined]> => {
        const [newSection, newValue] = [moved(section), foldKey(key) === "project" ? moved(value) : undefined];
        if (newSection)
          return [
            [section, key, undefined],
            [newSection, key, value],
          ];
        return newValue ? [[section, key, newValue]] : [];
      },
    );
    if (edits.length > 0) await this.editUser(user, edits);
  }
}
