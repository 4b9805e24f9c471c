// Paths in the database, and the names in them.
import { invalidArgument, limitExceeded, VssError } from "../../base/errors.js";
import { foldName } from "../../base/text.js";
import { isItemName } from "../../store/format/events.js";

/** A full path: `$/`, `$/app`, `$/app/setup.exe`. */
export type ProjectPath = `$/${string}`;

export const ROOT_PATH: ProjectPath = "$/";
export const MAX_DEPTH = 128;
/** The folder that holds a working folder's state. No item may have this name. */
export const STATE_FOLDER = ".vss";

export function pathFrom(names: readonly string[]): ProjectPath {
  return `$/${names.join("/")}`;
}

export function namesIn(path: ProjectPath): string[] {
  return path === ROOT_PATH ? [] : path.slice(2).split("/");
}

export function childPath(project: ProjectPath, name: string): ProjectPath {
  return project === ROOT_PATH ? `$/${name}` : `${project}/${name}`;
}

export function parentPath(path: ProjectPath): ProjectPath {
  const cut = path.lastIndexOf("/");
  return cut < 2 ? ROOT_PATH : `$/${path.slice(2, cut)}`;
}

export function isFullPath(written: string): boolean {
  return /^\$([/\\]|$)/.test(written);
}

/** A path as a person writes it. Backslashes separate on Windows, and anywhere after `$\`. */
export function parsePath(written: string, from: ProjectPath = ROOT_PATH): ProjectPath {
  if (written === "") throw invalidArgument("An item's path cannot be empty.");
  const separator = process.platform === "win32" || written.startsWith("$\\") ? /[/\\]/ : "/";
  const names = isFullPath(written) ? [] : namesIn(from);
  for (const name of written.split(separator).slice(isFullPath(written) ? 1 : 0)) {
    if (name === "..") {
      if (names.pop() === undefined) throw invalidArgument(`${written} leads above $/.`);
    } else if (name !== "" && name !== ".") names.push(name);
  }
  return pathFrom(names);
}

/** The path from `project` down to `path`, or undefined if it does not lie there. Empty for the project itself. */
export function pathBelow(project: ProjectPath, path: ProjectPath): string | undefined {
  const [above, names] = [namesIn(project), namesIn(path)];
  const isInside = above.every((name, at) => foldName(name) === foldName(names[at] ?? ""));
  return isInside ? names.slice(above.length).join("/") : undefined;
}

/** Also as Windows reads a name: without trailing dots and spaces, or in its short form. */
export function isStateFolder(name: string): boolean {
  return name.length < 16 && /^(\.vss[. ]*|vss~\d)$/i.test(name) && (process.platform === "win32" || name.length === 4);
}

/** Refuses a name that no item may have. */
export function checkName(name: string, project: ProjectPath): void {
  const path = childPath(project, name);
  if (!isItemName(name) || isStateFolder(name) || Buffer.from(name).toString() !== name) {
    throw new VssError("INVALID_NAME", `${JSON.stringify(name)} cannot be the name of an item in ${project}.`, {
      item: path,
      hint: `A name holds no slash, and is not empty, ".", ".." or "${STATE_FOLDER}".`,
    });
  }
  if (Buffer.byteLength(name) > 255) throw limitExceeded(`The name of ${path}`, "255 bytes", path);
}

export function checkDepth(depth: number, path: ProjectPath): void {
  if (depth > MAX_DEPTH) throw limitExceeded(`The depth of ${path}`, `${MAX_DEPTH} projects`, path);
}

/** Why Windows cannot hold the name, if it cannot. */
export function windowsObjection(name: string): string | undefined {
  const character = /[<>:"\\|?*]|[^ -\u{10ffff}]/u.exec(name)?.[0];
  if (character !== undefined) return `it holds ${JSON.stringify(character)}`;
  if (/[. ]$/.test(name)) return "it ends in a dot or a space";
  return /^(con|prn|aux|nul|com[1-9]|lpt[1-9]) *(\.|$)/i.test(name) ? "that is the name of a device" : undefined;
}

export function hasWildcard(name: string): boolean {
  return /[*?]/.test(name);
}

/** `*` and `?` as in DOS, where `*.*` matches every name. It never backtracks more than one star. */
export function wildcard(pattern: string): (name: string) => boolean {
  const wanted = [...foldName(pattern === "*.*" ? "*" : pattern)];
  return (name) => {
    const given = [...foldName(name)];
    let at = 0;
    let star = -1;
    let resume = 0;
    for (let index = 0; index < given.length; ) {
      if (wanted[at] === "*") [star, resume] = [at++, index];
      else if (wanted[at] === "?" || wanted[at] === given[index]) [at, index] = [at + 1, index + 1];
      else if (star >= 0) [at, index] = [star + 1, ++resume];
      else return false;
    }
    return wanted.slice(at).every((character) => character === "*");
  };
}
