// The refusals that several operations share. Each names the item, the cause and the way out.
import { VssError } from "../../base/errors.js";
import type { Checkout } from "../../store/format/facts.js";

export function notFound(path: string, when = ""): VssError {
  return new VssError("NOT_FOUND", `${path} does not exist${when}.`, {
    item: path,
    hint: "`vss dir -R` lists what is there, and `vss dir -R --deleted` what can be recovered.",
  });
}

export function wrongKind(path: string, wanted: "file" | "project"): VssError {
  const message = `${path} is a ${wanted === "file" ? "project" : "file"}, and this needs a ${wanted}.`;
  return new VssError("WRONG_KIND", message, { item: path });
}

export function noSuchVersion(path: string, what: string): VssError {
  return new VssError("NO_SUCH_VERSION", `${path} has no ${what}.`, {
    item: path,
    hint: "`vss history` lists the versions, and `vss label --list` the labels.",
  });
}

export function nameClash(wanted: string, existing: string): VssError {
  const message =
    wanted === existing
      ? `${existing} already exists.`
      : `${wanted} collides with ${existing}: names are compared without regard to case or Unicode normal form.`;
  return new VssError("NAME_CLASH", message, {
    item: wanted,
    hint: "Rename one of them.",
    data: { names: [wanted, existing] },
  });
}

export function describeCheckout({ user, machine, folder, time }: Checkout): string {
  return `${user} on ${machine} in ${folder} since ${new Date(time).toISOString()}`;
}

export class CheckedOutError extends VssError {
  constructor(
    path: string,
    readonly checkout: Checkout,
  ) {
    const { user, machine, folder, time } = checkout;
    super("CHECKED_OUT", `${path} is checked out by ${describeCheckout(checkout)}.`, {
      item: path,
      hint: `It must be checked in there first, or released with \`vss undocheckout\` by ${user} or an admin.`,
      data: { user, machine, folder, time: new Date(time).toISOString() },
    });
  }
}

/** The call would lose data, and was not given `confirmed`. Nothing has been changed. */
export class ConfirmationNeeded extends VssError {
  constructor(consequence: string, item?: string) {
    super("CONFIRMATION_NEEDED", consequence, { item, hint: "Nothing was changed. Give --yes to go ahead." });
  }
}

export function pinned(path: string, version: number): VssError {
  return new VssError("PINNED", `${path} is pinned at version ${version}.`, {
    item: path,
    hint: "Run `vss unpin` first.",
  });
}
