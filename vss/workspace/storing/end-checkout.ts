// The last step of a check-in inside its transaction: it ends the check-out, and says what became of the file.

import type { WriteContext } from "../../repository/database/database.js";
import type { FileVersion } from "../../repository/select/file-versions.js";
import { checkoutsOf, releaseCheckout } from "../../repository/tree/checkouts.js";
import type { Checkout } from "../../store/format/facts.js";
import type { WorkingFile } from "../state/working-folder.js";
import { localPath } from "../state/working-folder.js";
import type { Stored } from "./store-file.js";

export interface CheckedIn extends WorkingFile {
  action: "added" | "updated" | "merged" | "unchanged" | "deleted" | "renamed";
  kind: "file" | "project";
  version: number | null;
}

/** Ends a check-out, or with `keep` moves it up to the version just made. */
export function finishCheckout(
  context: WriteContext,
  { physical }: Pick<FileVersion, "physical">,
  checkout: Checkout,
  keep: boolean,
): void {
  const { version } = context.view.newest(physical);
  if (!checkoutsOf(context, physical).includes(checkout)) return;
  if (!keep) releaseCheckout(context, physical, checkout);
  else if (version !== checkout.version) {
    const { project, folder, user, machine, comment } = checkout;
    context.tx.record(physical, { type: "checkout", project, folder, version }, { user, machine, comment });
  }
}

export function checkedIn({ spot, file, isRewritten }: Stored, change: number): CheckedIn {
  const action =
    file.change !== change ? "unchanged" : file.version === 1 ? "added" : isRewritten ? "merged" : "updated";
  return { path: file.path, file: localPath(spot), action, kind: "file", version: file.version };
}
