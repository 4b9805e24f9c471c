// The Shadow setting: a plain folder that mirrors a project's newest files. Only files that we put there are removed.
import { dirname } from "node:path";
import { bestEffort, usingAsync } from "../../base/cleanup.js";
import { unlessMissing } from "../../base/errors.js";
import { count, mapOf, parseJson } from "../../base/shape.js";
import { Task } from "../../base/task.js";
import { uniqueName } from "../../base/unique-name.js";
import { ensureFolder, readFile } from "../../disk/file-operations.js";
import { moveOver, replaceFile } from "../../disk/network/replace-file.js";
import { endOf } from "../../store/format/events.js";
import type { JournalEntry } from "../../store/format/journal.js";
import { copyVersion } from "../../store/read/read-version.js";
import { Snapshot } from "../../store/read/snapshot.js";
import { Access } from "../database/access.js";
import type { Context, Database } from "../database/database.js";
import { ADMIN } from "../model/accounts.js";
import { type Item, itemAt, itemIn, listingOf, placesOf, ROOT_ITEM, trail } from "../model/items.js";
import { namesIn, type ProjectPath, pathBelow, ROOT_PATH, windowsObjection } from "../model/paths.js";
import { fileVersion } from "../select/file-versions.js";
import type { SettingsFiles } from "../settings/settings.js";

/** For each shadow folder, the change that it mirrors, so that it catches up after a missed update. */
const STATE_FILE = "shadow.json";

export function shadowFolders(files: SettingsFiles): Array<{ project: ProjectPath; folder: string }> {
  const everything = files.shared.value("Shadow");
  const set = [...(everything ? [{ project: ROOT_PATH, value: everything }] : []), ...files.shared.byProject("Shadow")];
  return set.map(({ project, value }) => ({ project, folder: files.path(value) }));
}

/** Everything below a project by its path from there, parents first. It reads no destroyed item's log. */
function treeOf({ view, snapshot }: Context, top: Item | undefined): Map<string, Item> {
  const tree = new Map<string, Item>(top ? [["", top]] : []);
  const discarded = top?.asOf ? snapshot.discarded() : new Set();
  for (const [path, item] of tree) {
    if (item.kind === "file" || discarded.has(item.physical)) continue;
    for (const entry of listingOf(view, item).live()) tree.set(`${path}/${entry.name}`, itemIn(item, entry));
  }
  return tree;
}

async function mirror(context: Context, item: Item, path: string): Promise<void> {
  const { fs } = context.db.disk;
  if (process.platform === "win32" && namesIn(item.path).some(windowsObjection)) return;
  ensureFolder(fs, item.kind === "project" ? path : dirname(path));
  if (item.kind === "project") return;
  const temporary = `${dirname(path)}/${uniqueName()}.tmp`;
  try {
    await usingAsync(fs.open(temporary, "create"), (file) =>
      copyVersion(context.snapshot, fileVersion(context, item), context.task, (block, at) => file.write(block, at)),
    );
    moveOver(fs, temporary, path);
  } catch (error) {
    bestEffort(() => fs.remove(temporary));
    throw error;
  }
}

async function catchUp(
  context: Context,
  project: ProjectPath,
  folder: string,
  mirrored: number | undefined,
): Promise<void> {
  const { view, db } = context;
  const names = namesIn(project);
  const start = mirrored === undefined ? undefined : { ...ROOT_ITEM, asOf: { moment: endOf(mirrored) } };
  const before = treeOf(context, start && trail(view, names, start)[names.length]);
  const now = treeOf(context, itemAt(view, project));
  for (const [path, item] of [...before].reverse()) {
    if (path === "" || now.get(path)?.kind === item.kind) continue;
    if (process.platform === "win32" && namesIn(item.path).some(windowsObjection)) continue;
    if (item.kind === "file") unlessMissing(() => db.disk.fs.remove(folder + path));
    else bestEffort(() => db.disk.fs.removeFolder(folder + path));
  }
  for (const [path, item] of now) {
    const old = before.get(path);
    const isSame = old?.physical === item.physical && old.pin === item.pin;
    const isCurrent = isSame && (item.kind === "project" || view.newest(item.physical).change <= (mirrored ?? 0));
    if (!isCurrent || !db.disk.fs.stat(folder + path)) await mirror(context, item, folder + path);
  }
}

export async function updateShadows(db: Database, { commit, events }: JournalEntry): Promise<void> {
  const snapshot = new Snapshot(db.disk);
  const access = new Access(snapshot, { name: ADMIN, admin: true });
  const context = { db, view: snapshot, snapshot, task: new Task(), access };
  const stateFile = `${db.folder}/${STATE_FILE}`;
  const state = parseJson(unlessMissing(() => readFile(db.disk.fs, stateFile))?.toString() ?? "", mapOf(count)) ?? {};
  const isOnlyVersions = snapshot.change === commit.last && !events.some(({ event }) => event.type === "entry");
  for (const { project, folder } of shadowFolders(db.files)) {
    const key = `${project} ${folder}`;
    const mirrored = db.disk.fs.stat(folder) && (state[key] ?? Infinity) <= snapshot.change ? state[key] : undefined;
    if (isOnlyVersions && mirrored === commit.first - 1) {
      const files = events.flatMap(({ physical, event }) =>
        event.type === "version" ? placesOf(snapshot, physical) : [],
      );
      for (const file of files) {
        const below = pathBelow(project, file.path);
        if (below && !file.deleted && !file.pin) await mirror(context, file, `${folder}/${below}`);
      }
    } else await catchUp(context, project, folder, mirrored);
    state[key] = snapshot.change;
  }
  await replaceFile(db.disk.fs, stateFile, Buffer.from(JSON.stringify(state)));
}
