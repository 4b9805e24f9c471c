import { isUtf8 } from "node:buffer";
import { createRequire } from "node:module";
import type Iconv from "iconv-lite";
import { invalidArgument } from "./errors.js";

/** How a text file was saved, so that it can be written back the same way. */
export interface TextForm {
  encoding: string;
  bom: boolean;
}

const MARKS: ReadonlyArray<[encoding: string, mark: Buffer]> = [
  ["utf-32le", Buffer.from([0xff, 0xfe, 0, 0])],
  ["utf-32be", Buffer.from([0, 0, 0xfe, 0xff])],
  ["utf-8", Buffer.from([0xef, 0xbb, 0xbf])],
  ["utf-16le", Buffer.from([0xff, 0xfe])],
  ["utf-16be", Buffer.from([0xfe, 0xff])],
];

/** Loaded on first use: its tables would slow every command's start. */
export function codePages(): typeof Iconv {
  return createRequire(import.meta.url)("iconv-lite");
}

/** UTF-16 without a byte-order mark shows as mostly Latin text whose every other byte is zero. */
function unmarkedUtf16(bytes: Buffer): string | undefined {
  const pairs = Math.min(bytes.length >> 1, 2048);
  if (pairs < 2 || !bytes.subarray(0, pairs * 2).includes(0)) return undefined;
  const isLatin = (unit: number): boolean => unit < 0x100 && (unit >= 0x20 || unit === 9 || unit === 10 || unit === 13);
  let little = 0;
  let big = 0;
  for (let at = 0; at < pairs * 2; at += 2) {
    if (bytes.readUInt16LE(at) === 0) return undefined;
    if (isLatin(bytes.readUInt16LE(at))) little++;
    if (isLatin(bytes.readUInt16BE(at))) big++;
  }
  if (Math.max(little, big) < pairs * 0.6) return undefined;
  return little > big ? "utf-16le" : "utf-16be";
}

/** The Unicode form that the start of a file announces or shows. Plain UTF-8 and code pages give undefined. */
export function unicodeForm(bytes: Buffer): TextForm | undefined {
  const marked = MARKS.find(([, mark]) => bytes[0] === mark[0] && bytes.subarray(0, mark.length).equals(mark));
  if (marked) return { encoding: marked[0], bom: true };
  const encoding = unmarkedUtf16(bytes);
  return encoding === undefined ? undefined : { encoding, bom: false };
}

/** Decodes a text file as people save it. Bytes that are no Unicode form are read in `codePage`. */
export function decodeText(
  bytes: Buffer,
  codePage = process.env.VSS_CODE_PAGE || "windows-1252",
): TextForm & { text: string } {
  const form = unicodeForm(bytes) ?? { encoding: isUtf8(bytes) ? "utf-8" : codePage, bom: false };
  if (form.encoding === codePage) checkEncoding(codePage);
  const text = form.encoding === "utf-8" ? bytes.toString("utf8") : codePages().decode(bytes, form.encoding);
  return { ...form, text: text.replace(/^\uFEFF+/, "") };
}

export function encodeText(text: string, form: TextForm): Buffer {
  const marked = form.bom ? `\uFEFF${text}` : text;
  return form.encoding === "utf-8" ? Buffer.from(marked) : codePages().encode(marked, form.encoding);
}

/** The lines of a settings or definition file: any line end, and nothing from a DOS end-of-file mark on. */
export function linesOf(text: string): string[] {
  const end = text.indexOf("\x1a");
  return (end < 0 ? text : text.slice(0, end)).split(/\r{0,2}\n|\r/);
}

/** Makes control characters visible, so that stored text cannot drive a terminal. Line feeds and tabs stay. */
export function printable(text: string): string {
  return text.replace(/[^\P{Cc}\n\t]|[\u202a-\u202e\u2066-\u2069]/gu, (character) => {
    const code = character.charCodeAt(0).toString(16);
    return code.length > 2 ? `\\u${code}` : `\\x${code.padStart(2, "0")}`;
  });
}

/** Stored text stays text: it can neither drive the terminal nor pass for a line of its own. */
export function safeLine(line: string): string {
  return /^[\t -~]*$/.test(line) ? line : printable(line).replaceAll("\n", "\\n");
}

/** "1 file", "2 files". */
export function plural(amount: number, noun: string, many = `${noun}s`): string {
  return `${amount} ${amount === 1 ? noun : many}`;
}

export function formatBytes(bytes: number): string {
  const power = Math.min(4, Math.floor(Math.log2(Math.max(bytes, 1)) / 10));
  return power === 0 ? plural(bytes, "byte") : `${(bytes / 1024 ** power).toFixed(1)} ${"KMGT"[power - 1]}iB`;
}

/** What names are compared by: without regard to case or Unicode normal form. */
export function foldName(name: string): string {
  if (/^[ -~]*$/.test(name)) return name.toLowerCase();
  return name.normalize("NFD").toLowerCase().toUpperCase().toLowerCase().normalize("NFC");
}

/** By code unit, so that an order never depends on the machine's language. */
export function compareText(a: string, b: string): number {
  return a < b ? -1 : a > b ? 1 : 0;
}

export function checkEncoding(name: string | undefined): void {
  if (name === undefined || codePages().encodingExists(name)) return;
  throw invalidArgument(`${name} is not a known encoding.`, "Give one such as windows-1252, cp437, gbk or shift_jis.");
}

/** One argument of a command that we advise, quoted so that pasting it runs nothing else. */
export function shellWord(word: string): string {
  if (process.platform === "win32") return /^[\w./:=\\-]+$/.test(word) ? word : `"${word.replaceAll('"', '""')}"`;
  return /^[\w./:=-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`;
}

/** As much of the text as fits, ending on a whole character. */
export function cutToBytes(text: string, limit: number): string {
  const { read } = new TextEncoder().encodeInto(text, new Uint8Array(limit));
  return text.slice(0, read);
}
