import { invalidArgument } from "../../base/errors.js";
import { isReallyInside } from "../../disk/extended-operations.js";
import type { Database } from "../../repository/database/database.js";

/** Only the store writes there, and it takes whatever it finds for its own. */
export function refuseDataFolder({ disk, externalFs }: Database, folder: string): void {
  if (isReallyInside(externalFs, disk.path, folder))
    throw invalidArgument(`${folder} lies in the database's data folder.`, "Name a folder elsewhere.");
}
