// Finding items by name and lines by content.
import { invalidArgument, messageOf } from "../../base/errors.js";
import type { TaskOptions } from "../../base/task.js";
import { checkEncoding, decodeText, foldName } from "../../base/text.js";
import type { Database } from "../database/database.js";
import { hasWildcard, type ProjectPath, wildcard } from "../model/paths.js";
import type { At } from "../model/version-selector.js";
import { contentOf, fileVersion, isBinary } from "../select/file-versions.js";
import { distinct, oneItem, targetsOf } from "../select/select-items.js";
import { filesIn, walk } from "../select/walk.js";
import { type ItemRef, refTo } from "../tree/entries.js";

export interface LocateOptions extends TaskOptions {
  /** The project to search. The default is `$/`. */
  within?: string;
  at?: At;
  /** Also deleted items. */
  deleted?: boolean;
}

/** Items whose name matches the wildcard pattern, or contains the text. */
export function locateItems(
  db: Database,
  pattern: string,
  options: LocateOptions = {},
): Promise<Array<ItemRef & { deleted?: true }>> {
  return db.read(options, (context) => {
    const matches = wildcard(hasWildcard(pattern) ? pattern : `*${pattern}*`);
    const item = oneItem(context, options.within ?? "$/", { at: options.at, kind: "project" });
    return [...walk(context, { item }, { recursive: true, withDeleted: options.deleted, onDenied: () => {} })]
      .filter(({ name }) => matches(name))
      .map((found) => ({ ...refTo(found), deleted: found.deleted ? true : undefined }));
  });
}

export interface FindOptions extends TaskOptions {
  recursive?: boolean;
  at?: At;
  matchCase?: boolean;
  /** The text is a JavaScript regular expression. */
  regex?: boolean;
  /** The code page of files that are not Unicode. The default is Windows-1252. */
  encoding?: string;
}

export interface FoundLine {
  path: ProjectPath;
  line: number;
  text: string;
}

function lineTest(text: string, { regex, matchCase }: FindOptions): (line: string) => boolean {
  if (text === "") throw invalidArgument("There is no text to look for.");
  if (!regex) return matchCase ? (line) => line.includes(text) : (line) => foldName(line).includes(foldName(text));
  try {
    const expression = new RegExp(text, matchCase ? "" : "i");
    return (line) => expression.test(line);
  } catch (error) {
    throw invalidArgument(`${messageOf(error)}.`);
  }
}

/** Lines of text files that contain the text. Binary files are passed over. */
export function findInFiles(
  db: Database,
  text: string,
  items: readonly string[] = ["."],
  options: FindOptions = {},
): Promise<FoundLine[]> {
  return db.read(options, async (context) => {
    const matches = lineTest(text, options);
    checkEncoding(options.encoding);
    const targets = items.flatMap((item) => targetsOf(context, item, options.at));
    const files = distinct(targets.flatMap((target) => filesIn(context, target, options)));
    const found: FoundLine[] = [];
    context.task.begin("Searching", files.length);
    for (const file of files.map((item) => fileVersion(context, item))) {
      await context.task.step();
      if (isBinary(context, file)) continue;
      const lines = decodeText(await contentOf(context, file), options.encoding).text.split(/\r\n|\r|\n/);
      for (const [index, line] of lines.entries())
        if (matches(line)) found.push({ path: file.path, line: index + 1, text: line });
    }
    return found;
  });
}
