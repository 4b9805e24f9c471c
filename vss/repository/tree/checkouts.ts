// Who holds a file.
import type { Checkout } from "../../store/format/facts.js";
import type { Physical } from "../../store/format/physical.js";
import type { Context, WriteContext } from "../database/database.js";
import { isSameUser } from "../model/accounts.js";
import { CheckedOutError } from "../model/errors.js";
import type { Item } from "../model/items.js";

/** A write always asks the log. A read of many files may use the index. */
export function checkoutsOf({ view, snapshot }: Context, file: Physical): readonly Checkout[] {
  return (view === snapshot ? snapshot.catalog.checkouts(file) : undefined) ?? view.facts(file).checkouts ?? [];
}

export interface CheckoutInfo {
  user: string;
  machine: string;
  folder: string;
  /** ISO 8601, UTC. */
  time: string;
  version: number;
  comment: string;
}

export function checkoutInfo({ user, machine, folder, time, version, comment = "" }: Checkout): CheckoutInfo {
  return { user, machine, folder, time: new Date(time).toISOString(), version, comment };
}

export function releaseCheckout({ tx }: WriteContext, file: Physical, { user, machine, folder }: Checkout): void {
  tx.record(file, { type: "uncheckout", holder: { user, machine, folder } });
}

export function refuseIfHeldByOthers(
  context: Context,
  file: Item,
  checkouts = checkoutsOf(context, file.physical),
): void {
  const other = checkouts.find(({ user }) => !isSameUser(user, context.db.user));
  if (other) throw new CheckedOutError(file.path, other);
}

export function refuseIfHeld(context: Context, file: Item): void {
  const [checkout] = checkoutsOf(context, file.physical);
  if (checkout) throw new CheckedOutError(file.path, checkout);
}

/** The check-outs that would be left with nowhere to check in if the file left this project. */
export function checkoutsThrough(context: Context, file: Item): Checkout[] {
  const checkouts = checkoutsOf(context, file.physical);
  if (checkouts.length === 0) return [];
  const { parents } = context.view.facts(file.physical);
  const elsewhere = parents.filter(({ project, deleted }) => project !== file.parent && !deleted);
  return checkouts.filter((checkout) => !elsewhere.some(({ project }) => project === checkout.project));
}

/** For a file that is leaving a project: refuses if someone else holds it there, and ends the user's own check-outs. */
export function endCheckoutsOnLeaving(context: WriteContext, file: Item): void {
  const checkouts = checkoutsThrough(context, file);
  refuseIfHeldByOthers(context, file, checkouts);
  for (const checkout of checkouts) releaseCheckout(context, file.physical, checkout);
}
