// Says what each file under data/ is.
import { unlessMissing } from "../../base/errors.js";
import { filesBelow, isDeletedButOpen } from "../files.js";
import { INDEXES } from "../index-rows.js";
import {
  BACKUP,
  CHANGES,
  COUNTER_FILE,
  type Disk,
  FOLDED_JOURNAL,
  LOCKS,
  LOGGED_IN,
  on,
  SUCCESSOR_HINT,
  TOUCHED,
  VERSION_FILE,
} from "../layout.js";
import { isPhysical, type Physical } from "../physical.js";
import { isTemporaryFolder } from "../sweep.js";
import { TABLE_NAMES, tableFiles } from "../tables.js";

export interface Inventory {
  /** Logs and data files in their right places, by item. */
  items: Map<Physical, string[]>;
  /** Ours by name, but in the wrong case or folder. */
  misplaced: Array<{ file: string; belongs: string; physical: Physical | undefined }>;
  /** Temporary files and folders of commands that were interrupted, or are still running. */
  leftovers: string[];
  foreign: string[];
}

const SYSTEM_FILES = new Set([
  VERSION_FILE,
  COUNTER_FILE,
  FOLDED_JOURNAL,
  ...TABLE_NAMES.flatMap(tableFiles),
  ...INDEXES.map(({ file }) => file),
]);
const OTHER_FILES = new RegExp(`^(${TOUCHED}/\\d+\\.dat|${CHANGES}/[1-9]\\d*/record)$`);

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

function classifyChanges(disk: Disk, inventory: Inventory, top: string): void {
  for (const change of unlessMissing(() => disk.fs.list(on(disk, top))) ?? []) {
    const folder = `${top}/${change.name}`;
    if (!change.isFolder) classify(inventory, folder);
    else if (/^(stage|dead)-\w+$/.test(change.name)) inventory.leftovers.push(folder);
    else {
      for (const { name, isFolder } of unlessMissing(() => disk.fs.list(on(disk, folder))) ?? []) {
        if (!isFolder) classify(inventory, `${folder}/${name}`);
        else if (isTemporaryFolder(name)) inventory.leftovers.push(`${folder}/${name}`);
        else if (name !== SUCCESSOR_HINT) inventory.foreign.push(`${folder}/${name}`);
      }
    }
  }
}

export function takeInventory(disk: Disk): Inventory {
  const inventory: Inventory = { items: new Map(), misplaced: [], leftovers: [], foreign: [] };
  for (const { name, isFolder } of disk.fs.list(disk.path)) {
    if (!isFolder) classify(inventory, name);
    else if (name.toLowerCase() === CHANGES) classifyChanges(disk, inventory, name);
    else if (![BACKUP, LOCKS, LOGGED_IN].includes(name.toLowerCase())) {
      for (const file of filesBelow(disk.fs, on(disk, name))) classify(inventory, `${name}/${file}`);
    }
  }
  // Where the file system ignores case, a name in another case is the same file and does no harm.
  const ignoresCase = (): boolean => [CHANGES, CHANGES.toUpperCase()].every((name) => disk.fs.stat(on(disk, name)));
  if (inventory.misplaced.length > 0 && ignoresCase()) {
    for (const { file } of inventory.misplaced.splice(0)) classify(inventory, file.toLowerCase());
  }
  return inventory;
}
