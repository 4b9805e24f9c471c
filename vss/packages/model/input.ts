import { closeSync, openSync, readSync } from "node:fs";
import { explain, limitExceeded, VssError } from "../../base/errors.js";
import { decodeText, linesOf, printable } from "../../base/text.js";

export const MAX_FILE_BYTES = 4 * 1024 * 1024;
export const MAX_NESTING = 64;

export interface ReadOptions {
  /** The file's name, for messages. */
  source?: string;
  /** For files that are in no Unicode form. The default is Windows-1252. */
  codePage?: string;
}

/** At most `length` bytes, so that a huge file or an endless pipe costs no more than the limit. */
export function readStart(path: string, length = MAX_FILE_BYTES + 1): Buffer {
  let file: number | undefined;
  try {
    file = openSync(path, "r");
    const buffer = Buffer.allocUnsafe(length);
    let filled = 0;
    while (filled < length) {
      const read = readSync(file, buffer, filled, length - filled, null);
      if (read === 0) break;
      filled += read;
    }
    return buffer.subarray(0, filled);
  } catch (error) {
    // An error from read(2), such as for a folder, does not carry the path.
    throw explain(error instanceof Error ? Object.assign(error, { path }) : error);
  } finally {
    if (file !== undefined) closeSync(file);
  }
}

function decode(input: Buffer | string, codePage: string | undefined): { text: string; encoding?: string } {
  if (typeof input === "string") return { text: input.replace(/^\uFEFF+/, "") };
  try {
    return decodeText(input, codePage);
  } catch (cause) {
    const hint = "Name a code page such as windows-1252 or cp850.";
    throw new VssError("INVALID_ARGUMENT", `The code page ${codePage} is not known.`, { hint, cause });
  }
}

export interface DecodedLines {
  lines: string[];
  /** Whether Windows-1252 was taken for want of anything better. */
  isGuessed: boolean;
}

export function decodeLines(input: Buffer | string, what: string, { source, codePage }: ReadOptions): DecodedLines {
  if (Buffer.byteLength(input) > MAX_FILE_BYTES) throw limitExceeded(source ?? what, "4 MiB", source);
  const { text, encoding } = decode(input, codePage);
  return { lines: linesOf(text), isGuessed: codePage === undefined && encoding === "windows-1252" };
}

/** The form in which names are compared: without case or spaces. */
export function fold(name: string): string {
  return name.replace(/\s+/g, "").normalize("NFC").toLowerCase();
}

/** A piece of input, made short and safe enough for a message. */
export function excerpt(text: string): string {
  return printable(text.length > 60 ? `${text.slice(0, 60)}...` : text);
}
