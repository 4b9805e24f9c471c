import { explainErrors, VssError } from "../base/errors.js";
import { bufferSource } from "../disk/byte-source.js";
import type { Changed, Database, WriteContext, WriteOptions } from "../repository/database/database.js";
import { isSameUser } from "../repository/model/accounts.js";
import { CheckedOutError, pinned } from "../repository/model/errors.js";
import { type ProjectPath, parentPath } from "../repository/model/paths.js";
import type { At } from "../repository/model/version-selector.js";
import { type FileVersion, fileVersion, isBinary } from "../repository/select/file-versions.js";
import { oneItem } from "../repository/select/select-items.js";
import { notText } from "../repository/text/blame.js";
import { commonAncestor } from "../repository/text/merge-base.js";
import { type Merged, mergeText } from "../repository/text/merge-text.js";
import { checkoutsOf } from "../repository/tree/checkouts.js";
import { allowsSeveral } from "./checkout.js";
import { Fetcher } from "./fetching/fetcher.js";
import { writeMerged } from "./fetching/write-merged.js";
import { collapsedContent } from "./files/keywords.js";
import { baseFor, baseVersion, inspect, type Local } from "./scan/detect-edits.js";
import { inTheWay } from "./state/errors.js";
import { localPath, type Spot } from "./state/working-folder.js";
import { Workspace } from "./state/workspace.js";
import { heldFiles } from "./storing/checked-out-files.js";
import { refuseConflictMarkers, storedForm } from "./storing/store-file.js";

export interface MergeOptions extends WriteOptions {
  /** The version of the source. The default is its newest or pinned one. */
  at?: At;
}

export interface MergeResult {
  source: ProjectPath;
  target: ProjectPath;
  /**
   * `checked-in`: the target has a new version. `working-file`: the result is in the checked-out working file.
   * `conflicts`: the same, with markers in it. `up-to-date`: the target has all of the source already.
   */
  outcome: "checked-in" | "working-file" | "conflicts" | "up-to-date";
  /** The version numbers of the common ancestor, and of the target afterwards. */
  ancestor: number | null;
  version: number;
  conflicts: number;
  file: string | null;
}

interface Plan extends Pick<MergeResult, "outcome" | "ancestor" | "conflicts"> {
  /** What to do in the working folder once the transaction is through. */
  finish?: () => Promise<unknown>;
  spot?: Spot;
}

async function mergeInto(
  context: WriteContext,
  ancestor: FileVersion,
  ours: Buffer,
  source: FileVersion,
  target: FileVersion,
): Promise<Merged> {
  const binary = [source, target, ancestor].find((file) => isBinary(context, file));
  const names: [string, string] = [target.path, `${source.path} version ${source.version}`];
  const merged = binary
    ? undefined
    : mergeText(await collapsedContent(context, ancestor), ours, await collapsedContent(context, source), names);
  if (!merged) throw notText((binary ?? target).path, "merged");
  return merged;
}

async function plan(
  context: WriteContext,
  workspace: Workspace,
  source: FileVersion,
  target: FileVersion,
): Promise<Plan> {
  const { tx, db } = context;
  const checkouts = checkoutsOf(context, target.physical);
  const [held] = checkouts.some(({ user }) => isSameUser(user, db.user))
    ? await heldFiles(workspace, [target.path], {})
    : [];
  const [other] = checkouts;
  if (other && (held ? !held.spot : !allowsSeveral(context, target)))
    throw new CheckedOutError(target.path, held?.checkout ?? other);

  const spot = held?.spot ?? workspace.spotOf(target);
  const local: Local | undefined = spot && (await inspect(context, spot, target));
  const edited = held && spot && local?.state === "edited" ? { spot, ...local } : undefined;
  if (edited) refuseConflictMarkers(edited.spot, target, edited.base, edited.stats);
  const start = (edited && baseVersion(context, target, edited.base)) || target;
  const pending = held ? (local?.base?.merged ?? []) : [];
  const ancestor = commonAncestor(context, source, start, pending);
  if (ancestor === "merged") return { outcome: "up-to-date", ancestor: null, conflicts: 0 };
  if (!ancestor) {
    throw new VssError("UNRELATED", `${source.path} and ${target.path} have no common ancestor.`, {
      item: target.path,
      hint: "Only branches of one file can be merged. `vss paths` shows them.",
    });
  }
  if (isBinary(context, target)) throw notText(target.path, "merged");
  const ours = edited ? storedForm(context, edited.spot, edited.stats, start) : await collapsedContent(context, target);
  const { bytes, conflicts } = await mergeInto(context, ancestor, ours, source, target);
  const merged = [...pending, { physical: source.physical, version: source.version }];
  const found = { ancestor: ancestor.version, conflicts, spot };

  if (!held && conflicts === 0) {
    const isChanged = !bytes.equals(ours);
    tx.record(target.physical, { type: "merged", version: target.version + (isChanged ? 1 : 0), from: merged });
    if (!isChanged) return { ...found, outcome: "up-to-date" };
    const about = {
      action: "merge",
      mtime: tx.author.time,
      mode: target.mode,
      project: parentPath(target.path),
    } as const;
    await tx.addVersion(target.physical, bufferSource(bytes), about);
    const refresh =
      spot && local?.state === "clean"
        ? () => new Fetcher(workspace).fetch(spot, fileVersion(workspace.context, { ...target, version: undefined }))
        : undefined;
    return { ...found, outcome: "checked-in", finish: refresh };
  }

  const fetcher = new Fetcher(workspace);
  if (!spot || !local || !target.parent || (!edited && fetcher.reasonToKeep(local))) {
    throw new VssError(
      "CONFLICT",
      `Merging into ${target.path} needs a person, and it has no working file here that is free to take the result.`,
      {
        item: target.path,
        hint: `Run \`vss checkout '${target.path}' --into DIR\`, then merge again.`,
      },
    );
  }
  if (!held)
    tx.record(target.physical, {
      type: "checkout",
      project: target.parent,
      folder: spot.folder.root,
      version: target.version,
    });
  const base = { ...baseFor(context, target.physical, start), merged, conflict: conflicts > 0 || undefined };
  const finish = async (): Promise<void> => {
    if (fetcher.above(spot)) throw inTheWay(localPath(spot), target.path);
    await writeMerged(spot, local.stats, bytes, base);
  };
  return { ...found, outcome: conflicts > 0 ? "conflicts" : "working-file", finish };
}

/**
 * Merges the changes of one branch into another, from their common ancestor. A clean merge is checked in at once,
 * unless the user holds the target: then, and where there are conflicts, the result goes to the checked-out working file.
 */
export async function merge(
  db: Database,
  source: string,
  into: string,
  options: MergeOptions = {},
): Promise<Changed<MergeResult>> {
  const { workspace, finish, spot, ...result } = await db.write(options, async (context) => {
    const from = fileVersion(context, oneItem(context, source, { at: options.at, kind: "file" }));
    const target = fileVersion(context, oneItem(context, into, { kind: "file" }));
    context.access.require("checkout", target);
    if (target.pin) throw pinned(target.path, target.pin);
    const workspace = new Workspace(context);
    const planned = await plan(context, workspace, from, target);
    return {
      source: from.path,
      target: target.path,
      ...planned,
      version: context.view.newest(target.physical).version,
      workspace,
    };
  });
  if (finish && !options.dryRun) {
    // With nothing committed, the working file is the whole result, and a failure to write it is the command's.
    if (result.change === null) await explainErrors(() => finish().then(() => workspace.save()));
    else await workspace.updateFolders(async () => void (await finish()));
  }
  return { ...result, file: spot && finish ? localPath(spot) : null };
}
