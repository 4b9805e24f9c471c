import { join } from "node:path";
import { explain, invalidArgument } from "../../base/errors.js";
import type { Task } from "../../base/task.js";
import type { ExtendedFileSystem, TypedEntry } from "../../disk/extended-file-system.js";
import { statExisting } from "../../disk/extended-operations.js";

function resolveRoot(fs: ExtendedFileSystem, root: string): string {
  try {
    if (!statExisting(fs, root).isDirectory())
      throw invalidArgument(`${root} is not a folder.`, "Name a folder to scan.");
    return fs.realpath(root);
  } catch (error) {
    throw explain(error);
  }
}

/**
 * The regular files under the roots whose name is wanted, each once. Links below a root are not followed:
 * they can form loops, and a planted one could have an agent collect a file from outside the roots.
 */
export async function* filesUnder(
  fs: ExtendedFileSystem,
  roots: readonly string[],
  isWanted: (name: string) => boolean,
  onUnreadable: (path: string, error: unknown) => void,
  task: Task,
  except: readonly string[] = [],
): AsyncGenerator<string> {
  const starts = new Set(roots.map((root) => resolveRoot(fs, root)));
  const pending = [...starts];
  const passedOver = new Set([...starts, ...except.map((root) => resolveRoot(fs, root))]);
  for (let folder = pending.pop(); folder !== undefined; folder = pending.pop()) {
    let entries: TypedEntry[] = [];
    try {
      entries = fs.readdir(folder);
    } catch (error) {
      onUnreadable(folder, error);
    }
    for (const entry of entries) {
      if (entry.isFile() && isWanted(entry.name)) yield join(folder, entry.name);
      else if (entry.isDirectory() && !passedOver.has(join(folder, entry.name))) pending.push(join(folder, entry.name));
    }
    await task.step(entries.length);
  }
}
