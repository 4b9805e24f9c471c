import { invalidArgument } from "../../base/errors.js";
import { foldName } from "../../base/text.js";
import { excerpt } from "../../packages/model/input.js";
import type { Database } from "../../repository/database/database.js";
import { changeDistribution, type Distributed, type DistributionOptions } from "../database/change-distribution.js";
import { type CollectionInfo, collectionInfo } from "../database/lists.js";
import { checkName, inUse, notFound } from "../database/targets.js";
import { parseQuery } from "../format/query.js";
import { type Distribution, type Job, named, pointsOf } from "../format/table.js";

/** A machine is a member if any one of these admits it. */
export interface Membership {
  machines?: readonly string[];
  users?: readonly string[];
  groups?: readonly string[];
  query?: string;
}

/** Without blanks and repeats. */
export function memberNames(written: readonly string[] = []): string[] {
  const names = written.map((name) => name.trim()).filter(Boolean);
  const bad = names.find((name) => name.length > 255 || /\p{Cc}/u.test(name));
  if (bad !== undefined) throw invalidArgument(`"${excerpt(bad)}" cannot be the name of a machine, user or group.`);
  return [...new Map(names.map((name) => [foldName(name), name])).values()];
}

function jobsFor({ jobs }: Distribution, collection: string): Job[] {
  return jobs.filter((job) => job.type !== "remove" && job.collection === collection);
}

/** Makes the collection, or replaces its whole membership. */
export function setCollection(
  db: Database,
  name: string,
  options: DistributionOptions & Membership = {},
): Promise<Distributed<CollectionInfo>> {
  return changeDistribution(db, options, "change a collection", (table) => {
    checkName("collection", name);
    const { query } = options;
    if (query !== undefined) parseQuery(query);
    const earlier = named(table.collections, name);
    const collection = {
      name: earlier?.name ?? name,
      machines: memberNames(options.machines),
      users: memberNames(options.users),
      groups: memberNames(options.groups),
      query,
    };
    if (earlier) Object.assign(earlier, collection);
    else table.collections.push(collection);
    return {
      value: collectionInfo(collection),
      concerns: jobsFor(table, collection.name).flatMap((job) => pointsOf(table, job)),
    };
  });
}

export function removeCollection(
  db: Database,
  name: string,
  options: DistributionOptions = {},
): Promise<Distributed<{ name: string }>> {
  return changeDistribution(db, options, "remove a collection", (table) => {
    const collection = named(table.collections, name);
    if (!collection) throw notFound("collection", name);
    const users = jobsFor(table, collection.name).map(({ id }) => `the job ${id}`);
    if (users.length > 0) throw inUse(`The collection ${collection.name}`, users);
    table.collections = table.collections.filter((one) => one !== collection);
    return { value: { name: collection.name } };
  });
}
