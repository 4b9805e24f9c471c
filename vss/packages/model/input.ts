// Reads and decodes definition files and MIFs, within limits.
import { explain, limitExceeded, VssError } from "../../base/errors.js";
import { decodeText, linesOf, printable } from "../../base/text.js";
import { nodeFileSystem } from "../../disk/node/node-file-system.js";

export const MAX_FILE_BYTES = 4 * 1024 * 1024;
export const MAX_NESTING = 64;

export interface ReadOptions {
  /** The file's name, for messages. */
  source?: string;
  /** For files that are in no Unicode form. The default is Windows-1252. */
  codePage?: string;
}

/** One byte past the limit at most, so that a huge file or an endless pipe costs no more. */
export function readStart(path: string): Buffer {
  try {
    return nodeFileSystem.readStart(path, MAX_FILE_BYTES + 1);
  } catch (error) {
    throw explain(error);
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
