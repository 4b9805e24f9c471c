// Where the space goes.
import type { TaskOptions } from "../../base/task.js";
import { type Physical, ROOT } from "../../store/format/physical.js";
import { type Overhead, overheadOf, storedBytes } from "../../store/read/disk-usage.js";
import type { Context, Database } from "../database/database.js";
import type { Item } from "../model/items.js";
import { childPath, namesIn, type ProjectPath, ROOT_PATH } from "../model/paths.js";
import { oneItem } from "../select/select-items.js";
import { walk } from "../select/walk.js";
import { readsEverything, type ShownPlace, shownPlace, topProjects } from "./readable.js";

/** Bytes on disk. */
export interface Usage {
  /** The newest version of each live file. */
  newest: number;
  /** The logs of live items, which hold the earlier versions, and the projects' lists. */
  history: number;
  /** All that purging the deleted items would give back. */
  deleted: number;
}

export interface SpaceReport {
  total: Usage;
  /** The items of the project, each with all that lies in it, the largest first. */
  parts: Array<ShownPlace & Usage>;
  /** The sum of those that `limit` left out. */
  rest: Usage & { items: number };
  /** What belongs to no project. Only for `$/`, and for a user who may read all of it. */
  overhead: Overhead | null;
}

const NOTHING: Usage = { newest: 0, history: 0, deleted: 0 };

function sum(a: Usage, b: Usage): Usage {
  return { newest: a.newest + b.newest, history: a.history + b.history, deleted: a.deleted + b.deleted };
}

function usageOf({ snapshot }: Context, { physical, kind, deleted }: Item): Usage {
  const { data, log } = storedBytes(snapshot.disk, physical);
  if (deleted) return { ...NOTHING, deleted: data + log };
  return kind === "file" ? { ...NOTHING, newest: data, history: log } : { ...NOTHING, history: data + log };
}

/** Each item once. A shared file counts in the first project that has it and has not deleted it. */
function itemsBelow(context: Context, tops: readonly Item[]): { places: Item[]; counted: Iterable<Item> } {
  const options = { recursive: true, withDeleted: true, onDenied() {} };
  const places = tops.flatMap((item) => [item, ...walk(context, { item }, options)]);
  const counted = new Map<Physical, Item>();
  for (const place of places) {
    const other = counted.get(place.physical);
    if (!other || (other.deleted && !place.deleted)) counted.set(place.physical, place);
  }
  return { places, counted: counted.values() };
}

/** The item of the project that a path lies in. */
function partOf(project: ProjectPath, path: ProjectPath): ProjectPath | undefined {
  const name = namesIn(path)[namesIn(project).length];
  return name === undefined ? undefined : childPath(project, name);
}

/** For a project, or without one for all that the user may read. */
export function measureSpace(
  db: Database,
  project: string | undefined,
  options: TaskOptions & { limit?: number } = {},
): Promise<SpaceReport> {
  return db.read(options, async (context) => {
    const tops = project === undefined ? topProjects(context) : [oneItem(context, project, { kind: "project" })];
    const sole = tops.length === 1 ? tops[0] : undefined;
    const { places, counted } = itemsBelow(context, tops);
    const byPath = new Map(
      places.toSorted((a, b) => (b.deleted ?? 0) - (a.deleted ?? 0)).map((one) => [one.path, one]),
    );
    const parts = new Map<ProjectPath, ShownPlace & Usage>();
    let total = NOTHING;
    for (const item of counted) {
      const usage = usageOf(context, item);
      total = sum(total, usage);
      const top = sole ?? tops.findLast(({ path }) => path === ROOT_PATH || `${item.path}/`.startsWith(`${path}/`));
      const path = top && (top === sole || top.physical === ROOT ? partOf(top.path, item.path) : top.path);
      const part = path && byPath.get(path);
      if (part) parts.set(path, { ...shownPlace(part), ...sum(parts.get(path) ?? NOTHING, usage) });
      await context.task.step();
    }
    const all = ({ newest, history, deleted }: Usage): number => newest + history + deleted;
    const sorted = [...parts.values()].sort((a, b) => all(b) - all(a));
    const rest = sorted.splice(options.limit ?? Infinity);
    const isWhole = sole?.physical === ROOT && readsEverything(context);
    return {
      total,
      parts: sorted,
      rest: { ...rest.reduce(sum, NOTHING), items: rest.length },
      overhead: isWhole ? await overheadOf(db.disk, context.task) : null,
    };
  });
}
