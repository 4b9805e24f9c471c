// The source's note of its last good backup. Nothing depends on it, so it is kept only where that is possible.
import { count, type Infer, object, parseJson, text } from "../../base/shape.js";
import { type Disk, pathIn } from "../../disk/disk.js";
import { readFile } from "../../disk/file-operations.js";
import { replaceFile } from "../../disk/network/replace-file.js";
import { BACKUP } from "../../store/format/layout.js";

const LAST_BACKUP = `${BACKUP}/last-backup.json`;

/** `time` is ISO 8601, UTC. */
const isLastBackup = object({ time: text, folder: text, change: count });
export type LastBackup = Infer<typeof isLastBackup>;

export function lastBackup(disk: Disk): LastBackup | undefined {
  try {
    return parseJson(readFile(disk.fs, pathIn(disk, LAST_BACKUP)).toString(), isLastBackup);
  } catch {
    return undefined;
  }
}

/** A backup needs no right to write to its source, so a failure here is none of the backup's. */
export async function noteBackup(disk: Disk, note: LastBackup): Promise<void> {
  await replaceFile(disk.fs, pathIn(disk, LAST_BACKUP), Buffer.from(`${JSON.stringify(note)}\n`)).catch(() => {});
}
