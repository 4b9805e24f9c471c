// Opening a database reads a few small files in turn, and on a share each takes several round trips. Asking for all of
// them at once leaves them in the system's own caches, as an earlier command would have. The answers are not used.
import { dirname, join } from "node:path";
import type { FileSystem } from "../store/file-system.js";
import { NAMES, NEWEST } from "../store/index-rows.js";
import { CHANGES, COUNTER_FILE, VERSION_FILE } from "../store/layout.js";
import { ifPossible } from "../store/scheduler/bulk.js";
import { Scheduler } from "../store/scheduler/scheduler.js";
import { loginName } from "./database.js";
import { userFolder } from "./settings.js";

const READ = ["srcsafe.ini", `data/${VERSION_FILE}`, "users.txt"];
/** Their bytes must come from the server. */
const OPENED = [`data/${COUNTER_FILE}`, "data/um.dat"];
/** They may be large, and not be needed. */
const LOOKED_UP = [CHANGES, NAMES.file, NEWEST.file].map((name) => `data/${name}`);

/** `path` is the folder or its srcsafe.ini. The names are where `vss init` puts them. It never rejects. */
export function warmUp(fs: FileSystem, path: string, user: string | undefined): Promise<void> {
  const io = new Scheduler(fs).withoutRetries();
  const top = /\.ini$/i.test(path) ? dirname(path) : path;
  const ask = (name: string): unknown =>
    LOOKED_UP.includes(name)
      ? io.stat(join(top, name))
      : io.using(io.open(join(top, name), "read"), (file) =>
          OPENED.includes(name) ? 0 : io.read(file, Buffer.allocUnsafe(4096), 0),
        );
  return ifPossible(() => {
    // The first call is made on the spot, and shows whether calls wait here.
    if (!io.stat(top) || io.depth === 1) return;
    const own = `users/${userFolder(user ?? loginName())}/ss.ini`;
    return io.each([own, ...READ, ...OPENED, ...LOOKED_UP], (name) => ifPossible(() => ask(name)));
  });
}
