// All that the page can ask. Each query is a call of the library, which enforces the rights.
import { basename } from "node:path";
import { describeHealth } from "../../analyze/health.js";
import type { TaskOptions } from "../../vss/base/task.js";
import { listPoints } from "../../vss/distribution/database/lists.js";
import { readableJobs } from "../../vss/distribution/jobs/readable-jobs.js";
import { recentChanges } from "../../vss/repository/browse/changes.js";
import { listCheckouts } from "../../vss/repository/browse/checkouts.js";
import { compareFile, compareProject } from "../../vss/repository/browse/compare.js";
import { browseItem, fileHistory } from "../../vss/repository/browse/item.js";
import { measureSpace } from "../../vss/repository/browse/space.js";
import { viewBlame, viewText } from "../../vss/repository/browse/text.js";
import { listProjects, searchNames } from "../../vss/repository/browse/tree.js";
import type { Database } from "../../vss/repository/database/database.js";
import { listLabels } from "../../vss/repository/history/labels.js";
import { listBranches } from "../../vss/repository/sharing/links.js";
import type { Parameters } from "./parameters.js";

type Query = (db: Database, given: Parameters, task: TaskOptions) => Promise<unknown>;

function sides(given: Parameters): Record<"at" | "from" | "to", string | undefined> {
  return { at: given.text("at"), from: given.text("from"), to: given.text("to") };
}

export const QUERIES = {
  about: async (db, _given, task) => ({
    name: basename(db.folder),
    user: db.user,
    tops: await listProjects(db, undefined, task),
  }),
  projects: (db, given, task) => listProjects(db, given.path, { ...task, ...given.when }),
  item: (db, given, task) => browseItem(db, given.path, { ...task, ...given.when, deleted: !!given.text("deleted") }),
  labels: (db, given, task) => listLabels(db, given.path, task),
  search: (db, given, task) =>
    searchNames(db, given.text("name") ?? "", { ...task, ...given.when, within: given.project, limit: 20_000 }),
  text: (db, given, task) => viewText(db, given.path, { ...task, ...given.when }),
  blame: (db, given, task) => viewBlame(db, given.path, { ...task, ...given.when }),
  history: (db, given, task) => fileHistory(db, given.path, { ...task, ...given.when }),
  branches: (db, given, task) => listBranches(db, given.path, task),
  "compare-file": (db, given, task) => compareFile(db, given.path, { ...task, ...sides(given) }),
  "compare-project": (db, given, task) => compareProject(db, given.path, { ...task, ...sides(given) }),
  changes: (db, given, task) =>
    recentChanges(db, {
      ...task,
      ...given.when,
      within: given.project,
      through: given.number("change"),
      limit: 40,
      actionsEach: 5,
    }),
  change: async (db, given, task) => {
    const change = given.number("change");
    const { changes } = await recentChanges(db, { ...task, through: change, since: change, limit: 1 });
    return changes[0] ?? null;
  },
  checkouts: (db, _given, task) => listCheckouts(db, task),
  health: (db, _given, task) => describeHealth(db, task),
  space: (db, given, task) => measureSpace(db, given.project, { ...task, limit: 12 }),
  points: (db, _given, task) => listPoints(db, task),
  jobs: async (db, _given, task) => (await readableJobs(db, task)).map(({ machines, ...job }) => job),
  job: (db, given, task) => readableJobs(db, { ...task, job: given.text("job") }),
} satisfies Record<string, Query>;

export type QueryName = keyof typeof QUERIES;
export type Answer<Name extends QueryName> = Awaited<ReturnType<(typeof QUERIES)[Name]>>;

export interface Problem {
  code: string;
  message: string;
  hint?: string;
}

export type Reply<Value> = { value: Value; warnings: string[] } | { problem: Problem };

export function isQueryName(name: string): name is QueryName {
  return Object.hasOwn(QUERIES, name);
}
