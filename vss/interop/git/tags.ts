// Plans the tags. Every export works each one out afresh, since a label can move, and its content can come and go.
import { sha256 } from "../../base/checksum.js";
import type { Context } from "../../repository/database/database.js";
import type { Item } from "../../repository/model/items.js";
import type { Label } from "../../store/format/index-rows.js";
import {
  asOfChange,
  type BranchCommit,
  type CommitPlan,
  type CommitRef,
  type PlannedCommit,
  type TreeQuery,
} from "./commits.js";
import { type Labelled, prefixOf, treeOf } from "./labels.js";
import { tagNamesFor } from "./names.js";
import type { ExportedTag, ExportState } from "./state.js";
import { type Contents, TreeSum } from "./tree.js";

export interface PlannedTag extends Omit<ExportedTag, "object"> {
  user: string;
  time: number;
  message: string;
  commit: CommitRef;
}

export interface TagPlan {
  kept: ExportedTag[];
  planned: PlannedTag[];
  /** Tags of ours whose labels are gone. */
  removed: ExportedTag[];
}

export interface Planning {
  context: Context;
  project: Item;
  contents: Contents;
  commits: CommitPlan;
  labels: Labelled[];
  queries: Map<Labelled, TreeQuery>;
}

function messageFor({ context }: Planning, { name, comment, item, at }: Label): string {
  const mayRead = !at || context.access.may("read", { kind: "project", physical: item, parent: undefined });
  return comment && mayRead ? `${name}\n\n${comment}` : name;
}

/** Most labels name one project as it was after some change. The replay sees those go by, which spares a walk. */
export function treeQueriesFor(all: readonly Labelled[]): Map<Labelled, TreeQuery> {
  const queries = new Map<Labelled, TreeQuery>();
  for (const labelled of all) {
    const { label, parts } = labelled;
    const [part] = parts;
    if (part && parts.length === 1 && label.at && !label.promoted && !label.extra)
      queries.set(labelled, { project: part.physical, at: label.at });
  }
  return queries;
}

interface TagTree {
  /** Equal for equal trees. */
  identity: string;
  /** How it differs from the branch's commit, if it does. */
  own?: Pick<PlannedCommit, "files" | "isWhole" | "moved">;
}

async function treeFor(planning: Planning, labelled: Labelled, base: BranchCommit | undefined): Promise<TagTree> {
  const { context, contents, project, queries } = planning;
  const seen = queries.get(labelled)?.found;
  const to = prefixOf(contents, project, labelled.parts[0] ?? project);
  // The branch's commit has the project as labelled, so it is enough to take the rest away.
  if (seen && seen.sum === base?.sum && !seen.isEmpty && (seen.prefix === "") === (to === "")) {
    const moved = seen.prefix === to ? undefined : { from: seen.prefix.slice(0, -1), to: to.slice(0, -1) };
    if (!moved && seen.others.length === 0) return { identity: seen.sum };
    const files = new Map(seen.others.map((path) => [path, undefined]));
    return { identity: `${seen.sum} ${seen.prefix} ${to}`, own: { files, isWhole: false, moved } };
  }
  const files = await treeOf(context, contents, project, labelled.parts);
  const identity = TreeSum.of(files);
  return identity === base?.sum ? { identity } : { identity, own: { files, isWhole: true } };
}

/** Undefined when `old` is still right. A tree that no commit of the branch has gets a commit beside the branch. */
async function planTag(
  planning: Planning,
  labelled: Labelled,
  old: ExportedTag | undefined,
): Promise<Omit<PlannedTag, "name"> | undefined> {
  const { commits } = planning;
  const { label } = labelled;
  const base = asOfChange(commits.branch, (label.at ?? label).change);
  const { identity, own } = await treeFor(planning, labelled, base);
  const about = { user: label.user, time: label.time, message: messageFor(planning, label) };
  const signature = sha256(Buffer.from(JSON.stringify([identity, label.at, about])));
  if (old?.signature === signature) return undefined;
  const parents = base ? [base.commit] : [];
  const side = own && commits.add({ ...about, ...own, message: `Label ${label.name}`, parents });
  const commit = side ?? base?.commit;
  return commit === undefined ? undefined : { ...about, label: label.name, signature, commit };
}

/** A tag that somebody else made or moved is theirs, and is left alone. */
export async function planTags(planning: Planning, state: ExportState, refs: Map<string, string>): Promise<TagPlan> {
  const ours = new Map(
    state.tags.filter(({ name, object }) => refs.get(`refs/tags/${name}`) === object).map((tag) => [tag.label, tag]),
  );
  const all = planning.labels;
  const inUse = [...refs.keys()].flatMap((ref) => /^refs\/tags\/(.*)/.exec(ref)?.[1] ?? []);
  const unnamed = all.map(({ label }) => label.name).filter((name) => !ours.has(name));
  const names = tagNamesFor(unnamed, [...inUse, state.branch]);
  const plan: TagPlan = { kept: [], planned: [], removed: [] };
  for (const labelled of all) {
    const { name: label } = labelled.label;
    const old = ours.get(label);
    const tag = await planTag(planning, labelled, old);
    if (tag) plan.planned.push({ ...tag, name: old?.name ?? names.get(label) ?? label });
    else if (old) plan.kept.push(old);
    ours.delete(label);
    await planning.context.task.step();
  }
  return { ...plan, removed: [...ours.values()] };
}
