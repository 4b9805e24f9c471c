// Where this user keeps copies of what was read from databases on shares. It may be deleted at any time.
import fs from "node:fs";
import { homedir } from "node:os";
import { isAbsolute, join } from "node:path";
import { sha256 } from "../../base/checksum.js";
import { bestEffort } from "../../base/cleanup.js";
import { uniqueName } from "../../base/unique-name.js";
import type { ClientCache } from "../../disk/disk.js";

function orNothing<T>(call: () => T): T | undefined {
  try {
    return call();
  } catch {
    return undefined;
  }
}

/** The system's usual place, unless VSS_CACHE names another, or is `off`. */
export function defaultCacheFolder(env: NodeJS.ProcessEnv = process.env): string | false {
  const { VSS_CACHE, LOCALAPPDATA, XDG_CACHE_HOME } = env;
  if (VSS_CACHE) return VSS_CACHE.toLowerCase() !== "off" && VSS_CACHE;
  const named = process.platform === "win32" ? LOCALAPPDATA : XDG_CACHE_HOME;
  const usual = process.platform === "darwin" ? "Library/Caches" : ".cache";
  const top = named && isAbsolute(named) ? named : orNothing(() => join(homedir(), usual));
  return top !== undefined && isAbsolute(top) && join(top, "vss", "cache");
}

/** Each path to a database has its own folder, so that a database and its backup do not push each other out. */
export function clientCache(top: string, database: string): ClientCache {
  const folder = join(top, sha256(database).slice(0, 16));
  const sizeOf = (name: string): number | undefined => {
    const found = orNothing(() => fs.statSync(join(folder, name), { throwIfNoEntry: false }));
    return found?.isFile() ? found.size : undefined;
  };
  return {
    sizeOf,
    read: (name) => (sizeOf(name) ? orNothing(() => fs.readFileSync(join(folder, name))) : undefined),
    write(name, bytes) {
      bestEffort(() => {
        // It holds the names in projects that other accounts may have no right to.
        fs.mkdirSync(folder, { recursive: true, mode: 0o700 });
        const temporary = join(folder, `${name}.${uniqueName()}.tmp`);
        fs.writeFileSync(temporary, bytes, { flag: "wx", mode: 0o600 });
        fs.renameSync(temporary, join(folder, name));
      });
      // A writer whose file is taken from it loses no more than its turn.
      bestEffort(() => {
        for (const left of fs.readdirSync(folder)) if (left.endsWith(".tmp")) fs.rmSync(join(folder, left));
      });
    },
  };
}
