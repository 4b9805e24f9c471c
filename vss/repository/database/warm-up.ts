// Opening a database reads a few small files in turn, and on a share each takes several round trips. Asking for all of
// them at once leaves them in the system's own caches, as an earlier command would have. The answers are not used.
import { dirname, join } from "node:path";
import { bestEffortAsync } from "../../base/cleanup.js";
import type { FileHandle, FileSystem } from "../../disk/file-system.js";
import { Scheduler } from "../../disk/scheduler/scheduler.js";
import { counterOfLength } from "../../store/data-folder/counter.js";
import { NAMES, NEWEST } from "../../store/format/index-rows.js";
import { CHANGES, COUNTER_FILE, journalFile, VERSION_FILE } from "../../store/format/layout.js";
import { userFolder } from "../settings/settings.js";
import { loginName } from "./database.js";

function requests(io: Scheduler, top: string, user: string): Array<() => unknown> {
  const open = (name: string, use: (file: FileHandle) => unknown = () => {}): Promise<unknown> =>
    io.using(io.open(join(top, name), "read"), use);
  const read = (name: string) => (): unknown => open(name, (file) => io.read(file, Buffer.allocUnsafe(4096), 0));
  const lookUp = (name: string) => (): unknown => io.stat(join(top, "data", name));
  const openHead = (counter: FileHandle): unknown => {
    const folder = counterOfLength(counter.size())?.folder;
    return folder && open(`data/${journalFile(folder)}`);
  };
  return [
    // The bytes of these two must come from the server, so they are only opened.
    () => open(`data/${COUNTER_FILE}`, openHead),
    () => open("data/um.dat"),
    ...[`users/${userFolder(user)}/ss.ini`, "srcsafe.ini", `data/${VERSION_FILE}`, "users.txt"].map(read),
    // The indexes may not be needed.
    ...[CHANGES, NAMES.file, NEWEST.file].map(lookUp),
  ];
}

/** `path` is the folder or its srcsafe.ini. The names are where `vss init` puts them. It never rejects. */
export function warmUp(fs: FileSystem, path: string, user: string | undefined): Promise<void> {
  const io = new Scheduler(fs).withoutRetries();
  const top = /\.ini$/i.test(path) ? dirname(path) : path;
  // The first call is made on the spot, and shows whether calls wait here.
  return bestEffortAsync(
    () => io.stat(top) && io.depth > 1 && io.each(requests(io, top, user ?? loginName()), bestEffortAsync),
  );
}
