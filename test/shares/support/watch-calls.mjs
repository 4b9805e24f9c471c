// Lets a scenario step in between any two of the product's calls to the system, while knowing nothing of its layout.
import fs from "node:fs";
import { syncBuiltinESMExports } from "node:module";

const BY_PATH = [
  "open",
  "stat",
  "lstat",
  "readdir",
  "opendir",
  "mkdir",
  "rmdir",
  "unlink",
  "rename",
  "utimes",
  "chmod",
];
const WHOLE_FILE = ["readFile", "writeFile", "copyFile"];

/**
 * Runs `work`, with `before(call, args)` ahead of each call that names a path in `folder`. A flush names none, and
 * always counts. `call` is the name without its `Sync`.
 */
export async function watchCalls(folder, before, work) {
  const originals = [];
  for (const call of [...BY_PATH, ...WHOLE_FILE, "fsync"]) {
    for (const [owner, name] of [
      [fs, call],
      [fs, `${call}Sync`],
      [fs.promises, call],
    ]) {
      const original = owner[name];
      if (!original) continue;
      originals.push([owner, name, original]);
      owner[name] = (...args) => {
        const isInside = args.slice(0, 2).some((arg) => typeof arg === "string" && arg.startsWith(folder));
        if (isInside || call === "fsync") before(call, args);
        return original(...args);
      };
    }
  }
  syncBuiltinESMExports();
  try {
    return await work();
  } finally {
    for (const [owner, name, original] of originals) owner[name] = original;
    syncBuiltinESMExports();
  }
}
