// Works out the commits of an export from facts alone, before any content is read.
import type { Context } from "../../repository/database/database.js";
import { compareMoments, type Moment } from "../../store/format/events.js";
import type { Physical } from "../../store/format/physical.js";
import { type Difference, MovingTree } from "./moving-tree.js";
import { isVisible, type ProjectEvent, projectEventsIn } from "./project-changes.js";
import type { ExportState } from "./state.js";
import { type Contents, TreeSum } from "./tree.js";

/** A commit that an earlier export made, or one that this export plans. */
export type CommitRef = string | PlannedCommit;

export interface PlannedCommit {
  user: string;
  time: number;
  message: string;
  parents: CommitRef[];
  /** From the first parent's tree, or with `isWhole` from nothing. */
  files: Difference;
  isWhole: boolean;
  /** A folder that takes another path, after the deletions. */
  moved?: { from: string; to: string };
}

export interface BranchCommit {
  change: number;
  commit: CommitRef;
  sum: string;
}

/** What the replay saw at a label's moment, with the content and rights of today. */
export type FoundProject = NonNullable<ReturnType<MovingTree["find"]>> & { sum: string };

/** A project to look for at a moment. It is not found if it lay outside, or the moment is inside a change. */
export interface TreeQuery {
  project: Physical;
  at: Moment;
  found?: FoundProject;
}

interface Line {
  top: Physical;
  prefix: string;
  /** Only changes between these two become commits. */
  after: number;
  before: number;
  commits: BranchCommit[];
  /** On the branch only. Latest first. */
  queries?: TreeQuery[];
}

const EMPTY = new TreeSum().toString();

/** The last of a list in the order of changes that is not after `change`. */
export function asOfChange<T extends { change: number }>(list: readonly T[], change: number): T | undefined {
  let [low, high] = [0, list.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if ((list[middle]?.change ?? change) <= change) low = middle + 1;
    else high = middle;
  }
  return list[low - 1];
}

function describe(
  projectEvents: readonly ProjectEvent[],
  change: number,
): Pick<PlannedCommit, "user" | "time" | "message"> {
  const lead = projectEvents.find(({ comment }) => comment.trim() !== "") ?? projectEvents[0];
  const time = projectEvents.reduce((latest, { event }) => Math.max(latest, event.time), 0);
  return { user: lead?.event.user ?? "", time, message: lead?.comment.trim() ? lead.comment : `Change ${change}` };
}

/** Answers the queries whose moments lie before `change`. */
function answerQueries({ queries = [] }: Line, tree: MovingTree, change: number): void {
  for (let next = queries.at(-1); next && next.at.change < change; next = queries.at(-1)) {
    queries.pop();
    const found = tree.find(next.project);
    next.found = found && { ...found, sum: tree.sum.toString() };
  }
}

export class CommitPlan {
  /** Each after its parents. */
  readonly planned: PlannedCommit[] = [];
  readonly branch: BranchCommit[];

  constructor(
    private readonly context: Context,
    private readonly contents: Contents,
    private readonly state: ExportState,
  ) {
    this.branch = state.commits.map(([change, commit, sum]) => ({ change, commit, sum }));
  }

  add(commit: PlannedCommit): PlannedCommit {
    this.planned.push(commit);
    return commit;
  }

  async planBranch(top: Physical, wanted: readonly TreeQuery[]): Promise<void> {
    const { state, branch, context } = this;
    const queries = wanted.toSorted((a, b) => compareMoments(b.at, a.at));
    const line = { top, prefix: "", after: state.change, before: Number.POSITIVE_INFINITY, commits: branch, queries };
    const tree = await this.follow(line);
    const sum = tree.sum.toString();
    if (sum === (branch.at(-1)?.sum ?? EMPTY)) return;
    // No event in the project explains the difference: rights have changed, or another user is exporting.
    const { last: change, time } = context.snapshot.head.commit;
    this.extend(line, tree, change, { user: context.db.user, time, message: `Change ${change}` }, undefined, []);
  }

  private extend(
    { commits }: Line,
    tree: MovingTree,
    change: number,
    about: Pick<PlannedCommit, "user" | "time" | "message">,
    difference: Difference | undefined,
    merged: CommitRef[],
  ): void {
    const parents = [...commits.slice(-1).map(({ commit }) => commit), ...merged];
    const files = commits.length > 0 ? difference : undefined;
    const commit = this.add({ ...about, parents, files: files ?? new Map(tree.files), isWhole: !files });
    commits.push({ change, commit, sum: tree.sum.toString() });
  }

  /** What projects went through before they were moved in, each as a line of its own under the path that it came to. */
  private async broughtIn(
    projectEvents: ProjectEvent[],
    tree: MovingTree,
    leftAt: Map<Physical, number>,
  ): Promise<CommitRef[]> {
    const tips: CommitRef[] = [];
    for (const { event } of projectEvents) {
      if (event.type !== "entry" || event.action !== "move-in") continue;
      const [top, prefix] = [event.physical, tree.arrived.get(event.physical)];
      if (prefix === undefined) continue;
      const commits: BranchCommit[] = [];
      await this.follow({ top, prefix, after: leftAt.get(top) ?? 0, before: event.change, commits });
      tips.push(...commits.slice(-1).map(({ commit }) => commit));
    }
    return tips;
  }

  private async follow(line: Line): Promise<MovingTree> {
    const { context, contents } = this;
    const tree = new MovingTree(contents, (project) => isVisible(context, project), line.top, line.prefix);
    const leftAt = new Map<Physical, number>();
    for (const projectEvents of await projectEventsIn(context, contents, line.top)) {
      const last = projectEvents.at(-1)?.event;
      if (!last || last.change >= line.before) break;
      const { change } = last;
      answerQueries(line, tree, change);
      while (compareMoments(line.queries?.at(-1)?.at ?? last, last) < 0) line.queries?.pop();
      const before = tree.sum.toString();
      const inTree = projectEvents.filter(({ item, event }) => tree.apply(item, event));
      const difference = tree.settle();
      const sum = tree.sum.toString();
      await context.task.step();
      // Content that an earlier export wrote may have been destroyed or archived since, and then the trees differ.
      const written = line.commits.at(-1)?.sum ?? (line.queries ? EMPTY : before);
      const takesContent = projectEvents.some(({ event }) => event.type !== "version" && event.type !== "entry");
      const isDue = difference.size > 0 || (sum !== written && (takesContent || inTree.length > 0));
      if (change > line.after && isDue) {
        const own = projectEvents.filter(({ event }) => event.type !== "version" || !event.inherited);
        const about = describe(inTree.some(({ comment }) => comment) || own.length === 0 ? inTree : own, change);
        const merged = await this.broughtIn(projectEvents, tree, leftAt);
        this.extend(line, tree, change, about, before === written ? difference : undefined, merged);
      }
      for (const project of tree.departed) leftAt.set(project, change);
    }
    answerQueries(line, tree, Number.POSITIVE_INFINITY);
    return tree;
  }
}
