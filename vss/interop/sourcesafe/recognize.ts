// Tells Microsoft's databases from ours.
import { basename, dirname, resolve } from "node:path";
import { unlessUnreadable, withByteFile } from "./format/byte-file.js";
import { hasLogMagic } from "./format/log.js";
import { findDataPath, locate } from "./settings.js";

/** People name either the folder or its srcsafe.ini. */
export function databaseFolder(given: string): string {
  const path = resolve(given);
  return basename(path).toLowerCase() === "srcsafe.ini" ? dirname(path) : path;
}

function startOf(dataPath: string, name: string): Buffer {
  const path = locate(dataPath, name, "file");
  const read = (found: string): Buffer => withByteFile(found, (file) => file.read(0, 64));
  return (
    (path === undefined
      ? undefined
      : unlessUnreadable(
          () => read(path),
          () => {},
        )) ?? Buffer.alloc(0)
  );
}

/** Any one of several marks will do, so that a damaged database is still recognised. */
export function holdsMicrosoftData(dataPath: string): boolean {
  const version = startOf(dataPath, "version.dat");
  return (
    hasLogMagic(startOf(dataPath, "a/aaaaaaaa")) ||
    startOf(dataPath, "um.dat").includes("UserManagement@Microsoft") ||
    (version.length === 2 && version.readUInt16LE(0) === 6)
  );
}

/** Quick: it reads the settings and the start of at most three files. */
export function isSourceSafeDatabase(path: string): boolean {
  const folder = databaseFolder(path);
  const ini = locate(folder, "srcsafe.ini", "file");
  const dataPath = ini === undefined ? undefined : findDataPath(folder, ini, undefined, () => {});
  return dataPath !== undefined && holdsMicrosoftData(dataPath);
}
