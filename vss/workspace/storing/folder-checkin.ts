// Decides what becomes of each file and folder in a `checkin --all`, and records that in the transaction.

import { posix } from "node:path";
import { VssError } from "../../base/errors.js";
import type { WriteContext, WriteOptions } from "../../repository/database/database.js";
import { CheckedOutError, nameClash, pinned } from "../../repository/model/errors.js";
import type { Item } from "../../repository/model/items.js";
import { childPath, parentPath } from "../../repository/model/paths.js";
import { atVersion, type FileVersion, fileVersion } from "../../repository/select/file-versions.js";
import { checkoutsOf } from "../../repository/tree/checkouts.js";
import { markDeleted } from "../../repository/tree/delete.js";
import { newItem } from "../../repository/tree/entries.js";
import { renameEverywhere } from "../../repository/tree/move.js";
import { changedUnderUs } from "../files/read-file.js";
import { flatten, type Row } from "../scan/compare-folder.js";
import { inspect, isInDatabase, isSameContent, type Local } from "../scan/detect-edits.js";
import { stale } from "../state/errors.js";
import { localPath, type Spot } from "../state/working-folder.js";
import type { Workspace } from "../state/workspace.js";
import { type CheckedIn, finishCheckout } from "./end-checkout.js";
import type { LookAhead } from "./look-ahead.js";
import { mayReplace, refuseConflictMarkers, type Stored, storeLocal } from "./store-file.js";

const STALE_HINT =
  "Run `vss get -R` and redo that change, or give --force to make the project match this folder all the same.";

export function refuseCollision({ collidesWith, path }: Row): void {
  if (collidesWith !== undefined) throw nameClash(path, childPath(parentPath(path), collidesWith));
}

export class FolderCheckin {
  readonly stored: Stored[] = [];
  readonly others: CheckedIn[] = [];
  /** Spots to forget, and folders to note, once the change is committed. */
  readonly gone: Spot[] = [];
  readonly present: Spot[] = [];
  /** Files that the project has moved on from, and that this folder has not touched. */
  behind = 0;

  constructor(
    private readonly context: WriteContext,
    readonly workspace: Workspace,
    private readonly options: CheckinAllOptions,
    private readonly ahead: LookAhead,
  ) {}

  private note({ path, spot, kind }: Row, action: CheckedIn["action"]): void {
    this.others.push({ path, file: localPath(spot), action, kind, version: null });
  }

  /** The version that the project had before this change. */
  private current(item: Item): FileVersion {
    return item.pin ? fileVersion(this.context, item) : atVersion(item, this.context.snapshot.newest(item.physical));
  }

  private refuseIfHeldElsewhere({ spot }: Row, item: Item): void {
    const other = checkoutsOf(this.context, item.physical).find((one) => !this.workspace.isHeldIn(spot.folder, one));
    if (other) throw new CheckedOutError(item.path, other);
  }

  /** Whether the folder once had all of this, so that its absence is a deletion and not just news. */
  private wasRemovedHere(row: Row): boolean {
    const tracked = row.spot.folder.tracking.get(row.spot.path);
    const { item } = row;
    if (!item || this.options.force) return true;
    if (item.kind === "project") {
      const hasUnseen = row.rows.length < this.context.snapshot.listing(item.physical).live().length;
      return (
        tracked !== undefined && !tracked.base && !hasUnseen && row.rows.every((inside) => this.wasRemovedHere(inside))
      );
    }
    if (tracked?.base && !isSameContent(tracked.base, this.current(item)))
      throw stale(this.current(item), tracked.base, STALE_HINT);
    return tracked?.base !== undefined;
  }

  private remove(row: Row): void {
    if (!row.item || !this.wasRemovedHere(row)) {
      if (row.kind === "file") this.behind++;
      for (const inside of row.rows) this.remove(inside);
      return;
    }
    for (const one of flatten([row])) {
      if (one.item?.kind === "file") this.refuseIfHeldElsewhere(one, one.item);
      this.gone.push(one.spot);
    }
    markDeleted(this.context, row.item);
    this.note(row, "deleted");
  }

  /** A name whose case was changed here, and not in the database. */
  private followCase(row: Row, item: Item): Item {
    if (row.name === item.name || row.name.normalize("NFC") === item.name.normalize("NFC")) return item;
    const tracked = row.spot.folder.tracking.get(row.spot.path);
    if (!this.options.force && posix.basename(tracked?.path ?? "") !== item.name) return item;
    renameEverywhere(this.context, item, row.name);
    this.note(row, "renamed");
    this.present.push(row.spot);
    return { ...item, name: row.name, path: childPath(parentPath(item.path), row.name) };
  }

  /** Whether the file holds just what the project has. It may still need its bookkeeping. */
  private isCurrent({ spot }: Row, item: Item, local: Local): boolean {
    if (local.state !== "clean") return false;
    const newest = this.current(item);
    if (!isSameContent(local.base, newest)) return false;
    const { base, stats } = local;
    const isReadOnly = (stats.mode & 0o222) === 0 || stats.isSymbolicLink();
    if (!isReadOnly || base.version !== newest.version)
      this.stored.push({ spot, file: newest, stats, isRewritten: false });
    return true;
  }

  private async update(row: Row, item: Item, local: Local & { state: "clean" | "edited" }): Promise<void> {
    const { context, options } = this;
    const { spot } = row;
    const { base, stats } = local;
    const newest = this.current(item);
    if (local.state === "clean" && !options.force && isInDatabase(context, local.base)) {
      this.behind++;
      return;
    }
    context.access.require("checkout", item);
    if (item.pin) throw pinned(item.path, item.pin);
    this.refuseIfHeldElsewhere(row, item);
    if (!options.force && !mayReplace(context, base, newest)) throw stale(newest, base, STALE_HINT);
    refuseConflictMarkers(spot, item, base, stats);
    this.stored.push(await storeLocal(context, { spot, item, stats, base, newest }));
  }

  private async changedFile(row: Row, item: Item | undefined, local: Local, project: () => Item): Promise<void> {
    const { context } = this;
    if (local.state === "missing" || local.state === "blocked") throw changedUnderUs(localPath(row.spot), "vanished");
    if (item) return this.update(row, item, local);
    if (local.base && !this.options.force && isInDatabase(context, local.base)) {
      this.behind++;
      if (local.state === "clean") return;
      throw new VssError(
        "STALE",
        `${row.path} was edited here, but has been deleted, renamed or moved in the database.`,
        {
          item: row.path,
          hint: "If you hold it, `vss get -R --skip-edited` takes it to its new place. Otherwise `vss add` puts it in again.",
        },
      );
    }
    const added = newItem(context, project(), row.name, "file");
    this.stored.push(await storeLocal(context, { spot: row.spot, item: added, stats: local.stats }));
  }

  private folder(row: Row, above: () => Item): Promise<void> {
    let item = row.item && this.followCase(row, row.item);
    const project = (): Item => {
      if (!item) {
        item = newItem(this.context, above(), row.name, "project");
        this.note(row, "added");
      }
      return item;
    };
    // A folder whose project was deleted by someone else comes back only for the sake of a new file.
    const tracked = row.spot.folder.tracking.get(row.spot.path);
    if (!tracked || tracked.base || this.options.force) {
      project();
      this.present.push(row.spot);
    }
    return this.rows(row.rows, project);
  }

  /** Deletions come first, so that a file can take the name of a folder. */
  async rows(rows: readonly Row[], project: () => Item): Promise<void> {
    for (const row of rows) {
      refuseCollision(row);
      if (!row.isLocal) this.remove(row);
    }
    for (const row of rows) {
      if (row.isLocal && row.kind === "project") await this.folder(row, project);
      else if (row.isLocal) {
        const ahead = this.ahead.outcomeOf(row);
        const found = inspect(this.context, row.spot, row.item, ahead instanceof Promise ? await ahead : ahead);
        const local = found instanceof Promise ? await found : found;
        const item = row.item && this.followCase(row, row.item);
        if (!item || !this.isCurrent(row, item, local)) await this.changedFile(row, item, local, project);
      }
      if (this.context.task.count()) await this.context.task.pause();
    }
  }

  /** Ends this folder's check-outs, also of files that have not changed. */
  finishCheckouts(rows: readonly Row[]): Set<string> {
    const held = new Set<string>();
    const before = { ...this.context, view: this.context.snapshot };
    for (const { item, spot } of rows) {
      if (item?.kind !== "file" || item.pin || checkoutsOf(before, item.physical).length === 0) continue;
      for (const checkout of checkoutsOf(this.context, item.physical).filter((one) =>
        this.workspace.isHeldIn(spot.folder, one),
      )) {
        finishCheckout(this.context, item, checkout, this.options.keep === true);
        held.add(item.physical);
      }
    }
    return held;
  }
}

export interface CheckinAllOptions extends WriteOptions {
  /** Only this project of the working folder. The default is the whole folder that we are in. */
  project?: string;
  /** Keep check-outs. */
  keep?: boolean;
  writable?: boolean;
  /** Match the folder exactly, even where the project has newer versions or files that were never fetched. */
  force?: boolean;
}
