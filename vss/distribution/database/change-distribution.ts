// The one way that sites, points, collections and jobs change: a transaction first, and then the points.
import { isDeepStrictEqual } from "node:util";
import type { Changed, Context, Database, WriteOptions } from "../../repository/database/database.js";
import { jobListFor } from "../format/job-list.js";
import { type KeyOptions, loadKey } from "../format/key-files.js";
import { DISTRIBUTION, type Distribution, type Point } from "../format/table.js";
import { makePointFolder } from "../point/point-folder.js";
import { pointAt, sharedFolders } from "./targets.js";
import { deliver, type PointUpdate } from "./update-points.js";

export type DistributionOptions = WriteOptions & KeyOptions;

/** `points` are those that the change concerns. It stands even if some have failed: `updatePoints` catches them up. */
export type Distributed<T> = Changed<T & { points: PointUpdate[] }>;

export interface Edit<T> {
  value: T;
  concerns?: readonly Point[];
  /** Points whose folders are made if they are missing. */
  makes?: readonly Point[];
}

/** It follows the clock where it can, so that a database restored from a backup soon outranks what agents have seen. */
export function advance(table: Distribution, db: Database): number {
  table.sequence = Math.max(table.sequence + 1, Math.floor(db.now()));
  return table.sequence;
}

function changesAnyList(context: Context, before: Distribution, after: Distribution): boolean {
  return after.points.some((point) => {
    const earlier = before.points.find(({ id }) => id === point.id);
    return (
      earlier &&
      JSON.stringify(jobListFor(context, before, earlier)) !== JSON.stringify(jobListFor(context, after, point))
    );
  });
}

/** As it will read back, without the fields that are undefined. */
export function differs(a: unknown, b: unknown): boolean {
  return !isDeepStrictEqual(JSON.parse(JSON.stringify(a)), JSON.parse(JSON.stringify(b)));
}

/** `edit` changes a copy of the table, and may run more than once. */
export async function changeDistribution<T extends object>(
  db: Database,
  options: DistributionOptions,
  what: string,
  edit: (table: Distribution, context: Context) => Edit<T>,
): Promise<Distributed<T>> {
  const { value, concerns, makes, isNewSequence, key, change } = await db.write(options, async (context) => {
    context.access.requireAdminIfSecured(what);
    const before = context.view.table(DISTRIBUTION);
    const table = structuredClone(before);
    const { value, concerns = [], makes = [] } = edit(table, context);
    if (table.sequence === before.sequence && changesAnyList(context, before, table)) advance(table, db);
    if (differs(table, before)) context.tx.setTable(DISTRIBUTION, table);
    const isNewSequence = table.sequence !== before.sequence;
    // Before the commit, so that trouble with the key changes nothing.
    const isSigning = !options.dryRun && (isNewSequence || concerns.length > 0);
    const key = isSigning ? await loadKey(db.externalFs, options, context.task, sharedFolders(db, table)) : undefined;
    return { value, concerns, makes, isNewSequence, key };
  });
  if (!key) return { ...value, points: [], change };

  // One that cannot be made is reported as out of reach.
  for (const { folder } of makes) if (folder !== undefined) await makePointFolder(pointAt(db, folder)).catch(() => {});
  const concerned = new Set(concerns.map(({ id }) => id));
  // A new sequence number goes to every point, or an agent that has seen it could not fall back on the others.
  const updates = await deliver(db, key, ({ id }) => isNewSequence || concerned.has(id), options);
  for (const [id, { point, error }] of updates) {
    if (error !== null && !concerned.has(id))
      options.onWarning?.(`The job list of ${point} is now out of date. ${error}`);
  }
  return { ...value, points: [...updates].filter(([id]) => concerned.has(id)).map(([, update]) => update), change };
}
