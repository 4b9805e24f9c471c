// Reads ahead for a backup, in the source and in the copy. Only the items' own files are asked for, never a pack.
import type { Task } from "../../base/task.js";
import { pathIn } from "../../disk/disk.js";
import { hasCaches } from "../../disk/network/stale-caches.js";
import { entriesOf } from "../../disk/scheduler/overlapped-operations.js";
import { schedulerOf } from "../../disk/scheduler/scheduler.js";
import { byFolder, isWorthListing } from "../../store/data-folder/item-folders.js";
import { pageFile, pageOf } from "../../store/derived/last-commit-pages.js";
import { NAMES, NEWEST } from "../../store/format/index-rows.js";
import type { LoggedEvent } from "../../store/format/log-writer.js";
import { indexOf, type Physical } from "../../store/format/physical.js";
import { TABLE_NAMES, tableFiles } from "../../store/format/tables.js";
import type { Need } from "../../store/read/read-ahead.js";
import type { Snapshot } from "../../store/read/snapshot.js";
import { type Copying, filesOf } from "./copy-item.js";

/** The size of the data file that the events leave, or undefined if they leave it as it was. */
function newDataBytes(added: readonly LoggedEvent[]): number | undefined {
  const last = added.findLast(({ event }) => ["version", "entry", "create"].includes(event.type))?.event;
  return last && (last.type === "version" ? last.size : 0);
}

/** Which of the items' files are there. A listing spares asking for each name, where that is a round trip. */
async function filesIn({ disk, head }: Snapshot, items: readonly Physical[], task: Task): Promise<Set<string>> {
  const io = schedulerOf(disk);
  const present = new Set<string>();
  const unknown: string[] = [];
  const list = async ([folder, inside]: [string, Physical[]]): Promise<void> => {
    if (hasCaches(disk) && isWorthListing(inside.length, head.commit.lastPhysical))
      for (const { name } of await entriesOf(io, pathIn(disk, folder))) present.add(`${folder}/${name.toLowerCase()}`);
    else for (const item of inside) unknown.push(...filesOf(item));
  };
  await io.each(
    byFolder(items, (item) => item),
    list,
    task,
  );
  await io.each(unknown, async (name) => (await io.stat(pathIn(disk, name))) && present.add(name), task);
  return present;
}

/** What a first backup is certain to read beside the items. It is held until their first batch ends. */
export function loadSystemFiles({ source, task }: Copying): Promise<void> {
  const { marks, lastPhysical } = source.head.commit;
  const tables = TABLE_NAMES.filter((name) => marks[name] !== undefined).map((name) => tableFiles(name)[0]);
  const pages = Array.from({ length: pageOf(lastPhysical) + 1 }, (_, page) => pageFile(page));
  return source.files.ahead.loadFiles([...tables, NAMES.file, NEWEST.file, ...pages], task);
}

/** The items in order, each given while its small files are in memory, with the names that the copy has. */
export async function* loadedItems(
  { source, copy, task }: Copying,
  items: readonly Physical[],
  added: ReadonlyMap<Physical, readonly LoggedEvent[]>,
): AsyncGenerator<{ batch: Physical[]; present: ReadonlySet<string> }> {
  const present = copy ? await filesIn(copy, items, task) : new Set<string>();
  const dataBytes = (item: Physical): number | undefined => newDataBytes(added.get(item) ?? []);
  const inSource = (physical: Physical): Need => ({ physical, log: true, dataBytes: dataBytes(physical) });
  // A data file that stays is proved again.
  const inCopy = (physical: Physical): Need | undefined =>
    copy && indexOf(physical) <= indexOf(copy.head.commit.lastPhysical)
      ? { physical, log: true, dataBytes: dataBytes(physical) === undefined ? 0 : undefined }
      : undefined;
  for await (const loaded of source.files.ahead.batches(items, inSource, task)) {
    for await (const batch of copy?.files.ahead.batches(loaded, inCopy, task) ?? [loaded]) yield { batch, present };
  }
}
