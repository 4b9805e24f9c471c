import { type Dirent, readdirSync, realpathSync, statSync } from "node:fs";
import { join } from "node:path";
import { explain, invalidArgument } from "../../base/errors.js";
import type { Task } from "../../base/task.js";

function resolveRoot(root: string): string {
  try {
    if (!statSync(root).isDirectory()) throw invalidArgument(`${root} is not a folder.`, "Name a folder to scan.");
    return realpathSync(root);
  } catch (error) {
    throw explain(error);
  }
}

/**
 * The regular files under the roots whose name is wanted, each once. Links below a root are not followed:
 * they can form loops, and a planted one could have an agent collect a file from outside the roots.
 */
export async function* filesUnder(
  roots: readonly string[],
  isWanted: (name: string) => boolean,
  onUnreadable: (path: string, error: unknown) => void,
  task: Task,
  except: readonly string[] = [],
): AsyncGenerator<string> {
  const starts = new Set(roots.map(resolveRoot));
  const pending = [...starts];
  const passedOver = new Set([...starts, ...except.map(resolveRoot)]);
  for (let folder = pending.pop(); folder !== undefined; folder = pending.pop()) {
    let entries: Dirent[] = [];
    try {
      entries = readdirSync(folder, { withFileTypes: true });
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
