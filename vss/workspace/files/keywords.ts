// Keyword expansion. Only working files are expanded: a check-in takes the values out again, so they never show as an
// edit, in a diff or in a merge.
import type { Context } from "../../repository/database/database.js";
import { parentPath, wildcard } from "../../repository/model/paths.js";
import { contentOf, type FileVersion, isBinary } from "../../repository/select/file-versions.js";
import { fromRaw, toRaw } from "../../repository/text/raw-text.js";
import { eventsOfType } from "../../store/format/events.js";
import type { VersionEvent } from "../../store/read/read-version.js";

const NAMES = "Archive|Author|Date|Header|JustDate|Log|Logfile|Modtime|Revision|Workfile";
const KEYWORD = new RegExp(`\\$(${NAMES})(?::[^$\\r\\n]*)?\\$`, "g");
const LOG_LINE = /^([^\r\n]{0,80}?)\$Log(?::[^$\r\n]*)?\$[^\r\n]*(\r?\n)/m;

export function hasKeywords(context: Context, file: FileVersion): boolean {
  if (!context.db.files.shared.mentions("Keyword_Masks")) return false;
  const masks = context.db.files.shared.value("Keyword_Masks", parentPath(file.path));
  if (masks === undefined || !masks.split(/[,;]/).some((mask) => wildcard(mask.trim())(file.name))) return false;
  return !isBinary(context, file);
}

/** Applies `change` to the text before `$NoKeywords`. Bytes that it leaves alone stay exactly as they were. */
function rewrite(bytes: Buffer, change: (raw: string) => string): Buffer {
  const text = toRaw(bytes);
  if (!text) return bytes;
  const stop = text.raw.search(/\$NoKeywords(:[^$\r\n]*)?\$/);
  const [before, after] = stop < 0 ? [text.raw, ""] : [text.raw.slice(0, stop), text.raw.slice(stop)];
  return fromRaw({ ...text, raw: change(before) + after });
}

const asRaw = (text: string): string => Buffer.from(text).toString("latin1");
/** A dollar sign or a line end inside a value would end the keyword early. */
const asValue = (text: string): string => asRaw(text).replace(/[$\r\n]/g, "_");
/** UTC, so that everyone gets the same bytes. */
const utc = (time: number): string => `${new Date(time).toISOString().slice(0, 19).replace("T", " ")}Z`;

function versionsUpTo({ snapshot }: Context, file: FileVersion): VersionEvent[] {
  return eventsOfType(snapshot.events(file.physical), "version")
    .filter(({ version }) => version <= file.version)
    .reverse();
}

/** The lines that follow `$Log` for one version, each starting as the keyword's own line does. */
function logEntry({ version, time, user, comment }: VersionEvent, prefix: string, lineEnd: string): string {
  const lines = ["", `${version}  ${utc(time)}  ${user}`, ...(comment ? comment.split(/\r\n|\r|\n/) : [])];
  // A user's comment must not close the source comment that it stands in, nor hold a keyword.
  const safe = (line: string): string => asValue(line).replace(/\*\/|-->|\*\)|#>/g, (close) => [...close].join(" "));
  const start = prefix.replace(/^\xef\xbb\xbf/, "").replace(/^(\s*)\/\*/, "$1 *");
  return lines.map((line) => (start + safe(line)).replace(/[ \t]+$/, "") + lineEnd).join("");
}

function afterLogLine(raw: string, change: (rest: string, prefix: string, lineEnd: string) => string): string {
  const found = LOG_LINE.exec(raw);
  if (!found) return raw;
  const end = found.index + found[0].length;
  return raw.slice(0, end) + change(raw.slice(end), found[1] ?? "", found[2] ?? "\n");
}

export function expandKeywords(context: Context, file: FileVersion, bytes: Buffer): Buffer {
  const versions = versionsUpTo(context, file);
  const [path, user, date] = [asValue(file.path.slice(1)), asValue(versions[0]?.user ?? ""), utc(file.time)];
  const values: Record<string, string> = {
    Archive: path,
    Author: user,
    Date: date,
    Header: `${path} ${file.version} ${date} ${user}`,
    JustDate: date.slice(0, 10),
    Log: path,
    Logfile: path,
    Modtime: utc(file.mtime),
    Revision: String(file.version),
    Workfile: asValue(file.name),
  };
  return rewrite(bytes, (raw) =>
    afterLogLine(
      raw.replace(KEYWORD, (_, name) => `$${name}: ${values[name]} $`),
      (rest, prefix, lineEnd) => versions.map((event) => logEntry(event, prefix, lineEnd)).join("") + rest,
    ),
  );
}

/** Takes out what `expandKeywords` put in for this version or an earlier one. */
export function collapseKeywords(context: Context, file: FileVersion, bytes: Buffer): Buffer {
  const withoutLog = (text: string, prefix: string, lineEnd: string): string =>
    versionsUpTo(context, file).reduce((rest, event) => {
      const entry = logEntry(event, prefix, lineEnd);
      return rest.startsWith(entry) ? rest.slice(entry.length) : rest;
    }, text);
  return rewrite(bytes, (raw) => afterLogLine(raw, withoutLog).replace(KEYWORD, (_, name) => `$${name}: $`));
}

/** A version's bytes with its keywords emptied, which is how a diff or a merge must see every side. */
export async function collapsedContent(context: Context, file: FileVersion): Promise<Buffer> {
  const bytes = await contentOf(context, file);
  return hasKeywords(context, file) ? collapseKeywords(context, file, bytes) : bytes;
}
