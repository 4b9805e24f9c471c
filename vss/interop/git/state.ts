// What an export remembers for the next. It lies in the repository under a ref, and moves with the branch and the tags.
import { VssError } from "../../base/errors.js";
import { count, type Infer, listOf, matching, object, parseJson, text, tupleOf } from "../../base/shape.js";
import type { Context } from "../../repository/database/database.js";
import type { Item } from "../../repository/model/items.js";
import type { GitRepository } from "./repository.js";

export const STATE_REF = "refs/vss/export";
const FORMAT = 1;

const isObjectName = matching(/^[0-9a-f]{40,64}$/);

const isTag = object({ label: text, name: text, object: isObjectName, signature: text });
export type ExportedTag = Infer<typeof isTag>;

const isState = object({
  format: count,
  guid: text,
  project: text,
  branch: text,
  /** The last change that was looked at, and the journal's hash up to it. */
  change: count,
  journal: text,
  /** The branch, oldest first: change, commit, and the sum of its tree. */
  commits: listOf(tupleOf(count, isObjectName, text)),
  tags: listOf(isTag),
});
export type ExportState = Infer<typeof isState>;

function mismatch(git: GitRepository, why: string, hint = "Export into a new folder."): VssError {
  return new VssError("EXPORT_MISMATCH", `${git.folder} ${why}.`, { item: git.folder, hint });
}

async function storedState(git: GitRepository, object: string): Promise<ExportState> {
  const state = parseJson(await git.run(["cat-file", "blob", object]), isState);
  if (state?.format === FORMAT) return state;
  throw mismatch(git, `has a ${STATE_REF} that is damaged, or is from a newer vss`);
}

function hasHistory({ snapshot }: Context, { change, journal }: ExportState): boolean {
  if (change >= snapshot.change) return journal === snapshot.head.commit.id;
  const [next] = snapshot.journal(change);
  return next?.commit.previous === journal;
}

/** The state of the last export, or an empty one. It refuses a repository that this export cannot continue. */
export async function loadState(
  context: Context,
  project: Item,
  git: GitRepository,
  refs: Map<string, string>,
  branch: string | undefined,
): Promise<ExportState> {
  const stored = refs.get(STATE_REF);
  const fresh = { format: FORMAT, guid: context.db.guid, project: project.physical, branch: branch ?? "main" };
  const state = stored ? await storedState(git, stored) : { ...fresh, change: 0, journal: "", commits: [], tags: [] };
  if (state.guid !== fresh.guid) throw mismatch(git, "holds an export of another database");
  if (state.project !== fresh.project) throw mismatch(git, `holds an export of another project than ${project.path}`);
  if (branch !== undefined && state.branch !== branch)
    throw mismatch(git, `is exported to the branch ${state.branch}`, "Leave out --branch.");
  if (stored && !hasHistory(context, state))
    throw mismatch(git, "holds changes that this database does not have, as after going back to a backup");
  const [tip, ours] = [refs.get(`refs/heads/${state.branch}`), state.commits.at(-1)?.[1]];
  if (tip === ours) return state;
  if (!ours) throw mismatch(git, `has a branch ${state.branch} that no export made`, "Name another with --branch.");
  throw mismatch(
    git,
    `has a branch ${state.branch} that is no longer where the last export left it`,
    `Keep your own commits on another branch, and put ${state.branch} back at ${ours}.`,
  );
}
