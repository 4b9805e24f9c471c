import { sha256 } from "../../base/checksum.js";
import { using } from "../../base/cleanup.js";
import { isMissing } from "../../base/errors.js";
import { type Disk, pathIn } from "../../disk/disk.js";
import { isUnsettled } from "../data-folder/current-file.js";
import type { Fingerprint } from "../format/digest.js";
import { dataFile, likelyLetter, otherLetter } from "../format/layout.js";
import type { Physical } from "../format/physical.js";
import type { ReadAhead } from "./read-ahead.js";

type Newest = Fingerprint & { physical: Physical; version: number };

/** Where small files are read from. Another thread has read nothing ahead. */
export interface SmallFiles {
  disk: Disk;
  ahead?: ReadAhead;
}

/** Its first `size` bytes. To look for more would cost a call, and is Analyze's job. */
function readData(disk: Disk, name: string, size: number): Buffer | undefined {
  const bytes = Buffer.allocUnsafe(size);
  try {
    return using(disk.fs.open(pathIn(disk, name), "read"), (file) => file.read(bytes, 0)) === size ? bytes : undefined;
  } catch (error) {
    // The log knows better which file to ask for, and how long to wait for it.
    if (isMissing(error) || isUnsettled(error)) return undefined;
    throw error;
  }
}

/**
 * A small version, if one of the file's data files holds it. Its hash proves it, which spares reading the log to learn
 * the letter, and makes no matter of what writers are doing.
 */
export function readNewest({ disk, ahead }: SmallFiles, wanted: Newest): Buffer | undefined {
  const likely = likelyLetter(wanted.version);
  const [first, second] = [dataFile(wanted.physical, likely), dataFile(wanted.physical, otherLetter(likely))];
  const proved = (bytes: Buffer | undefined): Buffer | undefined =>
    bytes && sha256(bytes) === wanted.sha256 ? bytes : undefined;
  return (
    ahead?.content(wanted.sha256) ??
    proved(ahead?.file(first) ?? ahead?.file(second)) ??
    proved(readData(disk, first, wanted.size)) ??
    proved(readData(disk, second, wanted.size))
  );
}
