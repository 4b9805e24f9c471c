import { VssError } from "../base/errors.js";
import type { Changed, Context, Database, WriteOptions } from "../repository/database/database.js";
import { isSameUser } from "../repository/model/accounts.js";
import { CheckedOutError, pinned } from "../repository/model/errors.js";
import { parentPath } from "../repository/model/paths.js";
import { type FileVersion, fileVersion, isBinary } from "../repository/select/file-versions.js";
import { checkoutsOf } from "../repository/tree/checkouts.js";
import { refuseWhileLocked } from "../store/locks/admin-lock.js";
import type { Need } from "../store/read/read-ahead.js";
import { Fetcher, type FileTime } from "./fetching/fetcher.js";
import { setWritable } from "./files/write-file.js";
import { warnIfShared } from "./preferences.js";
import { baseFor, inspect, isSameContent } from "./scan/detect-edits.js";
import { inTheWay, stale } from "./state/errors.js";
import { placeTargets } from "./state/place-items.js";
import type { WorkingFile } from "./state/working-folder.js";
import { localPath, type Spot, statsAt } from "./state/working-folder.js";
import { Workspace, workfoldsIn } from "./state/workspace.js";
import { mayReplace } from "./storing/store-file.js";

export interface CheckoutOptions extends WriteOptions {
  recursive?: boolean;
  into?: string;
  /** Replace working files whose edits started from an older version. */
  force?: boolean;
  /** Leave the working files as they are, and take them as the successors of the newest versions. */
  noGet?: boolean;
  time?: FileTime;
}

export type CheckedOut = WorkingFile & { version: number };

export function allowsSeveral(context: Context, file: FileVersion): boolean {
  return context.db.files.shared.isOn("Multiple_Checkouts", parentPath(file.path)) && !isBinary(context, file);
}

/** Refuses what this user cannot check out to that spot, and says whether they hold it there already. */
function checkMayHold(workspace: Workspace, spot: Spot, file: FileVersion): boolean {
  const { context } = workspace;
  context.access.require("checkout", file);
  if (file.pin) throw pinned(file.path, file.pin);
  const checkouts = checkoutsOf(context, file.physical);
  if (checkouts.some((checkout) => workspace.isHeldIn(spot.folder, checkout))) return true;
  const [other] = checkouts;
  if (other && !allowsSeveral(context, file)) throw new CheckedOutError(file.path, other);
  return false;
}

interface Wanted {
  spot: Spot;
  file: FileVersion;
  isHeld: boolean;
}

async function select(workspace: Workspace, items: readonly string[], options: CheckoutOptions): Promise<Wanted[]> {
  const { context } = workspace;
  const placed = placeTargets(workspace, items, options, true).flatMap((target) =>
    target.items.filter(({ item }) => item.kind === "file" && !(item.pin && target.item.kind === "project")),
  );
  // A write asks the logs who holds the files.
  if (context.view !== context.snapshot)
    await context.snapshot.loadLogs(
      placed.map(({ item }) => item.physical),
      context.task,
    );
  const wanted = placed.map(({ item, spot }) => {
    const file = fileVersion(context, item);
    return { spot, file, isHeld: checkMayHold(workspace, spot, file) };
  });
  if (wanted.length > 0) return wanted;
  throw new VssError("NOTHING_TO_DO", `There is no file to check out in ${items.join(", ")}.`, {
    hint: options.recursive ? "Pinned files cannot be checked out." : "Give -R for the projects below.",
  });
}

/** Edits are kept if they started from the newest version. Any others would be lost here or undo someone's work later. */
async function refuseStaleEdits(workspace: Workspace, fetcher: Fetcher, { spot, file, isHeld }: Wanted): Promise<void> {
  const local = await inspect(workspace.context, spot, file);
  if (local.state === "missing" || isHeld || (local.base && isSameContent(local.base, file))) return;
  if (!fetcher.reasonToKeep(local) || local.state === "blocked" || mayReplace(workspace.context, local.base, file))
    return;
  throw stale(
    file,
    local.base,
    "Give --force to replace your file, or --no-get to keep it as the successor of the newest version.",
  );
}

/** Gets the newest versions, writable, and holds the files: all of them, or none. */
export async function checkOut(
  db: Database,
  items: readonly string[],
  options: CheckoutOptions = {},
): Promise<Changed<{ files: CheckedOut[] }>> {
  const { force, noGet, time, dryRun } = options;
  // The files come first: a get that fails leaves no check-out behind, and a refusal after it has only updated them.
  await db.read(options, async (context) => {
    refuseWhileLocked(db.disk);
    const workspace = new Workspace(context);
    const fetcher = new Fetcher(workspace, { force, time, dryRun });
    const wanted = await select(workspace, items, options);
    if (noGet) return;
    for (const { spot, file } of wanted) fetcher.followRename(spot, file);
    if (!force) for (const one of wanted) await refuseStaleEdits(workspace, fetcher, one);
    context.task.begin(
      "Getting",
      wanted.reduce((sum, { file }) => sum + file.size, 0),
      "bytes",
    );
    try {
      const needOf = ({ spot, file }: Wanted): Need | undefined => fetcher.needOf(spot, file);
      for await (const { spot, file } of context.snapshot.files.ahead.inTurn(wanted, needOf, context.task)) {
        const outcome = await fetcher.fetch(spot, file);
        if (outcome === "in-the-way" || outcome === "bad-name") throw inTheWay(localPath(spot), file.path);
      }
    } finally {
      if (!dryRun) workspace.save();
    }
  });

  const { workspace, wanted, change } = await db.write(options, async (context) => {
    const workspace = new Workspace(context);
    const wanted = await select(workspace, items, options);
    for (const { spot, file } of wanted) {
      // Asked again, because a shared file can be in the list twice.
      if (checkMayHold(workspace, spot, file) || !file.parent) continue;
      for (const { user } of checkoutsOf(context, file.physical)) {
        if (!isSameUser(user, db.user)) context.task.warn(`${file.path} is also checked out by ${user}.`);
      }
      context.tx.record(file.physical, {
        type: "checkout",
        project: file.parent,
        folder: spot.folder.root,
        version: file.version,
      });
    }
    return { workspace, wanted };
  });

  if (!dryRun) {
    await workspace.updateFolders(async () => {
      const own = new Set(workfoldsIn(db, workspace.settings).map(({ folder }) => folder));
      for (const root of new Set(wanted.map(({ spot }) => spot.folder.root)))
        if (!own.has(root)) warnIfShared(workspace.context, root);
      const fetcher = new Fetcher(workspace, { time, writable: true });
      for (const { spot, file, isHeld } of wanted) {
        if (!noGet && ["written", "unchanged"].includes(await fetcher.fetch(spot, file))) continue;
        if (noGet && !isHeld) spot.folder.tracking.set(spot.path, baseFor(workspace.context, file.physical, file));
        const stats = statsAt(spot);
        if (stats?.isFile()) setWritable(spot.folder.fs, localPath(spot), stats, true);
      }
    });
  }
  return {
    change,
    files: wanted.map(({ spot, file }) => ({ path: file.path, file: localPath(spot), version: file.version })),
  };
}
