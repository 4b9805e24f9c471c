// The admin's lock against writes. It is a file that is always there and is written in place, because a machine on a
// share goes on missing a new file for up to a minute.

import { usingAsync } from "../../base/cleanup.js";
import { unlessMissing, VssError } from "../../base/errors.js";
import { nullable, object, text } from "../../base/shape.js";
import { decodeText } from "../../base/text.js";
import { readAll, type Source } from "../../disk/byte-source.js";
import { type Disk, pathIn } from "../../disk/disk.js";
import { refresh } from "../../disk/file-operations.js";
import { replaceFile } from "../../disk/network/replace-file.js";
import { hasCaches } from "../../disk/network/stale-caches.js";
import { type OpenFile, openOrCreate, readCurrent } from "../data-folder/current-file.js";
import { formatOf } from "../data-folder/format-version.js";
import { LOGGED_IN } from "../format/layout.js";
import { encodeRecord, FRAME_BYTES, soleValue } from "../format/record.js";

export const ADMIN_LOCK = `${LOGGED_IN}/admin.dat`;
/** The lock of format 1 and of SourceSafe, which still counts. Its text is the message. */
const LOCK_BY_NAME = `${LOGGED_IN}/admin.lck`;
/** To a running client of format 1 this is a lock, and its reason. To us it is none. */
const NOTICE = "It now has format 2, which this vss is too old to write. Install a newer vss.";

const isLock = object({ message: nullable(text) });

/** Undefined if it is damaged. */
export function decodeAdminLock(source: Source): { message: string | null } | undefined {
  return source.size === 0 ? { message: null } : soleValue(source, isLock);
}

/** How many bytes of the file differ from the notice. Up to one is damage, and no admin's message. */
function distanceFromNotice(bytes: Buffer): number {
  const notice = Buffer.from(`${NOTICE}\r\n`);
  return bytes.length === notice.length ? bytes.filter((byte, at) => byte !== notice[at]).length : bytes.length + 2;
}

/** The files of the lock that are damaged. */
export function damagedLockFiles(disk: Disk): string[] {
  return [
    ...(readCurrent(disk, ADMIN_LOCK, (file) => !decodeAdminLock(file)) ? [ADMIN_LOCK] : []),
    ...(readCurrent(disk, LOCK_BY_NAME, (file) => distanceFromNotice(readAll(file)) === 1) ? [LOCK_BY_NAME] : []),
  ];
}

function messageByName(disk: Disk): string | undefined {
  if (hasCaches(disk)) refresh(disk.fs, pathIn(disk, LOGGED_IN));
  const bytes = readCurrent(disk, LOCK_BY_NAME, readAll);
  return bytes && (distanceFromNotice(bytes) <= 1 ? NOTICE : decodeText(bytes).text.trim());
}

/** The admin's message, if the database is locked. A lock that cannot be read holds. */
export function adminLockMessage(disk: Disk): string | undefined {
  const byName = messageByName(disk);
  const damaged = { message: `${ADMIN_LOCK} is damaged.` };
  const lock = readCurrent(disk, ADMIN_LOCK, (file) => decodeAdminLock(file) ?? damaged);
  return lock?.message ?? (byName === NOTICE ? undefined : byName);
}

export function refuseWhileLocked(disk: Disk): void {
  const message = adminLockMessage(disk);
  if (message === undefined) return;
  throw new VssError("LOCKED", `An admin has locked the database against changes${message ? `: ${message}` : "."}`, {
    hint: "Reading still works. `vss admin unlock` ends the lock.",
  });
}

/** Makes it, empty, if it is missing. */
export const openAdminLock = (disk: Disk): OpenFile => openOrCreate(disk, ADMIN_LOCK);

export async function writeAdminLock(disk: Disk, message: string | null): Promise<void> {
  const { file, size } = openAdminLock(disk);
  const json = JSON.stringify({ message });
  // A file cannot be shortened in place, so the record is padded to cover it.
  const padding = " ".repeat(Math.max(0, size - FRAME_BYTES - Buffer.byteLength(json)));
  await usingAsync(file, () => {
    file.write(encodeRecord("value", json + padding), 0);
    return file.flush();
  });
  await disk.fs.flushFolder(pathIn(disk, LOGGED_IN));
}

function setLockByName(disk: Disk, message: string): Promise<void> {
  return replaceFile(disk.fs, pathIn(disk, LOCK_BY_NAME), Buffer.from(`${message}\r\n`));
}

export function writeNotice(disk: Disk): Promise<void> {
  return setLockByName(disk, NOTICE);
}

/** With null it ends the lock. */
export async function setAdminLock(disk: Disk, message: string | null): Promise<void> {
  const isFormat1 = formatOf(disk) === 1;
  if (isFormat1 && message !== null) return setLockByName(disk, message);
  if (!isFormat1) await writeAdminLock(disk, message);
  if (message === null && messageByName(disk) !== NOTICE)
    unlessMissing(() => disk.fs.remove(pathIn(disk, LOCK_BY_NAME)));
}

/** For a database that has just left format 1. An admin's lock carries over. */
export async function lockOutFormat1(disk: Disk): Promise<void> {
  const message = messageByName(disk);
  if (message === NOTICE) return;
  if (message === undefined) openAdminLock(disk).file.close();
  else await writeAdminLock(disk, message);
  await writeNotice(disk);
}
