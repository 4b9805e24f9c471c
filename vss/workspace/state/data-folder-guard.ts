import { bestEffort } from "../../base/cleanup.js";
import { invalidArgument } from "../../base/errors.js";
import { isInside } from "../../base/local-path.js";
import type { Database } from "../../repository/database/database.js";
import { realPath } from "./working-folder.js";

/** A share that is down cannot be resolved, and is then taken as it is written. */
function resolved(path: string): string {
  let real = path;
  bestEffort(() => {
    real = realPath(path);
  });
  return real;
}

/** Whether `path` is that folder or lies below it, also by way of a link. Neither need exist. */
export function isReallyInside(folder: string, path: string): boolean {
  return isInside(resolved(folder), resolved(path));
}

/** Only the store writes there, and it takes whatever it finds for its own. */
export function refuseDataFolder({ disk }: Database, folder: string): void {
  if (isReallyInside(disk.path, folder))
    throw invalidArgument(`${folder} lies in the database's data folder.`, "Name a folder elsewhere.");
}
