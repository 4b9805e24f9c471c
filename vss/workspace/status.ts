import { codeOf, explain, isBusy, messageOf } from "../base/errors.js";
import type { TaskOptions } from "../base/task.js";
import { plural } from "../base/text.js";
import type { Database } from "../repository/database/database.js";
import { isSameUser } from "../repository/model/accounts.js";
import type { Item } from "../repository/model/items.js";
import type { ProjectPath } from "../repository/model/paths.js";
import { versionOf } from "../repository/select/file-versions.js";
import { targetsOf } from "../repository/select/select-items.js";
import { filesIn, type Target } from "../repository/select/walk.js";
import { type CheckoutInfo, checkoutInfo, checkoutsOf } from "../repository/tree/checkouts.js";
import { FolderComparison, flatten, type Row } from "./scan/compare-folder.js";
import { inspect, isInDatabase, isSameContent } from "./scan/detect-edits.js";
import { UnchangedCache } from "./state/unchanged-cache.js";
import { localPath, type Spot, statsAt } from "./state/working-folder.js";
import { Workspace } from "./state/workspace.js";

export type LocalStatus = "new" | "changed" | "missing" | "outdated" | "same";

export interface FileStatus {
  path: ProjectPath;
  local: LocalStatus;
  checkouts: CheckoutInfo[];
  /** The working file, or null where the project has no working folder. */
  file: string | null;
  /** It holds a version that the database does not, as after a recovery from a backup. */
  ahead?: true;
  /** Why the working file could not be read. It then counts as changed. */
  unreadable?: string;
}

export interface StatusOptions extends TaskOptions {
  recursive?: boolean;
  /** Only files that this user holds. */
  of?: string;
}

/** A file on either side. */
export interface Compared {
  path: ProjectPath;
  item: Item | undefined;
  spot: Spot | undefined;
  isLocal: boolean;
}

/** Told of every row, and of the survey that gave them. */
type OnSurvey = (rows: readonly Row[], survey: FolderComparison) => void;

async function inTarget(
  workspace: Workspace,
  target: Target,
  recursive: boolean | undefined,
  onSurvey?: OnSurvey,
): Promise<Compared[]> {
  const { item, mask } = target;
  workspace.context.access.require("read", item);
  const spot = workspace.spotOf(item);
  if (!spot || item.kind === "file") {
    return filesIn(workspace.context, target, { recursive }).map((file) => ({
      path: file.path,
      item: file,
      spot,
      isLocal: spot !== undefined,
    }));
  }
  const survey = new FolderComparison(workspace, { recursive, withNames: onSurvey !== undefined });
  const rows = await survey.of(spot, item.path, item);
  const wanted = mask
    ? rows.flatMap((row) => flatten([row]).filter(({ name }) => mask(name) || mask(row.name)))
    : flatten(rows);
  onSurvey?.(wanted, survey);
  return wanted.filter(({ kind }) => kind === "file");
}

/** The files of the project and of its working folder that an argument names. It may name one that is not added yet. */
export async function comparedFiles(
  workspace: Workspace,
  written: string,
  recursive: boolean | undefined,
  onSurvey?: OnSurvey,
): Promise<Compared[]> {
  const { context, here } = workspace;
  try {
    const found: Compared[][] = [];
    for (const target of targetsOf(context, written))
      found.push(await inTarget(workspace, target, recursive, onSurvey));
    return found.flat();
  } catch (error) {
    const path = context.db.resolve(context, written);
    const spot = codeOf(error) === "NOT_FOUND" && here ? workspace.spotIn(here.folder, { path }) : undefined;
    const stats = spot && statsAt(spot);
    if (!spot || !stats) throw error;
    if (!stats.isDirectory()) return [{ path, item: undefined, spot, isLocal: true }];
    return flatten(await new FolderComparison(workspace, { recursive }).of(spot, path, undefined)).filter(
      ({ kind }) => kind === "file",
    );
  }
}

type LocalState = Pick<FileStatus, "local" | "ahead" | "unreadable">;

async function localStatus({ context }: Workspace, { item, spot, isLocal }: Compared): Promise<LocalState> {
  if (!spot || !isLocal) return { local: "missing" };
  // A second spelling of a tracked name is a file of its own.
  if (!item && spot.folder.tracking.get(spot.path)?.path !== spot.path) return { local: "new" };
  const local = await inspect(context, spot, item);
  if (local.state === "missing" || local.state === "blocked") return { local: "missing" };
  if (local.state === "edited") return { local: item || local.base ? "changed" : "new" };
  const current = item && versionOf(context, item);
  if (current && isSameContent(local.base, current)) return { local: "same" };
  return isInDatabase(context, local.base) ? { local: "outdated" } : { local: item ? "changed" : "new", ahead: true };
}

function asUnreadable(error: unknown): LocalState {
  if (!isBusy(error)) throw error;
  return { local: "changed", unreadable: messageOf(explain(error)) };
}

/** How each file stands in the working folder, and who holds it. */
export function status(
  db: Database,
  items: readonly string[] = ["."],
  options: StatusOptions = {},
): Promise<FileStatus[]> {
  return db.read(options, async (context) => {
    const workspace = new Workspace(context);
    const cache =
      options.recursive && options.of === undefined ? UnchangedCache.of(workspace, items, "status") : undefined;
    const unchanged = cache?.recall();
    if (unchanged) return unchanged.map(({ path, file }) => ({ path, local: "same", checkouts: [], file }));
    let note: (() => void) | undefined;
    const onSurvey: OnSurvey = (rows, { listed }) => {
      const placed = rows.flatMap(({ item, spot, name }) => (item?.name === name ? [{ item, spot }] : []));
      if (listed && placed.length === rows.length) note = () => cache?.remember(placed, listed);
    };
    const found = new Map<string, FileStatus>();
    for (const written of items) {
      const files = await comparedFiles(workspace, written, options.recursive, cache && onSurvey);
      context.task.begin("Comparing", files.length);
      for (const compared of files) {
        const { path, item, spot } = compared;
        const checkouts = item ? checkoutsOf(context, item.physical).map(checkoutInfo) : [];
        if (options.of !== undefined && !checkouts.some(({ user }) => isSameUser(user, options.of ?? ""))) continue;
        const { local, ...more } = await localStatus(workspace, compared).catch(asUnreadable);
        found.set(path, { path, local, checkouts, file: spot ? localPath(spot) : null, ...more });
        await context.task.step();
      }
    }
    const all = [...found.values()];
    const ahead = all.filter((one) => one.ahead).length;
    if (ahead > 0) {
      context.task.warn(
        `This working folder is ahead of the database in ${plural(ahead, "file")}, as after a recovery from a backup. \`vss checkin --all\` stores them again.`,
      );
    }
    workspace.saveIfPossible();
    if (all.every(({ local, checkouts }) => local === "same" && checkouts.length === 0)) note?.();
    return all;
  });
}
