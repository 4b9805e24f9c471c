// A shared file can lie in one working folder several times, under one check-out.
import { VssError } from "../base/errors.js";
import { placesOf } from "../repository/items.js";
import type { HeldFile } from "./held-files.js";
import { inspect } from "./inspect.js";
import type { Spot } from "./working-folder.js";
import type { Workspace } from "./workspace.js";

/**
 * Whether this copy has no say in the check-in, because another holds the edits or is the one that was checked out.
 * It refuses to end the check-out over edits in a copy that is not among those being checked in.
 */
export async function isBystander(
  workspace: Workspace,
  { item, checkout, spot }: HeldFile & { spot: Spot },
  all: readonly HeldFile[],
): Promise<boolean> {
  const { context } = workspace;
  if (
    context.snapshot.facts(item.physical).parents.length < 2 ||
    (await inspect(context, spot, item)).state === "edited"
  )
    return false;
  let isOutranked = false;
  for (const twin of placesOf(context.snapshot, item.physical)) {
    const place =
      twin.deleted || twin.pin || twin.parent === item.parent ? undefined : workspace.spotOfFile(spot.folder, twin);
    const isEdited = place && (await inspect(context, place, twin)).state === "edited";
    if (isEdited && !all.some((held) => held.item.path === twin.path)) {
      throw new VssError(
        "SHARED_EDITS",
        `${item.path} is shared, and its edits are in the working copy of ${twin.path}.`,
        { item: item.path, hint: "Check that one in." },
      );
    }
    isOutranked ||= Boolean(isEdited || (place && twin.parent === checkout.project));
  }
  return isOutranked;
}
