// Settings files as Windows people save them. Edits change one line and leave the rest, comments included, alone.
import { dirname } from "node:path";
import { limitExceeded, VssError } from "../../base/errors.js";
import { decodeText, encodeText, linesOf } from "../../base/text.js";
import { readFile } from "../../disk/file-operations.js";
import type { FileSystem } from "../../disk/file-system.js";
import { findPath } from "./path-in-any-case.js";

const MAX_BYTES = 4 << 20;
const MAX_INCLUDE_DEPTH = 64;
const INCLUDE = "#include";

export interface IniEntry {
  /** Empty above the first section. */
  section: string;
  key: string;
  value: string;
  line: number;
}

/** Keys ignore case and spacing: `Dir (PC1)` is `dir(pc1)`. */
export function foldKey(key: string): string {
  return key.replace(/\s+/g, "").toLowerCase();
}

export function foldSection(section: string): string {
  const folded = section.normalize("NFC").toLowerCase().replaceAll("\\", "/");
  return folded.startsWith("$") ? folded.replace(/^\$\/*/, "$/").replace(/(?<!\$)\/+$/, "") : folded;
}

/** A semicolon after a space starts a comment, except inside quotes. */
function splitValue(raw: string): { value: string; comment: string } {
  const [, quoted, afterQuote] = /^\s*"([^"]*)"(\s*(?:;.*)?)$/.exec(raw) ?? [];
  if (quoted !== undefined) return { value: quoted, comment: afterQuote ?? "" };
  const at = raw.search(/\s;/);
  return at < 0 ? { value: raw.trim(), comment: "" } : { value: raw.slice(0, at).trim(), comment: raw.slice(at) };
}

function sectionOf(line: string): string | undefined {
  return /^\[(.*)\]\s*(?:;.*)?$/.exec(line.trim())?.[1]?.trim();
}

function parseLines(lines: readonly string[]): IniEntry[] {
  const entries: IniEntry[] = [];
  let section = "";
  for (const [index, raw] of lines.entries()) {
    const line = raw.trim();
    const equals = line.indexOf("=");
    const heading = sectionOf(line);
    if (heading !== undefined) section = heading;
    else if (/^#include\s/i.test(line)) {
      entries.push({ section, key: INCLUDE, value: splitValue(line.slice(INCLUDE.length)).value, line: index + 1 });
    } else if (equals > 0 && !/^[;#]/.test(line)) {
      const { value } = splitValue(line.slice(equals + 1));
      entries.push({ section, key: line.slice(0, equals).trim(), value, line: index + 1 });
    }
  }
  return entries;
}

/** The entries of one file. An `#include` line comes back as an entry with that key. */
export function readIni(bytes: Buffer, codePage?: string): IniEntry[] {
  return parseLines(linesOf(decodeText(bytes, codePage).text));
}

export function readIniBytes(fs: FileSystem, path: string): Buffer {
  if ((fs.stat(path)?.size ?? 0) > MAX_BYTES) throw limitExceeded(`The size of ${path}`, "4 MiB for an ini file", path);
  return readFile(fs, path);
}

/** The entries of a file, with those of the files that it includes in their place. */
export function loadIni(fs: FileSystem, path: string, codePage?: string): IniEntry[] {
  let files = 0;
  const load = (file: string, depth: number): IniEntry[] => {
    // The count stops files that include each other many times over without nesting deeply.
    if (depth > MAX_INCLUDE_DEPTH || ++files > MAX_INCLUDE_DEPTH ** 2) {
      throw limitExceeded(`The nesting of #include lines in ${file}`, "64 (do files include each other?)", file);
    }
    return readIni(readIniBytes(fs, file), codePage).flatMap((entry) => {
      if (entry.key !== INCLUDE) return [entry];
      const included = findPath(fs, dirname(file), entry.value);
      if (fs.stat(included)?.isFolder !== false) {
        throw new VssError("BAD_SETTING", `${file}, line ${entry.line}: the included file ${entry.value} is missing.`, {
          item: file,
          hint: "Put the file back, or remove the #include line.",
        });
      }
      return load(included, depth + 1).map((inner) => ({ ...inner, section: inner.section || entry.section }));
    });
  };
  return load(path, 0);
}

/** The last entry for the key wins. */
export function iniValue(entries: readonly IniEntry[], key: string, section = ""): string | undefined {
  const [wantedKey, wantedSection] = [foldKey(key), foldSection(section)];
  return entries.findLast((entry) => foldKey(entry.key) === wantedKey && foldSection(entry.section) === wantedSection)
    ?.value;
}

/** Where a new key of the section goes: after its last line that is not blank. Adds the section if need be. */
function insertionPoint(lines: string[], section: string): number {
  const isHeading = (line: string): boolean => foldSection(sectionOf(line) ?? "") === foldSection(section);
  const start = section === "" ? 0 : lines.findLastIndex(isHeading) + 1;
  if (section !== "" && start === 0) return lines.push(...(lines.length > 0 ? [""] : []), `[${section}]`);
  let end = lines.findIndex((line, index) => index >= start && sectionOf(line) !== undefined);
  if (end < 0) end = lines.length;
  while (end > start && lines[end - 1]?.trim() === "") end--;
  return end;
}

/** The file with one key set, or removed when `value` is undefined, in the encoding and line ends that it had. */
export function editIni(bytes: Buffer, section: string, key: string, value: string | undefined): Buffer {
  if (/[\r\n]/.test(`${section}${key}${value}`)) {
    throw new VssError("BAD_SETTING", `The setting ${key} cannot hold a line break.`);
  }
  // Bytes that the code page has no letter for would not be written back, so such a file is edited as bytes.
  const guessed = decodeText(bytes);
  const codePage = guessed.text.includes("\uFFFD") ? "latin1" : undefined;
  const decoded = codePage ? decodeText(bytes, codePage) : guessed;
  const lines = linesOf(decoded.text);
  if (lines.at(-1) === "") lines.pop();
  const found = parseLines(lines).filter(
    (entry) => foldKey(entry.key) === foldKey(key) && foldSection(entry.section) === foldSection(section),
  );
  const last = found.at(-1);
  const written = value !== undefined && splitValue(` ${value}`).value !== value ? `"${value}"` : value;
  if (written === undefined) for (const entry of found.reverse()) lines.splice(entry.line - 1, 1);
  else if (last) {
    const old = lines[last.line - 1] ?? "";
    const equals = old.indexOf("=");
    lines[last.line - 1] = `${old.slice(0, equals)}= ${written}${splitValue(old.slice(equals + 1)).comment}`;
  } else lines.splice(insertionPoint(lines, section), 0, `${key} = ${written}`);

  const lineEnd = /\r\n|\n|\r/.exec(decoded.text)?.[0] ?? "\r\n";
  const text = lines.map((line) => line + lineEnd).join("");
  const encoded = encodeText(text, decoded);
  // A code page cannot hold every name.
  return decodeText(encoded, codePage).text === text ? encoded : encodeText(text, { encoding: "utf-8", bom: true });
}
