// .vssignore files, with the syntax and the precedence of .gitignore. Like item names, patterns ignore case.

import { createRequire } from "node:module";
import type createIgnore from "ignore";
import { limitExceeded } from "../../base/errors.js";
import { decodeText, linesOf } from "../../base/text.js";
import { readFile } from "../../disk/file-operations.js";
import type { FileSystem } from "../../disk/file-system.js";

export const IGNORE_FILE = ".vssignore";

interface RuleFile {
  /** The folder that it lies in, from the top of the scan, with a slash at the end unless it is the top. */
  prefix: string;
  rules: ReturnType<typeof createIgnore>;
}

export class IgnoreRules {
  constructor(private readonly files: readonly RuleFile[] = []) {}

  /** These rules, and after them those of the file at `local`, which lies in the folder `path`. */
  with(fs: FileSystem, local: string, path: string): IgnoreRules {
    if ((fs.stat(local)?.size ?? 0) > 4 << 20) throw limitExceeded(`The size of ${local}`, "4 MiB", local);
    // Loaded on first use, since most folders have no such file.
    const ignore: typeof createIgnore = createRequire(import.meta.url)("ignore");
    const lines = linesOf(decodeText(readFile(fs, local)).text.normalize("NFC"));
    const rules = ignore({ ignorecase: true, allowRelativePaths: true }).add(lines);
    return new IgnoreRules([{ prefix: path === "" ? "" : `${path}/`, rules }, ...this.files]);
  }

  /** The nearest file that has an opinion decides. */
  ignores(path: string, isFolder: boolean): boolean {
    for (const { prefix, rules } of this.files) {
      const { ignored, unignored } = rules.test(path.slice(prefix.length).normalize("NFC") + (isFolder ? "/" : ""));
      if (ignored || unignored) return ignored;
    }
    return false;
  }
}
