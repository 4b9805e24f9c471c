import { findInArchive } from "../../vss/archive/find-content.js";
import type { ArchiveFile } from "../../vss/archive/format/read-archive.js";
import { codeOf, messageOf } from "../../vss/base/errors.js";
import type { Task } from "../../vss/base/task.js";
import { handleSource, joinedSource } from "../../vss/disk/byte-source.js";
import { writeSource } from "../../vss/disk/file-operations.js";
import type { FileHandle } from "../../vss/disk/file-system.js";
import { scratchFile } from "../../vss/disk/node/scratch-file.js";
import type { Range } from "../../vss/disk/spool.js";
import type { Donor } from "./donor.js";

/** An archive can only be read from start to end, so all that may be asked for is taken out of it in one pass. */
export function archiveDonor(archive: ArchiveFile, mayBeWanted: ReadonlySet<string>, task: Task): Donor {
  const [searched, found] = [new Set<string>(), new Map<string, Range>()];
  let scratch: FileHandle | undefined;
  let size = 0;
  const search = async (file: FileHandle, wanted: ReadonlySet<string>): Promise<void> => {
    for (const hash of wanted) searched.add(hash);
    await findInArchive(archive, wanted, task, async (hash, content) => {
      await writeSource(file, content, task, size);
      found.set(hash, { from: size, length: content.size });
      size += content.size;
    }).catch((error) => {
      if (codeOf(error) !== "BAD_ARCHIVE") throw error;
      task.warn(`Only part of ${archive.path} could be used. ${messageOf(error)}`);
    });
  };
  return {
    name: archive.path,
    async *offer({ sha256 }) {
      scratch ??= scratchFile(archive.scratch);
      if (!searched.has(sha256))
        await search(scratch, new Set([sha256, ...mayBeWanted].filter((hash) => !searched.has(hash))));
      const range = found.get(sha256);
      if (range) yield joinedSource([{ source: handleSource(scratch, archive.path, size), ...range }]);
    },
    close: () => scratch?.close(),
  };
}
