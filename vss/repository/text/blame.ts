import { VssError } from "../../base/errors.js";
import type { TaskOptions } from "../../base/task.js";
import { readAll } from "../../disk/byte-source.js";
import type { VersionEvent } from "../../store/read/read-version.js";
import { walkVersions } from "../../store/read/walk-versions.js";
import type { Context, Database } from "../database/database.js";
import type { At } from "../model/version-selector.js";
import { contentOf, type FileVersion, fileVersion, isBinary, MAX_TEXT_BYTES } from "../select/file-versions.js";
import { oneItem } from "../select/select-items.js";
import { lineEdits } from "./line-diff.js";
import { readable, splitLines, toRaw, withoutLineEnd } from "./raw-text.js";

export interface BlamedLine {
  line: number;
  text: string;
  /** The version that brought the line in, or the oldest that is still in the database. */
  version: number;
  change: number;
  user: string;
  time: string;
}

export function notText(path: string, action: string): VssError {
  return new VssError("BINARY", `${path} is binary or too large, so it cannot be ${action} line by line.`, {
    item: path,
    hint: "If it is text, say so with `vss filetype --text`.",
  });
}

/** A change of line ends alone does not make a line new. */
function linesIn(bytes: Buffer): string[] {
  return splitLines(toRaw(bytes)?.raw ?? "").map(withoutLineEnd);
}

/** For each of the newer lines, where it stood in the older ones. */
function placesBefore(older: readonly string[], newer: readonly string[]): Array<number | undefined> {
  const places: Array<number | undefined> = [];
  let shift = 0;
  for (const { end, newStart, newEnd } of lineEdits(older, newer)) {
    while (places.length < newEnd) places.push(places.length < newStart ? places.length + shift : undefined);
    shift = end - newEnd;
  }
  while (places.length < newer.length) places.push(places.length + shift);
  return places;
}

export async function blameOf(context: Context, found: FileVersion): Promise<BlamedLine[]> {
  if (isBinary(context, found)) throw notText(found.path, "blamed");
  let newer = linesIn(await contentOf(context, found));
  const lines = newer.map((text, at): { text: string; at: number | undefined; by?: VersionEvent } => ({ text, at }));
  for await (const { event, content } of walkVersions(context.snapshot, found.physical, context.task, found.version)) {
    const older = content.size > MAX_TEXT_BYTES ? [] : linesIn(readAll(content));
    const places = placesBefore(older, newer);
    for (const line of lines) {
      line.at = line.at === undefined ? undefined : places[line.at];
      if (line.at !== undefined) line.by = event;
    }
    if (lines.every(({ at }) => at === undefined)) break;
    newer = older;
  }
  return lines.flatMap(({ text, by }, index) =>
    by
      ? [
          {
            line: index + 1,
            text: readable(text),
            version: by.version,
            change: by.change,
            user: by.user,
            time: new Date(by.time).toISOString(),
          },
        ]
      : [],
  );
}

export function blame(db: Database, file: string, options: TaskOptions & { at?: At } = {}): Promise<BlamedLine[]> {
  return db.read(options, (context) =>
    blameOf(context, fileVersion(context, oneItem(context, file, { at: options.at, kind: "file" }))),
  );
}
