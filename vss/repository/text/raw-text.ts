// Text in any encoding as "raw" lines, for comparing and merging without guessing a code page. A raw string has one
// character for each byte. UTF-16 and UTF-32 are turned into UTF-8 first, and back afterwards.
import { decodeText, encodeText, type TextForm, unicodeForm } from "../../base/text.js";

export interface RawText {
  raw: string;
  /** Undefined for bytes that are taken as they are. */
  form: TextForm | undefined;
}

/** From the start of a file: a zero byte, other than in UTF-16 or UTF-32. */
export function looksBinary(start: Buffer): boolean {
  const sample = start.subarray(0, 8192);
  if (!sample.includes(0)) return false;
  const form = unicodeForm(sample);
  return !form || form.encoding === "utf-8" || decodeText(sample).text.includes("\0");
}

/** Undefined for Unicode text that would not come back byte for byte. */
export function toRaw(bytes: Buffer): RawText | undefined {
  const form = unicodeForm(bytes);
  if (!form || form.encoding === "utf-8") return { raw: bytes.toString("latin1"), form: undefined };
  const text = { raw: Buffer.from(decodeText(bytes).text).toString("latin1"), form };
  return fromRaw(text).equals(bytes) ? text : undefined;
}

export function fromRaw({ raw, form }: RawText): Buffer {
  const bytes = Buffer.from(raw, "latin1");
  return form ? encodeText(decodeText(bytes).text, form) : bytes;
}

/** For people to read. Bytes that are not UTF-8 are shown as Windows-1252. */
export function readable(raw: string): string {
  return /^[ -~\t\r\n]*$/.test(raw) ? raw : decodeText(Buffer.from(raw, "latin1")).text;
}

/** Each with its line end, so that joining them gives the text back. */
export function splitLines(raw: string): string[] {
  return raw.match(/[^\n]*\n|[^\n]+/g) ?? [];
}

export function withoutLineEnd(line: string): string {
  return line.replace(/\r?\n$/, "");
}
