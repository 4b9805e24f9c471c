// The check-outs that a check-in or an undo concerns.
import { VssError } from "../../base/errors.js";
import { isSameUser } from "../../repository/model/accounts.js";
import { CheckedOutError } from "../../repository/model/errors.js";
import type { Item } from "../../repository/model/items.js";
import { distinct, targetsOf } from "../../repository/select/select-items.js";
import { filesIn } from "../../repository/select/walk.js";
import { checkoutsOf } from "../../repository/tree/checkouts.js";
import type { Checkout } from "../../store/format/facts.js";
import { formerSpot, strandedSpot } from "../fetching/fetcher.js";
import { spotUnder } from "../state/place-items.js";
import type { Spot } from "../state/working-folder.js";
import type { Workspace } from "../state/workspace.js";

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

function spotOfCheckout(workspace: Workspace, item: Item, checkout: Checkout): Spot | undefined {
  const spots = workspace.foldersOf(checkout).map((folder) => {
    const spot = workspace.spotOfFile(folder, item);
    return spot ? (formerSpot(workspace, spot, item) ?? spot) : strandedSpot(workspace, folder, item);
  });
  return spots.find(Boolean);
}

function heldFile(
  workspace: Workspace,
  item: Item,
  usual: Spot | undefined,
  { into, of = workspace.db.user }: HeldOptions,
): HeldFile | undefined {
  const theirs = checkoutsOf(workspace.context, item.physical).filter((checkout) => isSameUser(checkout.user, of));
  const here = usual && theirs.find((checkout) => workspace.isHeldIn(usual.folder, checkout));
  if (here) return { item, checkout: here, spot: formerSpot(workspace, usual, item) ?? usual };
  const [checkout] = theirs;
  // Someone who names a folder, or stands in one that has this file, does not mean the copy in another.
  const isOtherMeant = usual && (into !== undefined || usual.folder === workspace.here?.folder);
  const isAtHand = checkout && !isOtherMeant && isSameUser(of, workspace.db.user);
  return checkout && { item, checkout, spot: isAtHand ? spotOfCheckout(workspace, item, checkout) : undefined };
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
export async function heldFiles(
  workspace: Workspace,
  items: readonly string[],
  options: HeldOptions,
): Promise<HeldFile[]> {
  const { recursive, into, of } = options;
  const { context } = workspace;
  const user = of ?? context.db.user;
  const isTheirs = (file: Item, view = context.view): boolean =>
    checkoutsOf({ ...context, view }, file.physical).some((one) => isSameUser(one.user, user));
  const held: HeldFile[] = [];
  for (const target of items.flatMap((written) => targetsOf(context, written))) {
    const isNamed = target.item.kind === "file";
    // The index says whose logs are worth asking.
    const likely = filesIn(context, target, { recursive }).filter(
      (file) => !file.pin && (isNamed || isTheirs(file, context.snapshot)),
    );
    await context.snapshot.loadLogs(
      likely.map(({ physical }) => physical),
      context.task,
    );
    const files = likely.filter((file) => isTheirs(file));
    if (isNamed && files.length === 0) throw notHeld(workspace, target.item, user);
    const top = files.length > 0 ? workspace.spotOf(target.item, into) : undefined;
    for (const file of files) {
      const found = heldFile(workspace, file, top && spotUnder(top, target.item, file), options);
      if (found) held.push(found);
    }
  }
  const once = new Set(distinct(held.map(({ item }) => item)));
  return held.filter(({ item }) => once.has(item));
}
