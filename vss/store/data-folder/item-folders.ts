// Work on many items, taken by the folders A to Z that they lie in.
import { DamageError } from "../../base/errors.js";
import { type Disk, pathIn } from "../../disk/disk.js";
import { entriesOf } from "../../disk/scheduler/overlapped-operations.js";
import { schedulerOf } from "../../disk/scheduler/scheduler.js";
import { logFile } from "../format/layout.js";
import { indexOf, type Physical } from "../format/physical.js";

const FOLDERS = 26;
/** A listing costs a few calls, and about one more for each so many items. */
const LISTING = { calls: 3, itemsPerCall: 20 };

export function byFolder<T>(items: readonly T[], physicalOf: (item: T) => Physical): Map<string, T[]> {
  const folders = new Map<string, T[]>();
  for (const item of items) {
    const folder = physicalOf(item).charAt(0);
    if (!folders.get(folder)?.push(item)) folders.set(folder, [item]);
  }
  return folders;
}

/** Whether listing a folder costs less than asking for that many of its names, in a database that ends with `last`. */
export function isWorthListing(names: number, last: Physical | undefined): boolean {
  return names > LISTING.calls + (last ? indexOf(last) : 0) / FOLDERS / LISTING.itemsPerCall;
}

/** For new items. A log that has such a name shows that the journal has lost its end. */
export function refuseNamesInUse(disk: Disk, items: readonly Physical[], last: Physical | undefined): Promise<void> {
  const io = schedulerOf(disk);
  return io.each(
    byFolder(items, (item) => item),
    async ([folder, inside]) => {
      const listed = isWorthListing(inside.length, last) && (await entriesOf(io, pathIn(disk, folder)));
      const names = listed && new Set(listed.map(({ name }) => name.toLowerCase()));
      for (const item of names ? inside.filter((one) => names.has(one)) : inside) {
        if (await io.stat(pathIn(disk, logFile(item))))
          throw new DamageError(`The next physical name, ${item}, is in use, but the journal does not know it.`);
      }
    },
  );
}
