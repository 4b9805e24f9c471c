import { join, parse, resolve, sep } from "node:path";
import { unlessMissing } from "../../base/errors.js";
import type { FileSystem } from "../../disk/file-system.js";

/**
 * A path as a Windows settings file writes it, from `folder`: with backslashes, and in any letter case.
 * Parts that do not exist are kept as written.
 */
export function findPath(fs: FileSystem, folder: string, written: string): string {
  const exact = resolve(folder, written.replaceAll("\\", "/"));
  if (fs.stat(exact)) return exact;
  const { root } = parse(exact);
  return exact
    .slice(root.length)
    .split(sep)
    .reduce((above, name) => {
      if (fs.stat(join(above, name))) return join(above, name);
      const match = unlessMissing(() => fs.list(above))?.find(
        (entry) => entry.name.toLowerCase() === name.toLowerCase(),
      );
      return join(above, match?.name ?? name);
    }, root);
}
