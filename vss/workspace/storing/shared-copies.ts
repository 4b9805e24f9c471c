// A shared file can lie in one working folder several times, under one check-out.
import { VssError } from "../../base/errors.js";
import { placesOf } from "../../repository/model/items.js";
import { inspect } from "../scan/detect-edits.js";
import type { Spot } from "../state/working-folder.js";
import type { Workspace } from "../state/workspace.js";
import type { HeldFile } from "./checked-out-files.js";

/**
 * Whether this copy has no say in the check-in, because another holds the edits or is the one that was checked out.
 * It refuses to end the check-out over edits in a copy that is not among those being checked in.
 */
export async function isIdleCopy(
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
  for (const copy of placesOf(context.snapshot, item.physical)) {
    const place =
      copy.deleted || copy.pin || copy.parent === item.parent ? undefined : workspace.spotOfFile(spot.folder, copy);
    const isEdited = place && (await inspect(context, place, copy)).state === "edited";
    if (isEdited && !all.some((held) => held.item.path === copy.path)) {
      throw new VssError(
        "SHARED_EDITS",
        `${item.path} is shared, and its edits are in the working copy of ${copy.path}.`,
        { item: item.path, hint: "Check that one in." },
      );
    }
    isOutranked ||= Boolean(isEdited || (place && copy.parent === checkout.project));
  }
  return isOutranked;
}
