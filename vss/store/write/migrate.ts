// Moves a database from format 1 to format 2. The files of format 1 stay readable as they are, so all that has to
// happen at once is that version.dat changes. The rest keeps out clients of format 1 that are already running.
import type { Task } from "../../base/task.js";
import { type Disk, pathIn } from "../../disk/disk.js";
import { replaceFile } from "../../disk/network/replace-file.js";
import { encodeFormat, FORMAT, formatOf, refuseNewerFormat } from "../data-folder/format-version.js";
import { counterOfFormat1 } from "../data-folder/head.js";
import { VERSION_FILE } from "../format/layout.js";
import { lockOutFormat1 } from "../locks/admin-lock.js";

/** Call it before a write, unless the counter shows that there has been one of format 2. It can be cut off anywhere. */
export async function migrate(disk: Disk, task: Task): Promise<void> {
  const format = formatOf(disk);
  refuseNewerFormat(disk, format);
  if (format === 1) {
    await replaceFile(disk.fs, pathIn(disk, VERSION_FILE), encodeFormat());
    task.warn(
      `The database in ${disk.path} has been moved from format 1 to format ${FORMAT}, which is safe on a share. Everyone who uses it now needs this vss or a newer one.`,
    );
  }
  if (format === 1 || counterOfFormat1(disk)) await lockOutFormat1(disk);
}
