import { foldName } from "../../base/text.js";
import { parseQuery, type Subject, satisfies } from "./query.js";
import type { Collection } from "./table.js";

/** One rule for the agent, which decides, and for `job status`, which says who is pending. */
export function memberTest(collection: Collection): (subject: Subject) => boolean {
  const setOf = (names: string[]): Set<string> => new Set(names.map(foldName));
  const [machines, users, groups] = [setOf(collection.machines), setOf(collection.users), setOf(collection.groups)];
  const query = collection.query === undefined ? undefined : parseQuery(collection.query);
  return (subject) =>
    machines.has(foldName(subject.machine)) ||
    users.has(foldName(subject.user)) ||
    subject.groups.some((group) => groups.has(foldName(group))) ||
    (query !== undefined && satisfies(subject, query));
}
