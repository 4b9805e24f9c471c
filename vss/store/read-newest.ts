import { sha256 } from "../base/checksum.js";
import { isMissing } from "../base/errors.js";
import type { Fingerprint } from "./content.js";
import { isUnsettled } from "./current-file.js";
import { readInto } from "./files.js";
import { type Disk, dataFile, type Letter, on, otherLetter } from "./layout.js";
import type { Physical } from "./physical.js";

type Newest = Fingerprint & { physical: Physical; version: number };

function readAs(disk: Disk, wanted: Newest, letter: Letter): Buffer | undefined {
  const room = Buffer.allocUnsafe(wanted.size + 1);
  try {
    if (readInto(disk.fs, on(disk, dataFile(wanted.physical, letter)), room) !== wanted.size) return undefined;
  } catch (error) {
    // The log knows better which file to ask for, and how long to wait for it.
    if (isMissing(error) || isUnsettled(error)) return undefined;
    throw error;
  }
  const bytes = room.subarray(0, wanted.size);
  return sha256(bytes) === wanted.sha256 ? bytes : undefined;
}

/**
 * A small version, if one of the file's data files holds it. Its hash proves it, which spares reading the log to learn
 * the letter, and makes no matter of what writers are doing.
 */
export function readNewest(disk: Disk, wanted: Newest): Buffer | undefined {
  const likely = wanted.version % 2 === 1 ? "a" : "b";
  return readAs(disk, wanted, likely) ?? readAs(disk, wanted, otherLetter(likely));
}
