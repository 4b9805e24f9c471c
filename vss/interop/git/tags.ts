// Plans the tags. Every export works each one out afresh, since a label can move, and its content can come and go.
import { sha256 } from "../../base/checksum.js";
import type { Context } from "../../repository/database.js";
import type { Item } from "../../repository/items.js";
import type { Label } from "../../store/index-rows.js";
import { asOfChange, type CommitPlan, type CommitRef } from "./commits.js";
import { type Labelled, labelsOf, treeOf } from "./labels.js";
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
}

function messageFor({ context }: Planning, { name, comment, item, at }: Label): string {
  const mayRead = !at || context.access.may("read", { kind: "project", physical: item, parent: undefined });
  return comment && mayRead ? `${name}\n\n${comment}` : name;
}

/** Most labels name the whole project after some change, and then its tree is known without a walk. */
function knownSum({ project, commits }: Planning, { label, parts }: Labelled): string | undefined {
  const isPlain = parts[0]?.physical === project.physical && !label.promoted && !label.extra;
  return isPlain && label.at ? commits.sumAt(label.at) : undefined;
}

/** Undefined when `old` is still right. A tree that no commit of the branch has gets a commit beside the branch. */
async function planTag(
  planning: Planning,
  labelled: Labelled,
  old: ExportedTag | undefined,
): Promise<Omit<PlannedTag, "name"> | undefined> {
  const { context, contents, project, commits } = planning;
  const { label, parts } = labelled;
  const known = knownSum(planning, labelled);
  const walked = known === undefined ? await treeOf(context, contents, project, parts) : undefined;
  const sum = known ?? TreeSum.of(walked ?? new Map());
  const base = asOfChange(commits.branch, (label.at ?? label).change);
  const about = { user: label.user, time: label.time, message: messageFor(planning, label) };
  const signature = sha256(Buffer.from(JSON.stringify([sum, label.at, about])));
  if (old?.signature === signature) return undefined;
  const tag = { ...about, label: label.name, signature };
  if (base?.sum === sum) return { ...tag, commit: base.commit };
  const files = walked ?? (await treeOf(context, contents, project, parts));
  const parents = base ? [base.commit] : [];
  return { ...tag, commit: commits.add({ ...about, message: `Label ${label.name}`, parents, files, isWhole: true }) };
}

/** A tag that somebody else made or moved is theirs, and is left alone. */
export async function planTags(planning: Planning, state: ExportState, refs: Map<string, string>): Promise<TagPlan> {
  const ours = new Map(
    state.tags.filter(({ name, object }) => refs.get(`refs/tags/${name}`) === object).map((tag) => [tag.label, tag]),
  );
  const all = await labelsOf(planning.context, planning.project);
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
  }
  return { ...plan, removed: [...ours.values()] };
}
