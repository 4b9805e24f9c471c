// Holds one file against the tests of its section in a detection rule.
import type { Task } from "../../base/task.js";
import { codePages } from "../../base/text.js";
import type { FileTest } from "../model/model.js";
import type { ScannedFile } from "./scanned-file.js";

const WIDTHS = { byte: 1, word: 2, long: 4 };

/** How the definition was saved says nothing about the scanned file, so both usual encodings count. */
function encodingsOf(text: string): Buffer[] {
  const utf8 = Buffer.from(text);
  if (utf8.length === text.length) return [utf8];
  const ansi = codePages().encode(text, "windows-1252");
  return codePages().decode(ansi, "windows-1252") === text ? [utf8, ansi] : [utf8];
}

async function passes(file: ScannedFile, test: FileTest, task: Task): Promise<boolean> {
  const { size, mtimeMs } = file.stats;
  const mtime = new Date(Math.round(mtimeMs));
  switch (test.kind) {
    case "size":
      return size === test.bytes;
    case "date": {
      const year = test.year < 100 ? mtime.getFullYear() % 100 : mtime.getFullYear();
      return year === test.year && mtime.getMonth() + 1 === test.month && mtime.getDate() === test.day;
    }
    case "time":
      return mtime.getHours() === test.hour && mtime.getMinutes() === test.minute;
    case "token":
      return encodingsOf(test.text).some((bytes) => file.read(test.offset, bytes.length)?.equals(bytes));
    case "checksum":
    case "crc": {
      const digest = await file.digest(test.offset, test.length, task);
      if (!digest) return false;
      const { sum, xmodem, ccittFalse, kermit } = digest;
      return (test.kind === "crc" ? [xmodem, ccittFalse, kermit] : [sum, sum % 0x10000]).includes(test.value);
    }
    default:
      return file.read(test.offset, WIDTHS[test.kind])?.readUIntLE(0, WIDTHS[test.kind]) === test.value;
  }
}

export async function passesAll(file: ScannedFile, tests: readonly FileTest[], task: Task): Promise<boolean> {
  for (const test of tests) if (!(await passes(file, test, task))) return false;
  return true;
}
