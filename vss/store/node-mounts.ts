// What kind of file system a path lies on.
import fs from "node:fs";
import { dirname } from "node:path";

/** From statfs(2). */
const SMB = [0x517b, 0xff534d42, 0xfe534d42];
const [NFS, FUSE, CEPH, PLAN_9, AFS] = [0x6969, 0x65735546, 0xc36400, 0x1021997, 0x6b414653];

/** Asks about the nearest folder that answers, since the path itself may be what is missing. */
function nearest<T>(path: string, ask: (path: string) => T): T | undefined {
  try {
    return ask(path);
  } catch {
    return dirname(path) === path ? undefined : nearest(dirname(path), ask);
  }
}

const linuxType = (path: string): number => nearest(path, (found) => fs.statfsSync(found).type >>> 0) ?? 0;

const REMEMBERED_FOLDERS = 1000;
const types = new Map<string, number>();

/** It is asked for each file that is opened on a share, so the answer for a folder that exists is kept. */
export function isLinuxNfs(folder: string): boolean {
  if (process.platform !== "linux") return false;
  if (types.size > REMEMBERED_FOLDERS) types.clear();
  if (!types.has(folder) && fs.existsSync(folder)) types.set(folder, linuxType(folder));
  return (types.get(folder) ?? linuxType(folder)) === NFS;
}

export function isLinuxSmb(path: string): boolean {
  return process.platform === "linux" && SMB.includes(linuxType(path));
}

/** True also where the system does not say, which costs only time. */
export function isRemote(path: string): boolean {
  if (process.platform === "linux") return [...SMB, NFS, FUSE, CEPH, PLAN_9, AFS].includes(linuxType(path));
  // This gives a mapped drive its share's own name.
  return (
    process.platform !== "win32" || !/^[a-z]:/i.test(nearest(path, (found) => fs.realpathSync.native(found)) ?? "")
  );
}
