// What kind of file system a path lies on.
import fs from "node:fs";
import { dirname } from "node:path";

/** From statfs(2). */
const SMB = [0x517b, 0xff534d42, 0xfe534d42];
const [NFS, FUSE, CEPH, PLAN_9, AFS] = [0x6969, 0x65735546, 0xc36400, 0x1021997, 0x6b414653];
const REMOTE = [...SMB, NFS, FUSE, CEPH, PLAN_9, AFS];

/** Asks about the nearest folder that answers, since the path itself may be what is missing. */
function nearest<T>(path: string, ask: (path: string) => T): T | undefined {
  try {
    return ask(path);
  } catch {
    return dirname(path) === path ? undefined : nearest(dirname(path), ask);
  }
}

const REMEMBERED_SHARES = 100;
/** Folders that were found on a share. Asking is a round trip, so all that lies below one is taken to be of its kind. */
const shares = new Map<string, number>();

function askLinux(path: string): number {
  const ask = (folder: string): number => {
    const type = fs.statfsSync(folder).type >>> 0;
    if (shares.size >= REMEMBERED_SHARES) shares.clear();
    if (REMOTE.includes(type)) shares.set(`${folder}/`, type);
    else shares.delete(`${folder}/`);
    return type;
  };
  return nearest(path, ask) ?? 0;
}

function linuxType(folder: string): number {
  if (process.platform !== "linux") return 0;
  const path = `${folder}/`;
  // FUSE may be the system's own root, with shares mounted below it.
  for (const [top, type] of shares) if (path.startsWith(top) && (type !== FUSE || path === top)) return type;
  return askLinux(folder);
}

export const isLinuxNfs = (folder: string): boolean => linuxType(folder) === NFS;
export const isLinuxSmb = (folder: string): boolean => SMB.includes(linuxType(folder));

/** True also where the system does not say, which costs only time. */
export function isRemote(path: string): boolean {
  if (process.platform === "linux") return REMOTE.includes(askLinux(path));
  // This gives a mapped drive its share's own name.
  return (
    process.platform !== "win32" || !/^[a-z]:/i.test(nearest(path, (found) => fs.realpathSync.native(found)) ?? "")
  );
}
