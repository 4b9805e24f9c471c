// A note in data/loggedin/ for each running command.
import { hostname } from "node:os";
import { bestEffort } from "../../base/cleanup.js";
import { unlessMissing } from "../../base/errors.js";
import { count, type Infer, object, parseJson, text } from "../../base/shape.js";
import { uniqueName } from "../../base/unique-name.js";
import { type Disk, pathIn } from "../../disk/disk.js";
import { createFile, inFolderOf, readFile } from "../../disk/file-operations.js";
import { hasCaches } from "../../disk/network/stale-caches.js";
import { LOGGED_IN } from "../format/layout.js";
import { isRunning } from "./writer-lock.js";

const isSession = object({ user: text, machine: text, pid: count, command: text, since: text });
export type Session = Infer<typeof isSession>;

/** Most commands are over before anyone could ask, and they should not pay for the note: on a share, six round trips. */
const NOTED_AFTER_MS = { disk: 200, share: 2000 };
const RENEWED_EVERY_MS = 60_000;

/** Notes a running command, if the folder can be written, and returns the function that takes the note away. */
export function noteSession(disk: Disk, user: string, command: string): () => void {
  const path = pathIn(disk, `${LOGGED_IN}/${uniqueName()}.json`);
  const session: Session = { user, machine: hostname(), pid: process.pid, command, since: new Date().toISOString() };
  let renewal: NodeJS.Timeout | undefined;
  const timer = setTimeout(
    () => {
      bestEffort(() =>
        inFolderOf(disk.fs, path, () => createFile(disk.fs, path, Buffer.from(JSON.stringify(session)))),
      );
      renewal = setInterval(() => bestEffort(() => disk.fs.touch(path, new Date())), RENEWED_EVERY_MS).unref();
    },
    NOTED_AFTER_MS[hasCaches(disk) ? "share" : "disk"],
  ).unref();
  return () => {
    clearTimeout(timer);
    clearInterval(renewal);
    if (renewal) bestEffort(() => disk.fs.remove(path));
  };
}

/** Notes of commands that have died are removed on the way. */
export function runningSessions(disk: Disk): Session[] {
  const names = unlessMissing(() => disk.fs.list(pathIn(disk, LOGGED_IN)))?.map(({ name }) => name) ?? [];
  return names.flatMap((name) => {
    const path = pathIn(disk, `${LOGGED_IN}/${name}`);
    const session =
      name.endsWith(".json") && parseJson(unlessMissing(() => readFile(disk.fs, path))?.toString() ?? "", isSession);
    if (!session) return [];
    const isFresh = (): boolean => Date.now() - (disk.fs.stat(path)?.modified ?? 0) < 15 * RENEWED_EVERY_MS;
    if (session.machine === hostname() ? isRunning(session.pid) : isFresh()) return [session];
    bestEffort(() => disk.fs.remove(path));
    return [];
  });
}
