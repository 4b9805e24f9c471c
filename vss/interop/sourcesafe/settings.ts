import { join, win32 } from "node:path";
import { explain, messageOf, VssError } from "../../base/errors.js";
import { nodeFileSystem as fs } from "../../disk/node/node-file-system.js";
import { type IniEntry, iniValue, loadIni, readIni, readIniBytes } from "../../repository/settings/ini.js";
import { findPath } from "../../repository/settings/path-in-any-case.js";
import { unlessUnreadable } from "./format/byte-file.js";
import type { Report } from "./format/problems.js";
import { MODELS } from "./locale/code-page-models.js";

/** A path from a settings file, if it leads to a file or folder here. A dead server's share is just not there. */
export function locate(folder: string, written: string, kind: "file" | "folder"): string | undefined {
  const look = (): string | undefined => {
    const path = findPath(fs, folder, written);
    return fs.stat(path)?.isFolder === (kind === "folder") ? path : undefined;
  };
  return written.includes("\0") ? undefined : unlessUnreadable(look, () => {});
}

/** A copied database often still names its old drive or server, so the path's end is tried beside srcsafe.ini. */
export function locateMoved(
  folder: string,
  written: string,
  usual: string,
  kind: "file" | "folder",
): string | undefined {
  return (
    locate(folder, written, kind) ??
    locate(folder, win32.basename(written) || usual, kind) ??
    locate(folder, usual, kind)
  );
}

function attempt<T>(read: () => T, onFailure: (why: string) => void): T | undefined {
  try {
    return read();
  } catch (error) {
    const explained = explain(error);
    if (!(explained instanceof VssError)) throw error;
    onFailure(messageOf(explained));
    return undefined;
  }
}

export function settingsBytes(path: string | undefined): Buffer {
  return (
    (path === undefined
      ? undefined
      : attempt(
          () => readIniBytes(fs, path),
          () => {},
        )) ?? Buffer.alloc(0)
  );
}

/** When an `#include` cannot be followed, the file's own lines still count. */
export function readSettings(path: string, encoding: string, onFailure: (why: string) => void): IniEntry[] {
  return attempt(() => loadIni(fs, path, encoding), onFailure) ?? readIni(settingsBytes(path), encoding);
}

/** The code page is not known until the data has been found, so a path outside ASCII is tried in each. */
export function findDataPath(
  folder: string,
  ini: string,
  encoding: string | undefined,
  report: Report,
): string | undefined {
  const readings = (encoding === undefined ? Object.keys(MODELS) : [encoding]).map(
    (candidate) =>
      iniValue(
        readSettings(ini, candidate, () => {}),
        "Data_Path",
      ) || "data",
  );
  const exact = readings.map((written) => locate(folder, written, "folder")).find((path) => path !== undefined);
  if (exact !== undefined) return exact;
  const moved = readings
    .map((written) => locateMoved(folder, written, "data", "folder"))
    .find((path) => path !== undefined);
  if (moved !== undefined)
    report("data-path-moved", `Data_Path is ${readings[0]}, which is not there; ${moved} is read instead.`);
  return moved;
}

export function notSourceSafe(folder: string, why: string): VssError {
  return new VssError("NOT_SOURCESAFE", `${folder} is not a Microsoft SourceSafe database: ${why}.`, {
    item: folder,
    hint: `Name the folder that holds srcsafe.ini, and check Data_Path in ${join(folder, "srcsafe.ini")}.`,
  });
}
