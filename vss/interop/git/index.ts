// Exports a project's history to a git repository. See docs/export-git.md.
import { resolve } from "node:path";
import { bestEffort } from "../../base/cleanup.js";
import { invalidArgument, limitExceeded } from "../../base/errors.js";
import type { TaskOptions } from "../../base/task.js";
import { compareText, plural } from "../../base/text.js";
import type { Context, Database } from "../../repository/database/database.js";
import type { Item } from "../../repository/model/items.js";
import type { ProjectPath } from "../../repository/model/paths.js";
import { oneItem } from "../../repository/select/select-items.js";
import { walk } from "../../repository/select/walk.js";
import { refuseDataFolder } from "../../workspace/state/data-folder-guard.js";
import { Authors } from "./authors.js";
import { CommitPlan } from "./commits.js";
import { writeCommits, writeTags } from "./fast-import.js";
import { labelsOf } from "./labels.js";
import { refNameFor } from "./names.js";
import { GitRepository, type RefMove } from "./repository.js";
import { type ExportedTag, type ExportState, loadState, STATE_REF } from "./state.js";
import { planTags, type TagPlan, treeQueriesFor } from "./tags.js";
import { Contents } from "./tree.js";

export interface ExportOptions extends TaskOptions {
  /** A file with lines of `user = Full Name <address>`. */
  authors?: string;
  /** The default is that of the last export, else `main`. */
  branch?: string;
  /** Make a new repository without a working tree. */
  bare?: boolean;
}

export interface ExportResult {
  project: ProjectPath;
  folder: string;
  branch: string;
  /** The change as of which the database was read. */
  change: number;
  /** The branch's newest commit, or null while the project has never held a file. */
  head: string | null;
  /** How many this export added, on the branch and beside it. */
  commits: number;
  tags: Array<{ label: string; tag: string; action: "added" | "moved" | "removed" | "kept" }>;
  /** Names that git cannot hold, and what they became. */
  renamed: Array<{ name: string; as: string }>;
  /** Authors of the new commits and tags who got a made-up address. */
  unmappedUsers: string[];
}

const MAX_AUTHORS_BYTES = 4 << 20;

function readAuthors(db: Database, file: string | undefined): Authors {
  const authors = new Authors();
  if (file === undefined) return authors;
  const path = resolve(db.cwd, file);
  const bytes = db.externalFs.readStart(path, MAX_AUTHORS_BYTES + 1);
  if (bytes.length > MAX_AUTHORS_BYTES) throw limitExceeded(`The size of ${path}`, "4 MiB", path);
  authors.read(bytes, path);
  return authors;
}

function checkBranch(branch: string | undefined): void {
  if (branch === undefined || branch.split("/").every((part) => refNameFor(part) === part)) return;
  throw invalidArgument(`${JSON.stringify(branch)} cannot be the name of a git branch.`);
}

function warnOfGaps(context: Context, project: Item, contents: Contents): void {
  // The walk warns of each project that the user may not read.
  if (context.access.isSecured) Array.from(walk(context, { item: project }, { recursive: true }));
  if (contents.missing.size === 0) return;
  const versions = plural(contents.missing.size, "version");
  context.task.warn(
    `The content of ${versions} is archived or lost. Trees leave a file out while it is at such a version.`,
  );
}

function describeTags({ kept, planned, removed }: TagPlan, refs: Map<string, string>): ExportResult["tags"] {
  const one = ({ label, name }: Omit<ExportedTag, "object">, action: ExportResult["tags"][number]["action"]) => ({
    label,
    tag: name,
    action,
  });
  return [
    ...kept.map((tag) => one(tag, "kept")),
    ...planned.map((tag) => one(tag, refs.has(`refs/tags/${tag.name}`) ? "moved" : "added")),
    ...removed.map((tag) => one(tag, "removed")),
  ].sort((a, b) => compareText(a.tag, b.tag));
}

/** The one step that anybody can see: the working tree, then the branch, the tags and the state together. */
async function publish(
  git: GitRepository,
  refs: Map<string, string>,
  state: ExportState,
  removed: ExportedTag[],
): Promise<void> {
  const move = (ref: string, to: string | undefined): RefMove => ({ ref, from: refs.get(ref), to });
  const stored = await git.run(["hash-object", "-w", "--stdin"], JSON.stringify(state));
  const branch = move(`refs/heads/${state.branch}`, state.commits.at(-1)?.[1]);
  const moves = [
    branch,
    move(STATE_REF, stored.trim()),
    ...state.tags.map(({ name, object }) => move(`refs/tags/${name}`, object)),
    ...removed.map(({ name }) => move(`refs/tags/${name}`, undefined)),
  ];
  if (refs.size === 0) await git.run(["symbolic-ref", "HEAD", branch.ref]);
  if (branch.from !== branch.to) await git.checkOut(branch);
  await git.moveRefs(moves.filter(({ from, to }) => from !== to));
}

async function exportInto(
  context: Context,
  project: Item,
  git: GitRepository,
  authors: Authors,
  branch: string | undefined,
): Promise<ExportResult> {
  const { snapshot, task } = context;
  const refs = await git.refs();
  const before = await loadState(context, project, git, refs, branch);
  const contents = new Contents(context);
  const commits = new CommitPlan(context, contents, before);
  task.begin("Reading history", 0);
  const labels = await labelsOf(context, project);
  const queries = treeQueriesFor(labels);
  await commits.planBranch(project.physical, [...queries.values()]);
  const tags = await planTags({ context, project, contents, commits, labels, queries }, before, refs);

  const nameOf = await writeCommits(context, git, commits.planned, authors);
  const objects = await writeTags(context.db.externalFs, git, tags.planned, nameOf, authors);
  const made = tags.planned.map(({ label, name, signature }, at) => ({
    label,
    name,
    object: objects[at] ?? "",
    signature,
  }));
  const state: ExportState = {
    ...before,
    change: snapshot.change,
    journal: snapshot.head.commit.id,
    commits: commits.branch.map(({ change, commit, sum }) => [change, nameOf(commit), sum]),
    tags: [...tags.kept, ...made].sort((a, b) => compareText(a.name, b.name)),
  };
  warnOfGaps(context, project, contents);
  task.throwIfAborted();
  await publish(git, refs, state, tags.removed);
  return {
    project: project.path,
    folder: git.folder,
    branch: state.branch,
    change: state.change,
    head: state.commits.at(-1)?.[1] ?? null,
    commits: commits.planned.length,
    tags: describeTags(tags, refs),
    renamed: [...contents.renamed].map(([name, as]) => ({ name, as })),
    unmappedUsers: [...authors.unmapped].sort(compareText),
  };
}

/** Makes or continues a git repository whose root is the project. It writes nothing in the database. */
export function exportGit(
  db: Database,
  project: string,
  folder: string,
  options: ExportOptions = {},
): Promise<ExportResult> {
  return db.read(options, async (context) => {
    const item = oneItem(context, project, { kind: "project" });
    context.access.require("read", item);
    checkBranch(options.branch);
    const authors = readAuthors(db, options.authors);
    refuseDataFolder(db, resolve(db.cwd, folder));
    const git = await GitRepository.open(db.externalFs, resolve(db.cwd, folder), options.bare === true);
    try {
      return await exportInto(context, item, git, authors, options.branch);
    } catch (error) {
      bestEffort(git.undo);
      throw error;
    }
  });
}
