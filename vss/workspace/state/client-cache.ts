// Where this user keeps copies of what was read from databases on shares. It may be deleted at any time.

import { homedir } from "node:os";
import { isAbsolute, join } from "node:path";
import { sha256 } from "../../base/checksum.js";
import { bestEffort } from "../../base/cleanup.js";
import { temporaryBeside } from "../../base/unique-name.js";
import type { ClientCache } from "../../disk/disk.js";
import type { ExtendedFileSystem } from "../../disk/extended-file-system.js";
import { createFileWithMode, ensureFolderWithMode } from "../../disk/extended-operations.js";
import { readFile } from "../../disk/file-operations.js";
import { withoutRetries } from "../../disk/scheduler/retries.js";

/** The system's usual place, unless VSS_CACHE names another, or is `off`. */
export function defaultCacheFolder(env: NodeJS.ProcessEnv = process.env): string | false {
  const { VSS_CACHE, LOCALAPPDATA, XDG_CACHE_HOME } = env;
  if (VSS_CACHE) return VSS_CACHE.toLowerCase() !== "off" && VSS_CACHE;
  const named = process.platform === "win32" ? LOCALAPPDATA : XDG_CACHE_HOME;
  const usual = process.platform === "darwin" ? "Library/Caches" : ".cache";
  const top = named && isAbsolute(named) ? named : bestEffort(() => join(homedir(), usual));
  return top !== undefined && isAbsolute(top) && join(top, "vss", "cache");
}

/** Each path to a database has its own folder, so that a database and its backup do not push each other out. */
export function clientCache(fs: ExtendedFileSystem, top: string, database: string): ClientCache {
  const folder = join(top, sha256(database).slice(0, 16));
  const sizeOf = (name: string): number | undefined => {
    const found = bestEffort(() => fs.statTarget(join(folder, name)));
    return found?.isFile() ? found.size : undefined;
  };
  return {
    sizeOf,
    read: (name) => (sizeOf(name) ? bestEffort(() => readFile(fs, join(folder, name))) : undefined),
    write(name, bytes) {
      bestEffort(() => {
        // It holds the names in projects that other accounts may have no right to.
        ensureFolderWithMode(fs, folder, 0o700);
        const temporary = temporaryBeside(join(folder, name));
        createFileWithMode(fs, temporary, bytes, 0o600);
        withoutRetries(fs).rename(temporary, join(folder, name));
      });
      // A writer whose file is taken from it loses no more than its turn. Nothing here is worth a retry.
      bestEffort(() => {
        for (const left of fs.list(folder))
          if (left.name.endsWith(".tmp")) withoutRetries(fs).remove(join(folder, left.name));
      });
    },
  };
}
