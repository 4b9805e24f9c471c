// Reads an item's newest version from its .a or .b file.
import type { DataFolder } from "./data-folder.js";
import { unlessUnreadable, withByteFile } from "./format/byte-file.js";
import { dataCrc } from "./format/crc.js";
import type { FileItem } from "./format/model.js";
import type { Report } from "./format/problems.js";
import { undoTextMode } from "./format/text-mode.js";

/** SourceSafe's offsets are signed 32-bit numbers, so nothing larger can be its own. */
export const LARGEST_VERSION = 0x7fffffff;

function readProved(data: DataFolder, name: string, crc: number, report: Report): Buffer | undefined {
  const path = data.files.get(name);
  if (path === undefined) return undefined;
  const bytes = unlessUnreadable(
    () => withByteFile(path, (file) => (file.size > LARGEST_VERSION ? undefined : file.read(0, file.size))),
    (why) => report("data-missing", why),
  );
  if (!bytes || dataCrc(bytes) === crc) return bytes;
  const undone = undoTextMode(bytes, crc);
  if (undone) {
    report("text-mode", `A copy in text mode turned ${undone.damage} in ${name}. Undoing that makes its CRC match.`);
  }
  return undone?.bytes;
}

/** A file's newest version, only if it matches the CRC in the header. */
export function readNewest(data: DataFolder, item: FileItem, report: Report): Buffer | undefined {
  const named = `${item.physical}.${item.dataLetter}`;
  const other = `${item.physical}.${item.dataLetter === "a" ? "b" : "a"}`;
  const bytes = readProved(data, named, item.dataCrc, report);
  if (bytes) return bytes;
  const ofOtherLetter = readProved(data, other, item.dataCrc, report);
  if (ofOtherLetter) report("data-wrong-letter", `The header names ${named}, but it is ${other} that matches its CRC.`);
  else if (data.files.has(named)) report("data-crc", `The data file ${named} does not give the CRC in its header.`);
  else report("data-missing", `The data file ${named} is missing.`);
  return ofOtherLetter;
}
