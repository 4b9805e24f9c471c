// Reads the versions that an archive is to hold out of the database.

import { BLOCK } from "../../disk/byte-source.js";
import type { Context } from "../../repository/database/database.js";
import type { Need } from "../../store/read/read-ahead.js";
import { openVersion, type VersionEvent } from "../../store/read/read-version.js";
import { type VersionContent, walkVersions } from "../../store/read/walk-versions.js";
import { type ArchivedItem, factsOf, heldVersions } from "../format/catalog.js";
import type { ArchiveWrite } from "../format/write-archive.js";

export function heldContent({ snapshot, task }: Context): Pick<ArchiveWrite, "batches" | "contentOf"> {
  /** Where a small data file is all that is held, its hash proves it, and the log need not be opened again. */
  const onlyVersion = (file: ArchivedItem): VersionEvent | undefined => {
    const [only, older] = heldVersions(file);
    return only && !older && only.size <= BLOCK && only.version === snapshot.facts(file.item).version
      ? only
      : undefined;
  };
  const needOf = (file: ArchivedItem): Need | undefined =>
    heldVersions(file).length > 0
      ? { physical: file.item, log: !onlyVersion(file), dataBytes: snapshot.facts(file.item).newest?.size }
      : undefined;
  return {
    batches: (items) => snapshot.files.ahead.batches(items, needOf, task),
    async *contentOf(file): AsyncGenerator<VersionContent> {
      const only = onlyVersion(file);
      if (!only) return yield* walkVersions(snapshot, file.item, task, factsOf(file).version);
      const content = await openVersion(snapshot, { ...only, physical: file.item, path: file.item }, task);
      yield { version: only.version, content };
    },
  };
}
