// The check-outs that a check-in or an undo concerns.
import { VssError } from "../base/errors.js";
import { isSameUser } from "../repository/accounts.js";
import { checkoutsOf } from "../repository/checkouts.js";
import { CheckedOutError } from "../repository/errors.js";
import type { Item } from "../repository/items.js";
import { distinct, targetsOf } from "../repository/select.js";
import { filesIn } from "../repository/walk.js";
import type { Checkout } from "../store/facts.js";
import { formerSpot } from "./fetcher.js";
import { spotUnder } from "./selection.js";
import type { Spot } from "./working-folder.js";
import type { Workspace } from "./workspace.js";

export interface HeldFile {
  item: Item;
  checkout: Checkout;
  /** Undefined when the folder that it was checked out to is not at hand. */
  spot: Spot | undefined;
}

export interface HeldOptions {
  recursive?: boolean;
  /** The folder that holds the project's files, where that is not the one we are in. */
  into?: string;
  /** Another user's check-outs. */
  of?: string;
}

function heldFile(workspace: Workspace, item: Item, usual: Spot | undefined, user: string): HeldFile | undefined {
  const theirs = checkoutsOf(workspace.context, item.physical).filter((checkout) => isSameUser(checkout.user, user));
  const here = usual && theirs.find((checkout) => workspace.isHeldIn(usual.folder, checkout));
  const checkout = here ?? theirs[0];
  if (!checkout) return undefined;
  const spot = here
    ? usual
    : isSameUser(user, workspace.db.user)
      ? workspace.spotOfCheckout(item, checkout)
      : undefined;
  return { item, checkout, spot: spot && (formerSpot(workspace, spot, item) ?? spot) };
}

function notHeld(workspace: Workspace, item: Item, user: string): VssError {
  const [other] = checkoutsOf(workspace.context, item.physical);
  if (other) return new CheckedOutError(item.path, other);
  return new VssError("NOT_CHECKED_OUT", `${item.path} is not checked out by ${user}.`, {
    item: item.path,
    hint: "`vss checkout` keeps your edits. `vss checkin --all` needs no check-out.",
  });
}

/** A file that is named must be held. In a project, those that are not are passed over. */
export function heldFiles(
  workspace: Workspace,
  items: readonly string[],
  { recursive, into, of }: HeldOptions,
): HeldFile[] {
  const { context } = workspace;
  const user = of ?? context.db.user;
  const held = items.flatMap((written) =>
    targetsOf(context, written).flatMap((target) => {
      const isTheirs = (file: Item): boolean =>
        checkoutsOf(context, file.physical).some((one) => isSameUser(one.user, user));
      const files = filesIn(context, target, { recursive }).filter((file) => !file.pin && isTheirs(file));
      if (target.item.kind === "file" && files.length === 0) throw notHeld(workspace, target.item, user);
      const top = files.length > 0 ? workspace.spotOf(target.item, into) : undefined;
      return files.flatMap((file) => heldFile(workspace, file, top && spotUnder(top, target.item, file), user) ?? []);
    }),
  );
  const once = new Set(distinct(held.map(({ item }) => item)));
  return held.filter(({ item }) => once.has(item));
}
