// The source's note of its last good backup. Nothing depends on it, so it is kept only where that is possible.
import { count, type Infer, object, parseJson, text } from "../../base/shape.js";
import { readFile } from "../../store/files.js";
import { BACKUP, type Disk, on } from "../../store/layout.js";
import { replaceFile } from "../../store/replace-file.js";

export const LAST_BACKUP = `${BACKUP}/last-backup.json`;

/** `time` is ISO 8601, UTC. */
const isLastBackup = object({ time: text, folder: text, change: count });
export type LastBackup = Infer<typeof isLastBackup>;

export function lastBackup(disk: Disk): LastBackup | undefined {
  try {
    return parseJson(readFile(disk.fs, on(disk, LAST_BACKUP)).toString(), isLastBackup);
  } catch {
    return undefined;
  }
}

/** A backup needs no right to write to its source, so a failure here is none of the backup's. */
export async function noteBackup(disk: Disk, note: LastBackup): Promise<void> {
  await replaceFile(disk.fs, on(disk, LAST_BACKUP), Buffer.from(`${JSON.stringify(note)}\n`)).catch(() => {});
}
