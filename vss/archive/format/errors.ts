import { VssError } from "../../base/errors.js";

export function badArchive(file: string, problem: string, cause?: unknown): VssError {
  return new VssError("BAD_ARCHIVE", `The archive ${file} is damaged: ${problem}.`, {
    item: file,
    hint: "Nothing was changed. Use another copy of it.",
    cause,
  });
}

/** Microsoft's format is not published, so its name has to give it away. */
export function notAnArchive(file: string): VssError {
  if (/\.ssa$/i.test(file)) {
    return new VssError(
      "MICROSOFT_ARCHIVE",
      `${file} is not a vss archive. By its name it is Microsoft SourceSafe's.`,
      {
        item: file,
        hint: "Restore it into a SourceSafe database with Microsoft's ssrestor.exe, then bring that in with `vss import`.",
      },
    );
  }
  return new VssError("NOT_AN_ARCHIVE", `${file} is not a vss archive.`, {
    item: file,
    hint: "Give a file that `vss archive` made. A backup is a folder, and opens with --db.",
  });
}
