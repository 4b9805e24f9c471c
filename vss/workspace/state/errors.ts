import { codeOf, explain, isBusy, messageOf, VssError } from "../../base/errors.js";
import type { FileVersion } from "../../repository/select/file-versions.js";
import type { Base } from "./tracking.js";

/** The working file did not start from the newest version, so checking it in would undo someone's work. */
export function stale(newest: FileVersion, base: Base | undefined, hint: string): VssError {
  const from = base ? `started from version ${base.version}` : "was never fetched into this folder";
  return new VssError(
    "STALE",
    `${newest.path} has a newer version: it is at version ${newest.version}, and your file ${from}.`,
    {
      item: newest.path,
      hint,
      data: { newest: newest.version, base: base?.version },
    },
  );
}

export function inTheWay(path: string, item: string): VssError {
  return new VssError(
    "IN_THE_WAY",
    `${item} cannot be written to ${path}: something else has that name, or this system cannot hold it.`,
    {
      item,
      hint: "Move that away, or use another folder.",
    },
  );
}

export function unresolvedConflict(item: string, path: string): VssError {
  return new VssError(
    "CONFLICT",
    `${item} has merge conflicts, which are marked with <<<<<<< and >>>>>>> in ${path}.`,
    {
      item,
      hint: "Edit the file until the markers are gone, then check it in.",
    },
  );
}

/** Why one file was left as it is, by a command that went on with the others. */
export interface FileFailure {
  code: string;
  message: string;
}

/** For a file that a program holds, that is closed to us, or whose content the database lacks. Anything else is thrown. */
export function fileFailure(thrown: unknown): FileFailure {
  const error = explain(thrown);
  const code = codeOf(error) ?? "";
  if (!isBusy(thrown) && !["DAMAGED", "LOST", "ARCHIVED", "DESTROYED"].includes(code)) throw thrown;
  return { code, message: messageOf(error) };
}
