// Says what each file under data/ is.

import { type Disk, pathIn } from "../../disk/disk.js";
import { isDeletedButOpen } from "../../disk/file-operations.js";
import type { FolderEntry } from "../../disk/file-system.js";
import { entriesOf } from "../../disk/scheduler/overlapped-operations.js";
import { schedulerOf } from "../../disk/scheduler/scheduler.js";
import { INDEXES } from "../format/index-rows.js";
import {
  BACKUP,
  CHANGES,
  COUNTER_FILE,
  FOLDED_JOURNAL,
  isTemporaryFolder,
  LOCKS,
  LOGGED_IN,
  PACK,
  SUCCESSOR_HINT,
  TOUCHED,
  VERSION_FILE,
} from "../format/layout.js";
import { isPhysical, type Physical } from "../format/physical.js";
import { TABLE_NAMES, tableFiles } from "../format/tables.js";

export interface Inventory {
  /** Logs and data files in their right places, by item. */
  items: Map<Physical, string[]>;
  /** Ours by name, but in the wrong case or folder. */
  misplaced: Array<{ file: string; belongs: string; physical: Physical | undefined }>;
  /** Temporary files and folders of commands that were interrupted, or are still running. */
  leftovers: string[];
  foreign: string[];
  packs: string[];
}

const SYSTEM_FILES = new Set([
  VERSION_FILE,
  COUNTER_FILE,
  FOLDED_JOURNAL,
  ...TABLE_NAMES.flatMap(tableFiles),
  ...INDEXES.map(({ file }) => file),
]);
const OTHER_FILES = new RegExp(`^(${TOUCHED}/\\d+\\.dat|${CHANGES}/[1-9]\\d*/(record|${PACK}))$`);

const IN_A_CHANGE = /^changes\/[^/]+\//i;
const STAGED = /^changes\/(stage|dead)-\w+$/i;

type Listings = ReadonlyMap<string, FolderEntry[]>;

const IN_ITS_PLACE = /^([a-z])\/\1[a-z]{7}(?:\.[ab])?$/;

function classify(inventory: Inventory, file: string): void {
  if (isDeletedButOpen(file)) return;
  const item = file.slice(2, 10);
  if (IN_ITS_PLACE.test(file) && isPhysical(item)) {
    const files = inventory.items.get(item);
    if (files) files.push(file);
    else inventory.items.set(item, [file]);
    return;
  }
  const lower = file.toLowerCase();
  const [, physical, extension = ""] = /^(?:[a-z]\/)?([a-z]{8})(\.[ab])?$/.exec(lower) ?? [];
  const belongs = isPhysical(physical) ? `${physical.charAt(0)}/${physical}${extension}` : lower;
  if (!isPhysical(physical) && !SYSTEM_FILES.has(lower) && !OTHER_FILES.test(lower)) {
    inventory[/\.[0-9a-f]{12}\.tmp$/.test(file) ? "leftovers" : "foreign"].push(file);
  } else if (file !== belongs)
    inventory.misplaced.push({ file, belongs, physical: isPhysical(physical) ? physical : undefined });
}

/** The listings of these folders and all below them, but for the folders that writers work in. */
async function listBelow(disk: Disk, tops: readonly string[], known: Listings): Promise<Map<string, FolderEntry[]>> {
  const io = schedulerOf(disk);
  const listings = new Map<string, FolderEntry[]>();
  for (let level = tops; level.length > 0; ) {
    await io.each(level, async (folder) =>
      listings.set(folder, known.get(folder) ?? (await entriesOf(io, pathIn(disk, folder)))),
    );
    level = level.flatMap((folder) =>
      (listings.get(folder) ?? []).flatMap(({ name, isFolder }) => {
        const isEntered = isFolder && !IN_A_CHANGE.test(`${folder}/`) && !STAGED.test(`${folder}/${name}`);
        return isEntered ? [`${folder}/${name}`] : [];
      }),
    );
  }
  return listings;
}

function classifyFolder(inventory: Inventory, listings: Listings, folder: string): void {
  const isChange = IN_A_CHANGE.test(`${folder}/`);
  for (const { name, isFolder } of listings.get(folder) ?? []) {
    const path = `${folder}/${name}`;
    if (!isFolder && isChange && name === PACK) inventory.packs.push(path);
    if (!isFolder) classify(inventory, path);
    else if (listings.has(path)) classifyFolder(inventory, listings, path);
    else if (isTemporaryFolder(name)) inventory.leftovers.push(path);
    else if (name !== SUCCESSOR_HINT) inventory.foreign.push(path);
  }
}

/** `known` are listings that have just been made. */
export async function takeInventory(disk: Disk, known: Listings = new Map()): Promise<Inventory> {
  const inventory: Inventory = { items: new Map(), misplaced: [], leftovers: [], foreign: [], packs: [] };
  const entries = disk.fs.list(disk.path);
  const isOurs = ({ name, isFolder }: FolderEntry): boolean =>
    isFolder && ![BACKUP, LOCKS, LOGGED_IN].includes(name.toLowerCase());
  const listings = await listBelow(
    disk,
    entries.filter(isOurs).map(({ name }) => name),
    known,
  );
  for (const { name, isFolder } of entries) {
    if (isFolder) classifyFolder(inventory, listings, name);
    else classify(inventory, name);
  }
  // Where the file system ignores case, a name in another case is the same file and does no harm.
  const ignoresCase = (): boolean => [CHANGES, CHANGES.toUpperCase()].every((name) => disk.fs.stat(pathIn(disk, name)));
  if (inventory.misplaced.length > 0 && ignoresCase()) {
    for (const { file } of inventory.misplaced.splice(0)) classify(inventory, file.toLowerCase());
  }
  return inventory;
}
