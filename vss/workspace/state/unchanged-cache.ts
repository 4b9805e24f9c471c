// A note that a recursive command found nothing to do in a working folder, with all that its answer rested on. While
// the journal shows nothing that concerns those items and every file keeps its stamp, the answer stands, and the
// command need not build the tree again.

import { bestEffort } from "../../base/cleanup.js";
import { unlessMissing } from "../../base/errors.js";
import { count, listOf, number, object, parseJson, text } from "../../base/shape.js";
import { hasCaches } from "../../disk/network/stale-caches.js";
import { type Item, itemAt } from "../../repository/model/items.js";
import { projectsAbove } from "../../repository/model/parent-projects.js";
import { childPath } from "../../repository/model/paths.js";
import type { Placed } from "./place-items.js";
import { readState, writeState } from "./state-file.js";
import type { Spot, WorkingFile } from "./working-folder.js";
import { statsAt } from "./working-folder.js";
import type { Workspace } from "./workspace.js";

/** Below this many files, the note would cost more than it saves. */
const WORTH_FROM = 100;
/** On a share each change costs a few round trips, and the indexes soon give the answer for less. */
const MAX_CHANGES_BEHIND = { local: 200, share: 2 };

const isNote = object({
  key: text,
  change: count,
  id: text,
  /** The physical names of the items and of the projects above them, each after a space. */
  items: text,
  /** Paths from the folder's root, and four numbers of stamp for each. */
  files: listOf(text),
  stamps: listOf(number),
  /** Folders, and the names that each held. */
  folders: listOf(text),
  names: listOf(text),
});

/** Events that can change neither a tree, nor who holds what, nor who may see it. */
const HARMLESS = new Set(["label", "comment", "release", "maintain", "migrated", "discard", "merged", "branched"]);

/** The names in a folder, in the order that the system gives them. */
export const namesText = (names: readonly string[]): string => names.join("/");

export class UnchangedCache {
  private readonly file: string;
  private readonly key: string;

  private constructor(
    private readonly workspace: Workspace,
    private readonly project: Item,
    private readonly spot: Spot,
    command: "status" | "get",
  ) {
    this.file = spot.folder.tracking.noteFile(command);
    const { db, settings } = workspace;
    this.key = JSON.stringify([
      project.physical,
      project.path,
      spot.folder.root,
      db.user,
      db.machine,
      settings.entries,
    ]);
  }

  /** Only for a whole working folder, at its newest. */
  static of(workspace: Workspace, written: readonly string[], command: "status" | "get"): UnchangedCache | undefined {
    const { context } = workspace;
    const [only, other] = written;
    const item =
      only === undefined || other !== undefined ? undefined : itemAt(context.view, context.db.resolve(context, only));
    const spot = item?.kind === "project" && context.access.may("read", item) ? workspace.spotOf(item) : undefined;
    return item && spot?.path === "" && !spot.folder.isUnsaved
      ? new UnchangedCache(workspace, item, spot, command)
      : undefined;
  }

  private isDatabaseAsNoted({ change, id, items }: { change: number; id: string; items: string }): boolean {
    const { snapshot } = this.workspace.context;
    const most = MAX_CHANGES_BEHIND[hasCaches(snapshot.disk) ? "share" : "local"];
    if (change >= snapshot.change || change < snapshot.change - most) return id === snapshot.head.commit.id;
    try {
      const entries = [...snapshot.journal(change)];
      const matters = entries.some(
        ({ events }) =>
          events.length > 1000 ||
          events.some(({ physical, event }) => !HARMLESS.has(event.type) && items.includes(` ${physical}`)),
      );
      return entries[0]?.commit.previous === id && !matters;
    } catch {
      return false;
    }
  }

  /** The files, if all is as it was. */
  recall(): WorkingFile[] | undefined {
    const { folder } = this.spot;
    const note = parseJson(readState(folder.fs, this.file), isNote);
    if (note?.key !== this.key || !this.isDatabaseAsNoted(note)) return undefined;
    const { files, stamps, folders, names } = note;
    const isSameFile = (path: string, at: number): boolean =>
      statsAt({ folder, path })?.stamp.every((value, part) => value === stamps[4 * at + part]) === true;
    const isSameFolder = (path: string, at: number): boolean =>
      unlessMissing(() => namesText(folder.fs.readdir(folder.pathOf(path)).map(({ name }) => name))) === names[at];
    if (!files.every(isSameFile) || !folders.every(isSameFolder)) return undefined;
    return files.map((path) => ({ path: childPath(this.project.path, path), file: folder.pathOf(path) }));
  }

  /** Call it after the folder's state has been saved, so that only stamps which that trusts are noted. */
  remember(placed: readonly Placed[], listed: ReadonlyMap<string, string>): void {
    const { snapshot } = this.workspace.context;
    const files = placed.flatMap(({ item, spot }) => (item.kind === "file" ? [spot.path] : []));
    const stamps =
      files.length < WORTH_FROM ? [] : files.flatMap((path) => this.spot.folder.tracking.get(path)?.base?.stamp ?? []);
    if (this.spot.folder.tracking.isDirty || files.length < WORTH_FROM || stamps.length < 4 * files.length) return;
    const items = [...projectsAbove(snapshot, this.project.physical), ...placed.map(({ item }) => item.physical)]
      .map((physical) => ` ${physical}`)
      .join("");
    const note = {
      key: this.key,
      change: snapshot.change,
      id: snapshot.head.commit.id,
      items,
      files,
      stamps,
      folders: [...listed.keys()],
      names: [...listed.values()],
    };
    bestEffort(() => writeState(this.spot.folder.fs, this.file, JSON.stringify(note)));
  }
}
