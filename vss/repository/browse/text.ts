// A version's content for a person to read, within bounds that keep any file from stalling a window.
import { decodeText, printable } from "../../base/text.js";
import type { Context, Database } from "../database/database.js";
import { contentOf, type FileVersion, isBinary } from "../select/file-versions.js";
import { type BlamedLine, blameOf } from "../text/blame.js";
import { type DirectoryEntry, streamOf } from "../tree/directory.js";
import { type BrowseOptions, fileAt } from "./item.js";

const MAX_SHOWN_BYTES = 2 << 20;
const MAX_SHOWN_LINE = 2000;

/** In place of lines: why there are none. */
export interface NotShown {
  notShown: "huge" | "binary";
  size: number;
  limit: number;
}

export function whyNotShown(context: Context, file: FileVersion): NotShown | undefined {
  const about = { size: file.size, limit: MAX_SHOWN_BYTES };
  if (file.size > MAX_SHOWN_BYTES) return { notShown: "huge", ...about };
  return file.mode !== "link" && isBinary(context, file) ? { notShown: "binary", ...about } : undefined;
}

/** Control characters become visible, so that what is read is what is stored. */
export function shownLine(line: string): string {
  const rest = line.length - MAX_SHOWN_LINE;
  return printable(rest > 0 ? `${line.slice(0, MAX_SHOWN_LINE)}… (${rest} more characters)` : line);
}

export async function textOf(context: Context, file: FileVersion): Promise<{ encoding: string; lines: string[] }> {
  const { text, encoding } = decodeText(await contentOf(context, file));
  const lines = text.split(/\r\n|\r|\n/);
  return { encoding, lines: lines.at(-1) === "" ? lines.slice(0, -1) : lines };
}

export function viewText(
  db: Database,
  path: string,
  options: BrowseOptions = {},
): Promise<NotShown | { encoding: string; lines: string[] }> {
  return db.read(options, async (context) => {
    const file = fileAt(context, path, options);
    const notShown = whyNotShown(context, file);
    if (notShown) return notShown;
    const { encoding, lines } = await textOf(context, file);
    return { encoding, lines: lines.map(shownLine) };
  });
}

/** Lines in a row that one version brought in. */
export interface BlamedRun extends Omit<BlamedLine, "text"> {
  lines: string[];
}

export function viewBlame(
  db: Database,
  path: string,
  options: BrowseOptions = {},
): Promise<NotShown | { runs: BlamedRun[] }> {
  return db.read(options, async (context) => {
    const file = fileAt(context, path, options);
    const notShown = whyNotShown(context, file);
    if (notShown) return notShown;
    const runs: BlamedRun[] = [];
    for (const { text, ...origin } of await blameOf(context, file)) {
      if (runs.at(-1)?.version !== origin.version) runs.push({ ...origin, lines: [] });
      runs.at(-1)?.lines.push(shownLine(text));
    }
    return { runs };
  });
}

/** As `streamFile`, for any version of the file that the path meant at `at`. */
export function streamVersion(
  db: Database,
  path: string,
  write: (piece: Buffer, of: DirectoryEntry) => unknown,
  options: BrowseOptions = {},
): Promise<DirectoryEntry> {
  return db.read(options, (context) => streamOf(context, fileAt(context, path, options), write));
}
